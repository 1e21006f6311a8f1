"""The workers' page as a plain form, with no script."""

import re
from contextlib import ExitStack, closing

import httpx
import pytest
from sqlalchemy import update

from roundwise.store.database.tables import spans, workers
from tests.harness.client import answers_to, item_ids
from tests.harness.databases import directly
from tests.harness.servers import ThreadServer
from tests.web.crowds import invite_to, values

GREEDY = {"n": 4, "k": 1, "algorithm": {"name": "greedy"}, "scale": {"min": 0, "max": 100}}
COMPLETION = "https://panel.example/complete?cc=C0DE"


class Person(httpx.Client):
    def __init__(self, link):
        super().__init__(follow_redirects=True, timeout=60, trust_env=False, verify=False)
        self.link = link

    def look(self):
        self.page = self.get(self.link)
        return self

    def submit(self, **fields):
        self.page = self.post(self.link, data=fields)
        return self

    def start(self):
        return self.look().submit(intent="join")

    @property
    def state(self):
        return re.search(r'data-state="(.+?)"', self.page.text)[1]

    @property
    def task(self):
        return re.search(r'name="task" value="(\d+)"', self.page.text)[1]

    @property
    def cards(self):
        return re.findall(r"<strong[^>]*>(.+?)</strong>", self.page.text)


@pytest.fixture
def person():
    with ExitStack() as stack:
        yield lambda link: stack.enter_context(Person(link))


def invite(api, **spec):
    return invite_to(api, GREEDY | spec)


def test_a_preview_of_the_link_takes_no_task_and_shows_only_the_question(api, person):
    job, link = invite(api, name="Secret plan", question="Is <b>this</b> tasty?", instructions="Taste first.")
    visitor = person(link).look()
    assert "Is &lt;b&gt;this&lt;/b&gt; tasty?" in visitor.page.text
    assert "Taste first." in visitor.page.text
    assert {task["status"] for task in api.entries(f"/jobs/{job}/tasks")} == {"open"}
    assert not re.search(f"Secret plan|{job}|checked", visitor.start().page.text)
    assert "needs a cookie" in person(link).submit(intent="join").page.text


def test_a_reload_shows_the_same_task_in_the_same_shuffled_order(api, person):
    _, link = invite(api, n=12, k=12, noisy=True, scale=None)
    first, second = person(link).start(), person(link).start()
    shown = first.task, first.cards
    assert (first.look().task, first.cards) == shown
    assert sorted(first.cards) == sorted(second.cards) == sorted(item_ids(12))
    assert first.cards != second.cards


def test_a_form_sent_again_neither_doubles_nor_changes_an_answer(api, person):
    job, link = invite(api)
    worker = person(link).start()
    task = worker.task
    following = worker.submit(task=task, score="0").task
    assert worker.submit(task=task, score="0").page.status_code == 200
    assert "Your first answer stands" in worker.submit(task=task, score="9").page.text
    assert (values(api, job), worker.task) == ([0], following)
    assert "1 answered" in worker.page.text


def test_a_bad_score_is_refused_and_the_task_stays(api, person):
    job, link = invite(api)
    worker = person(link).start()
    for score in ("", "much", "101", "nan", "1e999", "\0"):
        assert "Give a number from 0 to 100" in worker.submit(task=1, score=score).page.text
        assert (worker.page.status_code, worker.task) == (422, "1")
    assert "not a task&#39;s number" in worker.submit(task="9" * 30, score="1").page.text
    assert values(api, job) == []


@pytest.mark.parametrize("backend", ["sqlite_url", "postgres_url"])
def test_only_tasks_given_to_a_worker_are_theirs_to_answer(request, backend, person):
    with closing(ThreadServer(request.getfixturevalue(backend))) as server:
        api = server.start().api
        job, link = invite(api, n=3)
        slow, skipper = person(link).start(), person(link).start()
        assert skipper.submit(task=2, intent="skip").task == "3"
        for task in (1, 2, 99):
            assert "not yours" in skipper.submit(task=task, score="1").page.text
        assert slow.submit(task=1, score="10").task == "2"

        with directly(server.database_url) as connection:
            connection.execute(update(spans).values(available_at=1))
        first, second = person(link).start(), person(link).start()
        assert (first.task, second.task) == ("2", "3")
        assert slow.submit(task=2, score="20").state == "all-leased"
        assert "Someone else answered" in first.submit(task=2, score="21").page.text
        assert values(api, job) == [10, 20]


