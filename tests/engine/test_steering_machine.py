"""However a job is steered, its result and its accounts stay true. Each seed is one operator's erratic week."""

import asyncio
import random
from collections import Counter
from contextlib import suppress

import pytest

from oracle_adapters.protocol import Answer
from roundwise.engine.jobs import amendments, creation, steering
from roundwise.engine.reports import job_views
from roundwise.engine.rounds import accept_answers, next_round
from roundwise.engine.runtime.context import open_engine
from roundwise.engine.workers import blocking, leasing
from roundwise.jobs import plans
from roundwise.jobs.amendments import AnswerCorrection, Withdrawal
from roundwise.jobs.errors import Conflict, NotFound
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.status import Action
from roundwise.settings import Settings
from tests.harness.client import item_ids, score
from tests.harness.needs import effort

ITEMS, K = item_ids(9), 3
HONEST, VANDAL = ["ann", "bob", "cy"], "vandal"
ABSURD = 1000
"""What the vandal adds to a score. No set is worth a fiftieth of it."""


def random_job(rng):
    noisy, name = rng.random() < 0.5, rng.choice(["auto", "auto", "greedy", "amortized-filtering"])
    limits = {
        "max_rounds": rng.randint(1, 6),
        "max_tasks": rng.randint(12, 70),
        "max_tasks_per_round": rng.randint(6, 20),
    }
    known = {frozenset(rng.sample(ITEMS, rng.randint(1, 4))) for _ in range(8)}
    extras = {
        "gold": [{"items": ITEMS[:K], "min": 0, "max": 20, "answers": rng.randint(1, 40)}] if noisy else [],
        "closing_rule": {"share": 0.6, "after_seconds": 0},
        "include": ["i1"],
        "known": [{"items": items, "value": score(items)} for items in sorted(map(sorted, known))],
    }
    return JobSpec(
        items=ITEMS,
        k=K,
        oracle={"kind": "queue"},
        noisy=noisy,
        algorithm={"name": name},
        cost_per_task=2,
        budget={name: limit for name, limit in limits.items() if rng.random() < 0.5},
        **{name: extra for name, extra in extras.items() if rng.random() < 0.3},
    )


