"""A job in this process's own engine."""

from collections.abc import Sequence
from dataclasses import dataclass

from oracle_adapters.http import read_answers
from roundwise.engine.reports import job_views
from roundwise.engine.rounds import accept_answers
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import leasing
from roundwise.library.wording import Json
from roundwise.library.work_loop import Lease, Task


@dataclass(frozen=True)
class LocalJob:
    """A job to watch, or a queue to work on."""

    engine: Engine
    id: str

    async def view(self) -> Json:
        return (await job_views.job(self.engine, self.id)).model_dump(mode="json")

    async def rounds(self, after: int) -> list[Json]:
        page = await job_views.round_page(self.engine, self.id, after=after)
        later = await self.rounds(page.next) if page.next else []
        return [entry.model_dump(mode="json") for entry in page.entries] + later

    async def lease(self, limit: int, seconds: float) -> Lease:
        lease = await leasing.lease(self.engine, self.id, None, limit=limit, seconds=seconds)
        ask, names = lease.definition.options.ask.kind, lease.definition.names
        shown = ([*map(names, task.sets())] if ask == "compare" else names(task.members()) for task in lease.tasks)
        return Lease(
            [Task(task.id, each, ask) for task, each in zip(lease.tasks, shown, strict=True)], lease.job.status
        )

    async def renew(self, task_ids: Sequence[str], seconds: float) -> None:
        await leasing.renew(self.engine, self.id, None, task_ids, seconds)

    async def release(self, task_ids: Sequence[str]) -> None:
        await leasing.release(self.engine, self.id, None, task_ids, skip=False)

    async def answer(self, answers: list[Json]) -> list[Json]:
        receipt = await accept_answers.take(self.engine, self.id, read_answers(answers))
        return [rejection._asdict() for rejection in receipt.rejected]

    async def report_failure(self, error: str) -> None:
        await leasing.report_failure(self.engine, self.id, error)