def test_the_waits_and_the_endings_are_told_apart(api, person):
    job, link = invite(api, n=2, completion_url=COMPLETION)
    worker, blocked = person(link).start(), person(link).start()
    assert worker.submit(task=1, intent="skip").state == "already-seen"
    assert 'http-equiv="refresh"' in worker.page.text
    api.act(job, "pause")
    assert worker.look().state == "paused"
    api.act(job, "workers/block", worker=api.entries(f"/jobs/{job}/workers")[1]["worker"])
    assert blocked.submit(task=2, score="1").state == "blocked"
    api.act(job, "resume")
    api.answer(job, answers_to(api.next_tasks(job)))
    api.stopped(job)
    visitors = [worker.look(), blocked.look(), person(link).start()]
    assert [(visitor.state, COMPLETION in visitor.page.text) for visitor in visitors] == [
        ("finished", True),
        ("blocked", False),
        ("finished", False),
    ]


def test_a_participant_is_known_by_the_link_and_is_sent_back_after_their_share(api, person):
    job, link = invite(api, max_tasks_per_worker=2, completion_url=COMPLETION)
    link += "?PROLIFIC_PID=5f0a&STUDY_ID=st1&SESSION_ID=se1"
    participant = person(link).start().submit(task=1, score="5")
    assert COMPLETION not in participant.page.text
    assert not participant.cookies
    elsewhere = person(link).look()
    assert "1 of 2 answered" in elsewhere.page.text
    assert elsewhere.submit(task=2, score="6").state == "share-done"
    assert f'href="{COMPLETION}"' in elsewhere.page.text
    [row] = api.get(f"/jobs/{job}/workers.json").json()["workers"]
    assert [row[name] for name in ("participant_id", "study_id", "session_id", "answers")] == ["5f0a", "st1", "se1", 2]


def test_someone_who_is_done_frees_their_task_and_can_carry_on_or_hand_the_device_over(api, person):
    job, link = invite(api, max_tasks_per_worker=3)
    tablet = person(link).start().submit(task=1, score="5")
    assert tablet.submit(intent="done").look().state == "done"
    assert api.entries(f"/jobs/{job}/tasks")[1]["status"] == "open"
    assert "1 of 3 answered" in tablet.submit(intent="join").page.text
    assert tablet.submit(intent="next-person").state == "welcome"
    assert "0 of 3 answered" in tablet.submit(intent="join").page.text
    tablet.submit(task=tablet.task, score="6")
    assert [row["answers"] for row in api.entries(f"/jobs/{job}/workers")] == [1, 1]
    tablet.submit(intent="done")
    api.act(job, "cancel")
    assert tablet.look().state == "finished"


def test_a_participant_is_sent_back_after_a_minute_of_waiting_but_not_for_giving_up(server, api, person):
    _, link = invite(api, n=2, max_tasks_per_worker=5, completion_url=COMPLETION)
    waiter, quitter = (person(f"{link}?PROLIFIC_PID={name}").start() for name in "ab")
    assert waiter.submit(task=1, score="5").state == "all-leased"
    assert COMPLETION not in waiter.page.text
    with directly(server.database_url) as connection:
        connection.execute(update(workers).values(last_seen=workers.c.last_seen - 61))
    assert f'href="{COMPLETION}"' in waiter.look().page.text
    assert COMPLETION not in quitter.submit(intent="done").page.text


def test_links_that_do_not_work_say_why(api, person):
    job, link = invite(api)
    unfilled = person(api.act(job, "invites")["prolific_url"]).look().page
    assert (unfilled.status_code, "from within Prolific" in unfilled.text) == (422, True)
    assert person(link[:-1]).look().page.status_code == 404
    worker = person(link).start()
    api.delete(f"/jobs/{job}/invites/{api.entries(f'/jobs/{job}/invites')[0]['id']}")
    assert "has been revoked" in worker.submit(task=1, score="5").page.text
    assert (worker.page.status_code, values(api, job)) == (410, [])
