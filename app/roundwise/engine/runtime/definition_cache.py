"""Jobs' definitions, kept in memory because a large one takes a second to load."""

import asyncio
from typing import NamedTuple
from weakref import WeakValueDictionary

from cachetools import LRUCache
from pydantic import TypeAdapter

from oracle_adapters.protocol import Oracle
from oracle_adapters.registry import AnyOracle
from roundwise.jobs.attributes import Attributes
from roundwise.jobs.definition import Definition
from roundwise.jobs.rules.rows import applied
from roundwise.jobs.spec import JobOptions
from roundwise.store import items, jobs
from roundwise.store.database.connections import Database

ORACLE: TypeAdapter[Oracle] = TypeAdapter(AnyOracle)

_CAPACITY = 400 * 2**20
_BYTES_PER_ITEM = 150
_BYTES_PER_RULE_ENTRY = 50
_BYTES_PER_ORACLE_CHARACTER = 30
"""A simulator's data grows as it is parsed and prepared."""


class _Entry(NamedTuple):
    definition: Definition
    revision: int
    size: int


class Definitions:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._cache: LRUCache[str, _Entry] = LRUCache(_CAPACITY, getsizeof=lambda entry: entry.size)
        self._loading: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def get(self, job_id: str, revision: int = 0) -> Definition:
        """Whoever uses the oracle or the withdrawn items passes the job's `revision`. Not in a transaction."""
        async with self._loading.setdefault(job_id, asyncio.Lock()):
            entry = self._cache.get(job_id)
            if entry is None or entry.revision < revision:
                entry = self._cache[job_id] = await self._load(job_id)
        return entry.definition

    async def latest(self, job_id: str) -> Definition:
        async with self._database.read() as connection:
            job = await jobs.get(connection, job_id)
        return await self.get(job_id, job.revision)

    def forget(self, job_id: str) -> None:
        self._cache.pop(job_id, None)

    async def _load(self, job_id: str) -> _Entry:
        async with self._database.read() as connection:
            job = await jobs.get(connection, job_id)
            spec, ids = await jobs.spec(connection, job), await items.ids(connection, job)
            options = JobOptions.model_validate_json(spec.options)
            attributes = await items.attributes(connection, job) if options.rules else []
        oracle = await asyncio.to_thread(ORACLE.validate_json, spec.oracle)
        size = 10_000 + _BYTES_PER_ITEM * len(ids) + _BYTES_PER_ORACLE_CHARACTER * len(spec.oracle)
        definition = await asyncio.to_thread(_prepared, options, ids, oracle, attributes)
        size += _BYTES_PER_RULE_ENTRY * sum(rule.rows.weights.nnz for rule in definition.rules)
        return _Entry(definition, job.revision, min(size, _CAPACITY // 2))


def _prepared(options: JobOptions, ids: list[str], oracle: Oracle, attributes: list[Attributes]) -> Definition:
    definition = Definition(options, ids, oracle, applied(options.rules, ids, attributes))
    if definition.rules:
        definition.setup.problem()  # its first call may solve a program, which must not fall to the event loop
    return definition
