"""A job on a server."""

from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote

from oracle_adapters.sets import CHANGES, changed
from roundwise.jobs.limits import MAX_TEXT_LENGTH
from roundwise.jobs.status import Action, Status
from roundwise.library.rest_api import Api
from roundwise.library.wording import Json
from roundwise.library.work_loop import Lease, Task

_TASKS_A_PAGE = 1000
_LONGEST_SEARCH = 200


@dataclass(frozen=True)
class RemoteJob:
    """A job to watch, or a queue to work on."""

    api: Api
    id: str

    @property
    def path(self) -> str:
        return f"/jobs/{quote(self.id, safe='', errors='replace')}"

    async def view(self) -> Json:
        return await self.api.get(self.path)

    async def rounds(self, after: int) -> list[Json]:
        return await self.api.entries(f"{self.path}/rounds", after=after)

    async def tasks(self, round_number: int | None = None) -> list[Json]:
        place = self.path if round_number is None else f"{self.path}/rounds/{round_number}"
        return await self.api.entries(f"{place}/tasks", limit=_TASKS_A_PAGE)

    async def act(self, action: Action) -> Json:
        return await self.api.post(f"{self.path}/{action}")

    async def lease(self, limit: int, seconds: float) -> Lease:
        reply = await self.api.post(f"{self.path}/leases", {"limit": limit, "lease_seconds": seconds, "compact": True})
        return Lease([_spelled_out(task, reply["bases"]) for task in reply["tasks"]], Status(reply["status"]))

    async def renew(self, task_ids: Sequence[str], seconds: float) -> None:
        await self.api.post(f"{self.path}/leases/renew", {"task_ids": task_ids, "lease_seconds": seconds})

    async def release(self, task_ids: Sequence[str]) -> None:
        await self.api.post(f"{self.path}/leases/release", {"task_ids": task_ids})

    async def answer(self, answers: list[Json]) -> list[Json]:
        rejected: list[Json] = (await self.api.post(f"{self.path}/answers", {"answers": answers}))["rejected"]
        return rejected

    async def report_failure(self, error: str) -> None:
        await self.api.post(f"{self.path}/failures", {"error": error[:MAX_TEXT_LENGTH]})


async def newest_named(api: Api, name: str) -> Json | None:
    found = await api.entries("/jobs", search=name[:_LONGEST_SEARCH])
    return next((job for job in found if job["name"] == name), None)


def _spelled_out(task: Json, bases: list[list[str]]) -> Task:
    """Of a compact lease, which spells out only what is no set to score."""
    if "base" not in task:
        return Task(task["id"], task["sets"], "compare") if "sets" in task else Task(task["id"], task["items"], "pick")
    change = next(change for change in CHANGES if change in task)
    return Task(task["id"], changed(bases[task["base"]], change, task[change]))
