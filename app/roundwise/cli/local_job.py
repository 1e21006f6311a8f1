"""A job in this process's own engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from oracle_adapters.protocol import Answer
from roundwise.cli.output.terminal import Json
from roundwise.cli.work_loop import Lease, Task
from roundwise.engine.reports import job_views
from roundwise.engine.rounds import accept_answers
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import leasing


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
        return Lease([Task(task.id, lease.definition.names(task.members())) for task in lease.tasks], lease.job.status)

    async def renew(self, task_ids: Sequence[str], seconds: float) -> None:
        await leasing.renew(self.engine, self.id, None, task_ids, seconds)

    async def release(self, task_ids: Sequence[str]) -> None:
        await leasing.release(self.engine, self.id, None, task_ids, skip=False)

    async def answer(self, values: Mapping[str, float]) -> dict[str, str]:
        receipt = await accept_answers.take(self.engine, self.id, [Answer(*entry) for entry in values.items()])
        return {str(task_id): reason for task_id, code, reason in receipt.rejected if code == "invalid-value"}

    async def report_failure(self, error: str) -> None:
        await leasing.report_failure(self.engine, self.id, error)
