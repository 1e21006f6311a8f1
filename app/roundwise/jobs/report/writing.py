"""Puts an explanation into its owner's ids, labels and digits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from roundwise.jobs.best_so_far import Best
from roundwise.jobs.definition import Definition
from roundwise.jobs.report.digits import Digits
from roundwise.jobs.report.findings import Findings
from roundwise.jobs.report.view import Alternative, ChosenItem, ScoredSet, Wording
from roundwise.jobs.rules.wording import listed, sizes
from roundwise.jobs.views import JobView
from roundwise.jobs.wording import counted
from roundwise.selection.explanation.figures import Amount, Explanation, Member, Rival


def title(job: JobView) -> str:
    return f"The best {sizes(job.k, job.min_k)} of {counted(job.item_count - len(job.withdrawn), 'item')}"


def items_named_in(explanation: Explanation) -> set[int]:
    named = {item for member in explanation.members for item in (member.item, member.stand_in) if item is not None}
    return named.union(*(rival.items for rival in explanation.runners_up))


@dataclass(frozen=True)
class Writer:
    job: JobView
    definition: Definition
    best: Best
    explanation: Explanation
    labels: Mapping[int, str]

    def fields(self) -> dict[str, Any]:
        """Those of a `Report` that need a best set."""
        best, explanation, blind = self.best, self.explanation, self.explanation.blind
        findings = Findings(self.job, best, explanation, self._digits)
        members = sorted(
            explanation.members, key=lambda each: -each.contribution.value if each.contribution else math.inf
        )
        shown = self._score(Amount(best.value, best.interval))
        if self.job.noisy and not best.interval:
            shown.basis = "too few answers"
        return {
            "best": ScoredSet(
                items=best.items,
                value=best.value,
                interval=best.interval,
                measured=explanation.answers > 0,
                shown=shown,
            ),
            "findings": findings.all(),
            "items": [*map(self._item, members)],
            "alternatives": [*map(self._alternative, explanation.runners_up)],
            "blind_value": blind and blind.value,
            "blind_interval": blind and blind.interval,
            "blind_shown": blind and self._score(blind, "by definition" if self.job.noisy else "measured"),
            "more_rounds_help": findings.more_rounds_help,
            "rule_use": [use.text for use in best.rule_use],
        }

    def _item(self, member: Member) -> ChosenItem:
        name = self.definition.ids[member.item]
        item = ChosenItem(id=name, label=self.labels[member.item], included=name in self._included, votes=member.votes)
        if gain := member.contribution:
            item.contribution, item.contribution_interval = gain.value, gain.interval
            item.contribution_shown = self._gap(gain)
        if (rival := member.with_stand_in) and member.stand_in is not None:
            item.stand_in, item.stand_in_label = self.definition.ids[member.stand_in], self.labels[member.stand_in]
            item.loss, item.loss_interval, item.loss_shown = (
                rival.loss.value,
                rival.loss.interval,
                self._gap(rival.loss),
            )
            item.measured = rival.answers > 0
        return item

    def _alternative(self, rival: Rival) -> Alternative:
        return Alternative(
            items=self.definition.names(rival.items),
            value=rival.score.value,
            interval=rival.score.interval,
            measured=rival.answers > 0,
            shown=self._score(rival.score),
            change=self._change(rival.items),
            is_worse=rival.loss.is_surely_positive,
        )

    def _change(self, items: Sequence[int]) -> str:
        chosen = {member.item for member in self.explanation.members}
        new, gone = ([self.labels[item] for item in sorted(each)] for each in ({*items} - chosen, chosen - {*items}))
        if new and gone:
            return f"{listed(new)} in place of {listed(gone)}" if len(gone) < len(chosen) else listed(new)
        return f"With {listed(new)} too" if new else f"Without {listed(gone)}"

    def _score(self, score: Amount, if_exact: str = "measured") -> Wording:
        text = self._digits.score(score.value, score.interval)
        return _worded(text, score.interval and self._digits.scores(score.interval), if_exact)

    def _gap(self, gap: Amount) -> Wording:
        return _worded(self._digits.gap(gap.value, gap.interval), gap.interval and self._digits.gaps(gap.interval))

    @cached_property
    def _digits(self) -> Digits:
        return Digits(self.best.value, is_share=self.job.ask.kind != "score")

    @cached_property
    def _included(self) -> set[str]:
        return set(self.job.include)


def _worded(text: str, interval: str | None, if_exact: str = "measured") -> Wording:
    return Wording(text=f"≈ {text}", basis=interval) if interval else Wording(text=text, basis=if_exact)
