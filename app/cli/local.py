"""A job in this process's own engine."""

from dataclasses import dataclass

from app.cli.terminal import Json
from app.engine import reports
from app.engine.context import Engine


@dataclass(frozen=True)
class LocalJob:
    engine: Engine
    id: str

    async def view(self) -> Json:
        return (await reports.job(self.engine, self.id)).model_dump(mode="json")

    async def rounds(self, after: int) -> list[Json]:
        page = await reports.round_page(self.engine, self.id, after=after)
        return [entry.model_dump(mode="json") for entry in page.entries] + (
            await self.rounds(page.next) if page.next else []
        )
