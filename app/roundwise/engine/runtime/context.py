"""What every operation of the engine needs. Nothing in memory is more than a way to be quicker."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from cachetools import LRUCache

from oracle_adapters.outgoing import Outgoing
from roundwise.engine.runtime.definition_cache import Definitions
from roundwise.engine.runtime.group_commit import GroupCommit
from roundwise.engine.runtime.metrics import Metrics
from roundwise.engine.runtime.step_signals import StepSignals
from roundwise.jobs.report.view import Report
from roundwise.settings import Settings
from roundwise.store.database.connections import Database
from roundwise.store.database.migration import migrate


class Engine:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.http = Outgoing(settings.allowed_hosts)
        self.definitions = Definitions(self.database)
        self.reports: LRUCache[str, Report] = LRUCache(16)
        """By all that each was made from."""
        self.making_a_report = asyncio.Lock()
        self.group_commit = GroupCommit()
        self.metrics = Metrics()
        self.steps = StepSignals()
        self.wake_up = asyncio.Event()
        """Set after a commit that scheduled a duty, which the scheduler would otherwise find within a second."""
        self.stopping = asyncio.Event()
        """Once set, nothing new is to be started."""

    def url(self, path: str) -> str:
        return self.settings.public_url + path


@asynccontextmanager
async def open_engine(settings: Settings) -> AsyncIterator[Engine]:
    """Migrates the database. Jobs advance only while a scheduler runs on the engine."""
    engine = Engine(settings)
    with engine.database.exclusive():
        try:
            await migrate(engine.database)
            yield engine
        finally:
            await engine.group_commit.drain()
            await engine.http.close()
            await engine.database.close()
