"""Blocks and spans, against a plain model with one entry for each task."""

import asyncio
import random

import numpy as np

from roundwise.engine.runtime.context import open_engine
from roundwise.selection.questions import Tasks
from roundwise.selection.sets import Family
from roundwise.settings import Settings
from roundwise.store import answers, jobs, leases, task_blocks, tasks
from roundwise.store.answers import Accepted
from roundwise.store.database.tables import BLOCK
from roundwise.store.tasks import TaskRow
from tests.harness.databases import on_both
from tests.harness.needs import effort

pytestmark = on_both


class Model:
    """Each operation is done to the store and to `rows`."""

    def __init__(self, connection, job, rng):
        self.connection, self.job, self.rng = connection, job, rng
        self.rows, self.keys, self.now = {}, {}, 1.0

    def some(self, wanted):
        """A stretch of tasks, whole or with holes."""
        start, share = self.rng.randrange(len(self.rows)), self.rng.choice([0.1, 0.9, 1])
        stretch = list(self.rows.values())[start : start + self.rng.choice([1, 40, 2 * BLOCK])]
        return [row.number for row in stretch if wanted(row) and self.rng.random() < share]

    def change(self, numbers, **values):
        self.rows |= {number: self.rows[number]._replace(**values) for number in numbers}

    async def add(self):
        count, first = self.rng.choice([1, 30, BLOCK - 1, BLOCK + 200]), self.job.tasks + 1
        args, keys = np.arange(count), [self.rng.randbytes(15) + b"\0" for _ in range(count)]
        await tasks.add(self.connection, self.job, Tasks([Family.plus([], args)], 0 * args, args, keys))
        self.job = await jobs.change(self.connection, self.job, tasks=self.job.tasks + count)
        self.keys |= dict(enumerate(keys, first))
        self.rows |= {first + n: TaskRow(first + n, first, n, False, None, None, available_at=0) for n in range(count)}

    async def lease(self):
        worker, limit, until = self.rng.choice("ab"), self.rng.choice([1, 70, 600]), self.now + self.rng.randint(1, 9)
        free = [row for row in self.rows.values() if row.available_at is not None and row.available_at <= self.now]
        numbers = [row.number for row in sorted(free, key=lambda row: (row.available_at, row.number))[:limit]]
        found = await leases.free(self.connection, self.job, worker, limit, self.now)
        assert [(task.number, task.key) for task in found] == [(number, self.keys[number]) for number in numbers]
        await leases.grant(self.connection, self.job, numbers, worker, self.now, until)
        self.change(numbers, worker=worker, leased_at=self.now, available_at=until)

    async def give_back(self):
        numbers = self.some(lambda row: True)
        own = [n for n in numbers if self.rows[n].worker == "a" and self.rows[n].available_at is not None]
        assert [task.number for task in await leases.give_back(self.connection, self.job, numbers, "a")] == own
        self.change(own, worker=None, leased_at=None, available_at=0)

    async def answer(self):
        numbers = self.some(lambda row: row.answered_at is None)
        self.rng.shuffle(numbers)
        targets = await answers.targets(self.connection, self.job, [*numbers, self.job.tasks + 1])
        assert set(targets) == set(numbers)
        await answers.put(self.connection, self.job, [Accepted(n, n / 3, "c") for n in numbers], self.now)
        for number in numbers:
            self.change([number], value=number / 3, worker="c", answered_at=self.now, available_at=None)

    async def withdraw(self):
        numbers = self.some(lambda row: True)
        await tasks.withdraw(self.connection, self.job, numbers)
        self.change(numbers, withdrawn=True, available_at=None)

    async def check(self):
        connection, job, rows = self.connection, self.job, list(self.rows.values())
        assert await tasks.page(connection, job, range(1, job.tasks + 1)) == rows
        assert await leases.count(connection, job, self.now) == sum((row.available_at or 0) > self.now for row in rows)
        asked = [self.rows[number] for number in self.some(lambda row: True)]
        found = await answers.to_questions(connection, job, [self.keys[row.number] for row in asked] + [bytes(16)])
        counting = [row for row in asked if row.answered_at and not row.withdrawn]
        assert found == {self.keys[row.number]: (row.value, "c") for row in counting}


def test_any_sequence_of_changes_leaves_each_task_as_it_should_be(database_url, monkeypatch):
    monkeypatch.setattr(leases, "_SPANS_A_PAGE", 3)
    monkeypatch.setattr(task_blocks, "_BLOCKS_A_SWEEP", 2)

    async def run():
        async with open_engine(Settings(database_url=database_url)) as engine, engine.database.write() as connection:
            for seed in range(effort(1, 30)):
                model = Model(connection, await jobs.add(connection, f"j{seed}", None, 0), rng := random.Random(seed))
                changes = [model.add, model.give_back, model.withdraw, *[model.lease, model.answer] * 3]
                for change in [model.add, *rng.sample(changes * 5, 45)]:
                    model.now += 1
                    await change()
                    await model.check()

    asyncio.run(run())
