from collections import Counter

import httpx
import pytest

from tests.harness.client import body_of, eventually
from tests.oracle_adapters.label_studio.studio import items_on
from tests.oracle_adapters.played import JOB

pytestmark = pytest.mark.label_studio

SMALL = JOB | {"n": 3, "k": 1}


def imported(person, job_id, count=3):
    return eventually(lambda: len(sheets := person.sheets(job_id)) == count and sorted(sheets, key=items_on))


def worked_to_the_end(api, job_id, people):
    def has_stopped():
        for person in people:
            person.rate_next(job_id)
        return api.job(job_id)["status"] != "running"

    eventually(has_stopped)
    job = api.job(job_id)
    assert job["status"] == "succeeded"
    return job


def attention_to(api, job_id, words):
    return api.wait_for(job_id, lambda job: words in (job["attention"] or ""))["attention"]


def test_a_wrong_token_can_be_replaced_by_a_personal_one_and_webhooks_stand_in_for_polls(api, people, studio_oracle):
    job_id = api.create(**SMALL, oracle=studio_oracle | {"token": "wrong", "webhook": True, "poll_seconds": 86400})
    assert "does not accept the token" in api.stopped(job_id)["attention"]
    for token in body_of(people[0].get("/api/token/")):
        people[0].post("/api/token/blacklist/", json={"refresh": token["token"]})
    token = body_of(people[0].post("/api/token/"))["token"]
    body_of(api.patch(f"/jobs/{job_id}", json={"oracle": {"token": token}}))
    api.act(job_id, "resume")
    assert worked_to_the_end(api, job_id, people[:1])["result"]["items"] == ["i2"]


def test_lost_replies_duplicate_neither_the_project_nor_its_tasks(server, endpoint, people, studio_oracle):
    lost = set()

    def lose_the_first_reply_to_each_post(request):
        headers = {name: request.headers[name] for name in request.headers.keys() & {"authorization", "content-type"}}
        url = studio_oracle["url"] + request.path
        reply = httpx.request(request.method, url, headers=headers, content=request.body, trust_env=False, timeout=60)
        if request.method == "POST" and request.path not in lost:
            lost.add(request.path)
            return httpx.Response(502)
        return httpx.Response(reply.status_code, content=reply.content)

    endpoint.respond = lose_the_first_reply_to_each_post
    job_id = server.api.create(**SMALL, oracle=studio_oracle | {"url": endpoint.url})
    for losses in (1, 2):
        eventually(lambda losses=losses: len(lost) >= losses)
        server.stop()
        server.start()
    worked_to_the_end(server.api, job_id, people[:1])
    assert (len(people[0].projects(job_id)), len(people[0].sheets(job_id))) == (1, 3)


def test_nobody_is_given_a_set_twice_so_every_rating_counts(api, people, studio_oracle):
    noisy = {"noisy": True, "algorithm": {"name": "auto", "most_answers_per_set": 3}}
    job_id = api.create(**SMALL | noisy, budget={"max_rounds": 2, "max_tasks": 9}, oracle=studio_oracle)
    worked_to_the_end(api, job_id, people)
    tasks, sheets = api.entries(f"/jobs/{job_id}/tasks"), people[0].sheets(job_id)
    assert max(Counter(task["items"][0] for task in tasks if task["round"] == 1).values()) > 1
    assert len({(task["round"], *task["items"]) for task in tasks}) > len(sheets) == 3
    assert sum(len(sheet["annotations"]) for sheet in sheets) == len(tasks)
    assert {task["worker"] for task in tasks} == {person.email for person in people}


def test_an_invalid_value_is_reported_and_can_be_corrected_or_rated_by_another(api, people, studio_oracle):
    job_id = api.create(**SMALL, oracle=studio_oracle)
    first, second, third = imported(people[0], job_id)
    people[0].rate(third)
    wrong = people[0].rate(first, 999)
    people[0].rate(second, "abc")
    assert f"?task={first['id']} cannot be used" in attention_to(api, job_id, "999, outside the scale")
    people[0].correct(first, wrong)
    assert people[0].email in attention_to(api, job_id, '"abc", which is not a number')
    worked_to_the_end(api, job_id, people[1:2])
    workers = [task["worker"] for task in api.entries(f"/jobs/{job_id}/tasks")]
    assert workers == [people[0].email, people[1].email, people[0].email]
    assert people[2].next_sheet(job_id) is None


def test_a_skip_is_no_answer_and_the_operator_hears_that_someone_else_is_needed(api, people, studio_oracle):
    job_id = api.create(**SMALL, oracle=studio_oracle)
    first, *others = imported(people[0], job_id)
    people[0].skip(first)
    for sheet in others:
        people[0].rate(sheet)
    attention_to(api, job_id, "Ask someone else")
    assert api.job(job_id)["open_tasks"] == 1
    assert worked_to_the_end(api, job_id, people[1:2])["attention"] is None


def test_a_closed_round_leaves_peoples_lists_and_keeps_their_ratings(api, people, studio_oracle):
    twice = {"noisy": True, "algorithm": {"name": "greedy", "answers_per_set": 2}, "k": 2}
    job_id = api.create(**SMALL | twice, oracle=studio_oracle)
    people[0].rate(imported(people[0], job_id)[2])
    api.wait_for(job_id, lambda job: job["open_tasks"] == 5)
    api.act(job_id, "rounds/1/close")

    def on_the_lists():
        return sorted(sorted(items_on(sheet)) for sheet in people[0].sheets(job_id) if not sheet["is_labeled"])

    eventually(lambda: on_the_lists() == [["i0", "i2"], ["i1", "i2"]])
    api.act(job_id, "cancel")
    [kept] = imported(people[0], job_id, 1)
    assert (items_on(kept), kept["is_labeled"], people[1].next_sheet(job_id)) == (["i2"], True, None)


def test_a_deleted_task_comes_back_and_a_renamed_project_is_still_found(api, people, studio_oracle):
    job_id = api.create(**SMALL, oracle=studio_oracle)
    person, sheet = people[0], imported(people[0], job_id)[0]
    body_of(person.patch(f"/api/projects/{sheet['project']}/", json={"title": "Our tasting"}))
    body_of(person.delete(f"/api/tasks/{sheet['id']}/"))
    eventually(lambda: body_of(person.get(f"/api/projects/{sheet['project']}/"))["task_number"] == 3)
    assert person.projects(job_id) == []
