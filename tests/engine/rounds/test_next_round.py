"""The guards on a step, with the engine's operations called by hand and no scheduler."""

import asyncio

from sqlalchemy import func, select

from oracle_adapters.protocol import Answer
from roundwise.engine.jobs import creation, steering
from roundwise.engine.reports import job_views
from roundwise.engine.rounds import accept_answers, next_round
from roundwise.engine.runtime.context import open_engine
from roundwise.engine.workers import leasing
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.status import Action
from roundwise.settings import Settings
from roundwise.store import duties, jobs
from roundwise.store.database.tables import metadata
from roundwise.store.duties import Duty
from tests.harness.client import item_ids
from tests.harness.databases import on_both

pytestmark = on_both

SPEC = {"items": item_ids(8), "k": 3, "oracle": {"kind": "queue"}, "algorithm": {"name": "greedy"}}


def with_a_new_job(scenario):
    async def run(url):
        async with open_engine(Settings(database_url=url)) as engine:
            await scenario(engine, (await creation.create(engine, JobSpec.model_validate(SPEC))).id)

    return lambda database_url: asyncio.run(run(database_url))


@with_a_new_job
async def test_rivals_open_a_round_once(engine, job_id):
    await asyncio.gather(*(next_round.advance(engine, job_id) for _ in range(5)))
    job = await job_views.job(engine, job_id)
    assert (job.rounds, job.tasks, job.open_tasks) == (1, 8, 8)


@with_a_new_job
async def test_a_step_gives_way_to_what_happened_while_it_was_computed(engine, job_id):
    async with engine.database.read() as connection:
        seen = await jobs.get(connection, job_id)
    await steering.act(engine, job_id, Action.FINISH)
    await next_round._take_step(engine, seen)
    assert (await job_views.job(engine, job_id)).rounds == 0
    await next_round.advance(engine, job_id)
    assert (await job_views.job(engine, job_id)).tasks == 1


@with_a_new_job
async def test_a_claim_expires_and_its_old_holder_can_no_longer_act(engine, job_id):
    now = (await job_views.job(engine, job_id)).created_at.timestamp() + 1000
    async with engine.database.write() as connection:

        async def claimed(at):
            return await duties.claim(connection, Duty.ADVANCE, None, [], 10, at, seconds=5)

        [first] = await claimed(now)
        assert await claimed(now + 4) == []
        [second] = await claimed(now + 5)
        assert await duties.renew(connection, [first], now + 99) == {first}
        await duties.release(connection, first, None)
        assert await duties.free_at(connection, job_id) == {Duty.ADVANCE: now + 10}

        await duties.schedule(connection, await jobs.get(connection, job_id), Duty.ADVANCE)
        await duties.release(connection, second, None)
        [third] = await claimed(now + 6)
        await duties.release(connection, third, None)
        assert await duties.free_at(connection, None) == {}


@with_a_new_job
async def test_deleting_a_job_leaves_no_row(engine, job_id):
    await next_round.advance(engine, job_id)
    [task] = (await leasing.lease(engine, job_id, "w", limit=1, seconds=60)).tasks
    await accept_answers.take(engine, job_id, [Answer(task.id, 1, "w")])
    await steering.delete(engine, job_id)
    async with engine.database.read() as connection:
        tables = metadata.sorted_tables
        assert [t.name for t in tables if await connection.scalar(select(func.count()).select_from(t))] == []
