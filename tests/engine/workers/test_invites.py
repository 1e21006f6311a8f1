"""Invite links: made, listed without their secrets, and revoked one by one."""

from contextlib import closing

import pytest

from roundwise.engine.workers import invites
from tests.harness.client import Api, body_of, problem_of
from tests.harness.databases import on_both

pytestmark = on_both


def token_of(invite):
    return invite["url"].rpartition("/")[2]


def test_a_link_is_shown_once_and_revoked_alone(server, api):
    job = api.create()
    first, second = api.act(job, "invites"), api.act(job, "invites")
    assert first["prolific_url"].startswith(f"{server.url}/rate/{token_of(first)}?PROLIFIC_PID={{{{%PROLIFIC_PID%}}}}&")
    for _ in range(2):
        body_of(api.delete(f"/jobs/{job}/invites/{first['id']}"))

    listed = api.entries(f"/jobs/{job}/invites")
    assert [(entry["id"], bool(entry["revoked_at"])) for entry in listed] == [
        (first["id"], True),
        (second["id"], False),
    ]
    assert token_of(second) not in str(listed)
    found = [server.run(invites.find(server.engine, token)) for token in (token_of(first), token_of(second), "other")]
    assert found == [(job, True), (job, False), None]


def test_a_link_belongs_to_one_queue_and_opens_no_api(server, api, endpoint):
    job, other = api.create(), api.create(oracle=endpoint.oracle())
    invite = api.act(job, "invites")
    assert "has no queue" in problem_of(api.post(f"/jobs/{other}/invites"), 409)
    assert "has no invite" in problem_of(api.delete(f"/jobs/{other}/invites/{invite['id']}"), 404)
    with closing(Api(server.url, token_of(invite))) as guest:
        problem_of(guest.post(f"/jobs/{job}/leases", json={}), 401)
    assert server.run(invites.find(server.engine, api.act(job, "worker-token")["worker_token"])) is None


@pytest.mark.parametrize(
    "host", ["127.0.0.1:8000", "127.8.0.2", "127.1", "0.0.0.0", "[::1]:80", "[::]", "LocalHost.", "cafe.localhost"]
)
def test_a_link_that_works_only_here_is_known_for_one(host):
    assert invites.is_local(f"http://{host}/rate/x")


@pytest.mark.parametrize("host", ["192.168.1.20:8000", "[fd00::1]", "localhost.example", "127.example", "notlocalhost"])
def test_other_links_are_not(host):
    assert not invites.is_local(f"http://{host}/rate/x")