class Week:
    def __init__(self, engine, rng):
        self.engine, self.rng, self.blocked, self.held = engine, rng, set(), []

    async def begin(self, created):
        self.id, self.was_finished, self.held = created.id, False, []
        self.plan = plans.plan(await self.engine.definitions.get(self.id))
        await self.settle()

    async def settle(self):
        while await next_round.advance(self.engine, self.id) == 0:
            pass
        self.job = await job_views.job(self.engine, self.id)
        self.tasks = (await job_views.task_page(self.engine, self.id, limit=10_000)).entries
        self.known = (await job_views.task_page(self.engine, self.id, round_number=0, limit=10_000)).entries
        self.rounds = (await job_views.round_page(self.engine, self.id)).entries

    # What can happen

    async def work(self, worker=None, limit=None):
        worker = worker or self.rng.choice([*HONEST, VANDAL])
        lease = await leasing.lease(self.engine, self.id, worker, limit=limit or self.rng.randint(1, 15), seconds=60)
        answers = [self._answer(task.id, lease.definition.names(task.members()), worker) for task in lease.tasks]
        if answers and not limit and self.rng.random() < 0.3:
            self.held.append(answers.pop())
        assert not (await accept_answers.take(self.engine, self.id, answers)).rejected

    def _answer(self, task_id, items, worker):
        if self.rng.random() < 0.04:
            return Answer(task_id, None, worker, "spilt")
        noise = self.rng.gauss(0, 0.3) if self.job.noisy else 0
        return Answer(task_id, score(items) + noise + ABSURD * (worker == VANDAL), worker)

    async def answer_late(self):
        await accept_answers.take(self.engine, self.id, self.held)
        self.held = []

    async def block(self):
        await blocking.block(self.engine, self.id, worker := self.rng.choice([VANDAL, VANDAL, VANDAL, "cy"]))
        self.blocked.add(worker)

    async def unblock(self):
        await blocking.unblock(self.engine, self.id, worker := self.rng.choice([VANDAL, "cy"]))
        self.blocked.discard(worker)

    async def correct(self):
        if answered := [task for task in self.known + self.tasks if task.answered_at]:
            task = self.rng.choice(answered)
            change = self.rng.choice([{"value": score(task.items)}, {"failed": "mould"}, {"void": True}])
            await amendments.correct_answer(self.engine, self.id, AnswerCorrection(task_id=task.id, **change))

    async def withdraw(self):
        item = self.rng.choice(self.job.best.items if self.job.best else ITEMS)
        await amendments.withdraw_items(self.engine, self.id, Withdrawal(items=[item]))

    async def close(self):
        await steering.close_round(self.engine, self.id, self.job.rounds)

    async def finish(self):
        await steering.act(self.engine, self.id, Action.FINISH)
        self.was_finished = True

    async def pause(self):
        await steering.act(self.engine, self.id, Action.PAUSE)

    async def resume(self):
        await steering.act(self.engine, self.id, Action.RESUME)

    async def run_again(self):
        await self.begin(await creation.create_again(self.engine, self.id, {"seed": self.rng.randrange(9)}, None))

    # What must hold

    def check_accounts(self):
        job, budget = self.job, self.job.budget
        assert job.rounds <= self.plan.rounds <= (budget.max_rounds or self.plan.rounds)
        assert job.tasks <= self.plan.tasks <= (budget.max_tasks or self.plan.tasks)
        assert (len(self.tasks), job.cost) == (job.tasks, 2 * job.tasks)
        assert job.failed_tasks == sum(task.failed not in (None, "void") for task in self.tasks)
        for each in self.rounds:
            found = Counter(task.status for task in self.tasks if task.round == each.number)
            counted = (found["answered"] + found["failed"], found["open"] + found["leased"], found["withdrawn"])
            assert (each.answered, each.open_tasks, each.withdrawn) == counted
            assert each.tasks <= budget.round_tasks
        if job.gold and sum(set(task.items) == set(ITEMS[:K]) for task in self.tasks) > self.plan.tasks / 3 + 8:
            assert any("Gold" in warning for warning in job.warnings)

    def check_tasks(self):
        alive = [task for task in self.known + self.tasks if task.status != "withdrawn"]
        assert not any(task.worker in self.blocked for task in alive if task.status != "open")
        assert not any(set(task.items) & set(self.job.withdrawn) for task in alive if not task.answered_at)
        if self.job.noisy:
            asked = [(frozenset(task.items), task.worker) for task in alive if task.worker and task.answered_at]
        else:
            asked = [frozenset(task.items) for task in alive]
        assert len(asked) == len(set(asked))

    def check_best(self):
        job, scores = self.job, self.scores()
        assert (job.status == "succeeded") == (job.result is not None)
        if not (best := job.best):
            return
        assert not set(best.items) & set(job.withdrawn)
        if max((value for _, value in scores), default=0) < ABSURD / 2:
            assert best.value < ABSURD / 20
        if not job.noisy:
            assert (set(best.items), best.value) in scores
        if result := job.result:
            assert len(set(result.items) | set(job.include)) == len(result.items) == K
            assert result.interval or job.warnings or not job.noisy
            assert result.ending != "finished-early" or self.was_finished
            assert result.ending != "proven" or result.upper_bound == pytest.approx(result.value)

    def scores(self):
        return [(set(task.items), task.value) for task in self.known + self.tasks if task.status == "answered"]

    async def check_that_it_can_end(self):
        """With the people at hand. It may fail only if no set that could be the result has a score."""
        await self.answer_late()
        for _ in range(8):
            if self.job.status.has_ended:
                break
            await self.finish()
            await self.settle()
            for worker in HONEST:
                await self.work(worker, limit=100)
            await self.settle()
        if self.job.status != "succeeded":
            assert self.job.status == "failed", self.job.attention
            assert "No set that could be the result has a score" in self.job.attention


HOW_OFTEN = {
    Week.work: 14,
    Week.answer_late: 3,
    Week.block: 2,
    Week.unblock: 1,
    Week.correct: 3,
    Week.withdraw: 1.5,
    Week.close: 3,
    Week.finish: 0.5,
    Week.pause: 0.5,
    Week.resume: 2,
    Week.run_again: 1,
}


@pytest.mark.parametrize("seed", range(effort(12, 300)))
def test_steering_leaves_results_and_accounts_true(sqlite_url, seed):
    def check(week):
        week.check_accounts()
        week.check_tasks()
        week.check_best()

    async def live():
        async with open_engine(Settings(database_url=sqlite_url)) as engine:
            week = Week(engine, rng := random.Random(seed))
            await week.begin(await creation.create(engine, spec := random_job(rng)))
            print(spec.model_dump_json(exclude_defaults=True))
            for event in rng.choices(list(HOW_OFTEN), list(HOW_OFTEN.values()), k=30):
                print(event.__name__)
                with suppress(Conflict, NotFound):
                    await event(week)
                await week.settle()
                check(week)
            await week.check_that_it_can_end()
            check(week)

    asyncio.run(live())
