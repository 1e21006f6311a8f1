"""The report as the API gives it. Numbers are in full, and each `Wording` has only the digits that they deserve."""

from datetime import datetime

from pydantic import Field

from roundwise.jobs.report.digits import Interval
from roundwise.jobs.views import View


class Wording(View):
    """A figure as the report shows it."""

    text: str
    basis: str
    """The word "measured", or an estimate's interval."""


class ScoredSet(View):
    items: list[str]
    value: float
    interval: Interval | None
    """A 95% interval, where the value is an estimate whose error is known."""
    measured: bool
    """Whether the oracle scored this very set. In a noisy job the value is an estimate even so."""
    shown: Wording


class Alternative(ScoredSet):
    change: str
    """How it differs from the best set."""
    is_worse: bool
    """Whether the answers show it to be worse than the best set."""


class ChosenItem(View):
    id: str
    label: str
    included: bool = False
    """Whether the job had to choose it."""
    contribution: float | None = None
    """How much worse the set would be with a blindly chosen item in its place."""
    contribution_interval: Interval | None = None
    """A 95% interval. Null if every such set was measured."""
    contribution_shown: Wording | None = None
    stand_in: str | None = None
    """The best other item to put in its place. Null if none is allowed, or the answers cannot say."""
    stand_in_label: str | None = None
    loss: float | None = None
    """How much worse the set would be with the stand-in. Below 0, it would be better."""
    loss_interval: Interval | None = None
    loss_shown: Wording | None = None
    measured: bool = False
    """Whether the oracle scored the set with the stand-in. In a noisy job the loss is an estimate even so."""
    votes: tuple[int, int] | None = None
    """Where tasks compare or pick: the answers in the item's favour, and all those that spoke of it."""


class Finding(View):
    topic: str
    verdict: str
    """In a word or two."""
    text: str


class Report(View):
    job_id: str
    name: str | None
    title: str
    ask: str
    goal: str
    made_at: datetime
    is_final: bool
    """Whether `best` is the job's result, or only the best set so far."""
    best: ScoredSet | None = None
    findings: list[Finding] = Field(default_factory=list)
    """The score, the lead over a blind choice, the runners-up, and whether to go on."""
    items: list[ChosenItem] = Field(default_factory=list)
    """Those that contribute most come first."""
    alternatives: list[Alternative] = Field(default_factory=list)
    """Up to five other allowed sets, best first. Unless the job is noisy, only sets that were scored."""
    blind_value: float | None = None
    """What a blind choice would score on average. Null where the answers cannot say."""
    blind_interval: Interval | None = None
    blind_shown: Wording | None = None
    more_rounds_help: bool | None = None
    """Whether more rounds are likely to find a notably better set. Null where the answers cannot say."""
    rule_use: list[str] = Field(default_factory=list)
    warnings: list[str]
    account: list[str]
    """How the job ended, and what was asked, answered and paid."""
    changes: list[str]
    """The latest corrections, withdrawals and blocks, with their reasons."""


class ReportLink(View):
    url: str
    """Shows the report to anyone who has it, and nothing else. It is given only this once."""
    warning: str | None
