"""A lease that comes between two rounds waits briefly for the step. No scheduler runs here: the tests take the step."""

import asyncio
import json

import pytest
from starlette.requests import Request

from roundwise.api import leases
from roundwise.engine.jobs import creation
from roundwise.engine.rounds import next_round
from roundwise.engine.runtime.context import open_engine
from roundwise.engine.workers import leasing
from roundwise.jobs.spec import JobSpec
from roundwise.settings import Settings
from tests.harness.client import item_ids

SPEC = JobSpec(items=item_ids(6), k=2, oracle={"kind": "queue"}, algorithm={"name": "greedy"})


async def lease(engine, job_id, has_left=False):
    async def receive():
        return {"type": "http.disconnect"} if has_left else await asyncio.Future()

    reply = await leases.lease_tasks(Request({"type": "http"}, receive), engine, job_id, leases.LeaseRequest())
    return json.loads(reply.body)


@pytest.mark.parametrize(("has_left", "given", "left_for_others"), [(False, 6, 0), (True, 0, 6)])
def test_the_new_round_goes_to_a_worker_who_still_waits(database_url, monkeypatch, has_left, given, left_for_others):
    monkeypatch.setattr(leases, "_STEP_WAIT_SECONDS", 600)

    async def scenario():
        async with open_engine(Settings(database_url=database_url)) as engine:
            job_id = (await creation.create(engine, SPEC)).id
            waiting = asyncio.create_task(lease(engine, job_id, has_left))
            assert not (await asyncio.wait([waiting], timeout=0.1))[0]
            await next_round.advance(engine, job_id)
            assert len((await waiting)["tasks"]) == given
            assert len((await leasing.lease(engine, job_id, None, limit=6, seconds=60)).tasks) == left_for_others

    asyncio.run(scenario())


def test_the_wait_ends_without_a_step(database_url):
    async def scenario():
        async with open_engine(Settings(database_url=database_url)) as engine:
            reply = await lease(engine, (await creation.create(engine, SPEC)).id)
            assert (reply["tasks"], reply["reason"]) == ([], "next-round")

    asyncio.run(scenario())
