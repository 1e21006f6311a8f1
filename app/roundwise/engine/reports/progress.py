"""How far a job has got, in a fixed number of queries."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from oracle_adapters.protocol import Card
from roundwise.engine.reports import job_views
from roundwise.engine.runtime.context import Engine
from roundwise.jobs.answers import task_id
from roundwise.jobs.panel import least_turn
from roundwise.jobs.views import JobView, RoundView
from roundwise.selection.budget import Effort
from roundwise.store import deliveries, items, jobs, leases, progress, rounds, workers

LATEST_ROUNDS = 20
_MOST_POINTS = 200
_MOST_CARDS = 60
_SLOWEST = 5
_QUIET_SECONDS = 30


class Point(NamedTuple):
    """What was known once a round was answered."""

    round: int
    best_value: float
    bound: float | None


class SlowTask(NamedTuple):
    id: str
    worker: str | None
    value: float | None
    """None while it is leased, or if it failed."""
    failed: str | None
    seconds: float


class Slowest(NamedTuple):
    tasks: list[SlowTask]
    among: int | None
    """How many of the round's tasks were looked at, if not all."""


@dataclass(frozen=True)
class Progress:
    job: JobView
    now: float
    rounds: Sequence[RoundView]
    """The latest, in order."""
    leased: int
    closable: bool
    """Whether the latest round may be closed early."""
    is_finishing: bool
    delivery_error: str | None
    most: Effort
    """What the job takes at most, if no round is closed early."""
    points: Sequence[Point]
    cards: Sequence[Card]
    """The first items of the best set."""
    answered_at: float | None = None
    """When the open round's latest answer came, if that is known."""
    people: int = 0
    """How many have had a turn, in a job where each has a share."""

    @property
    def open_round(self) -> RoundView | None:
        return self.rounds[-1] if self.rounds and self.rounds[-1].open_tasks else None

    @property
    def rounds_left(self) -> int:
        """At most, after the latest."""
        return 0 if self.is_finishing else max(self.most.rounds - self.job.rounds, 0)

    @property
    def is_unattended(self) -> bool:
        return self.open_round is not None and self.job.oracle["kind"] == "queue" and not self.leased

    @property
    def people_wanted(self) -> int | None:
        """How many more it takes, if each does their share."""
        if self.job.panel:
            return max(self.job.panel.people - self.people, 0)
        if (share := self.job.max_tasks_per_worker) is None:
            return None
        return math.ceil((self.most.tasks - self.job.tasks + self.job.open_tasks) / share)

    @property
    def round_seconds_left(self) -> float | None:
        """At the pace of its answers so far; before the first, going by the earlier rounds."""
        if not (round_ := self.open_round):
            return 0
        if self.is_unattended or self._has_gone_quiet(round_):
            return None
        elapsed = self.now - round_.opened_at.timestamp()
        if round_.answered:
            return elapsed * round_.open_tasks / round_.answered
        usual = self._usual_seconds()
        return usual - elapsed if usual and usual > elapsed else None

    @property
    def job_seconds_left(self) -> float | None:
        """If the job takes all the rounds that it may."""
        if (left := self.round_seconds_left) is None or not self.rounds:
            return None
        usual = self._usual_seconds() or self.now - self.rounds[-1].opened_at.timestamp() + left
        return left + self.rounds_left * usual

    def _has_gone_quiet(self, round_: RoundView) -> bool:
        """Answers that come in slow batches have long gaps, so a silence is measured against the round so far."""
        if self.answered_at is None:
            return False
        return self.now - self.answered_at > max(self.answered_at - round_.opened_at.timestamp(), _QUIET_SECONDS)

    def _usual_seconds(self) -> float | None:
        spans = [(past.closed_at - past.opened_at).total_seconds() for past in self.rounds if past.closed_at]
        return fmean(spans) if spans else None


async def of_job(engine: Engine, job_id: str) -> Progress:
    definition = await engine.definitions.get(job_id)
    view = await job_views.job(engine, job_id)
    skipped = max(view.rounds - LATEST_ROUNDS, 0)
    latest = (await job_views.round_page(engine, job_id, after=skipped, limit=LATEST_ROUNDS)).entries
    positions = definition.positions(view.best.items[:_MOST_CARDS]) if view.best else []
    async with engine.database.read() as connection:
        job, now = await jobs.get(connection, job_id), time.time()
        cards = await items.cards(connection, job, positions)
        last = await rounds.get(connection, job, latest[-1].number) if latest else None
        share = view.max_tasks_per_worker
        return Progress(
            job=view,
            now=now,
            rounds=latest,
            leased=await leases.count(connection, job, now),
            closable=last is not None and (last.closable or latest[-1].answered > 0),
            is_finishing=job.hurry,
            delivery_error=await deliveries.first_error(connection, job, progress.WINDOW),
            most=definition.setup.most_if_answered(),
            points=[Point(*row) for row in await progress.scores(connection, job, _MOST_POINTS)],
            cards=[cards[position] for position in positions],
            answered_at=await progress.last_answered_at(connection, job, last) if last else None,
            people=await workers.count(connection, job, with_answers=least_turn(share)) if share else 0,
        )


async def slowest(engine: Engine, job_id: str, round_number: int) -> Slowest:
    """A round's tasks that took the longest to answer, or that have been held the longest."""
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
        round_ = await rounds.get(connection, job, round_number)
        rows = await progress.slowest_answers(connection, job, round_, _SLOWEST)
        if round_number == job.rounds:
            rows += await progress.oldest_leases(connection, job, time.time(), _SLOWEST)
    rows.sort(key=lambda row: -row.seconds)
    found = [SlowTask(task_id(job.id, row.number), *row[1:]) for row in rows[:_SLOWEST]]
    return Slowest(found, among=progress.WINDOW if round_.tasks > progress.WINDOW else None)
