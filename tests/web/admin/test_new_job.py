import re
import secrets

import httpx
import pytest

from roundwise.web.admin import job_form
from tests.harness.client import Api, item_ids
from tests.harness.endpoints import SECRET, answer_at_once, replying
from tests.web.operator import Operator, text_of

ASKING = {"question": "How good?", "scale.min": "0", "scale.max": "10"}


def form(**fields):
    return {"nonce": secrets.token_hex(), "pasted": "\r\n".join(item_ids(12)), "k": "3", "scorer": "queue"} | fields


def http_form(endpoint, **fields):
    return form(scorer="http", **{"http.url": endpoint.url, "http.secret": SECRET}, **fields)


def job_of(api, reply):
    assert reply.status_code in (201, 303), text_of(reply, reply.status_code)
    return api.job(re.search(r"/jobs/(\w+)", reply.headers["location"])[1])


def test_a_small_panel_can_say_how_many_they_are(api, operator):
    fields = form(scorer="people", **ASKING | {"algorithm.most_answers_per_set": "2"})
    algorithm = job_of(api, operator.submit("/jobs/new", **fields))["algorithm"]
    assert (algorithm["name"], algorithm["most_answers_per_set"]) == ("auto", 2)


def test_every_option_reaches_the_job(api, operator, endpoint):
    fields = ASKING | {
        "name": "Menu",
        "budget.max_rounds": "4",
        "budget.max_tasks": "300",
        "cost_per_task": "0.25",
        "instructions": "Look.\r\nJudge.",
        "scale.max_label": "superb",
        "goal": "minimize",
        "empty_value": "9.5",
        "algorithm.name": "greedy",
        "seed": "9007199254740993",
        "include": "i1\r\n\r\n i2 ",
        "max_tasks_per_worker": "20",
        "completion_url": "https://panel.example/done",
        "gold": '0, 2.5, i3, "i4"',
        "closing_rule.share": "0.9",
        "closing_rule.after_seconds": "60",
        "notify.url": endpoint.url,
        "notify.secret": SECRET,
    }
    job = job_of(api, operator.submit("/jobs/new", **form(scorer="people", **fields)))
    expected = {
        "name": "Menu",
        "budget": {"max_rounds": 4, "max_tasks": 300, "max_tasks_per_round": None},
        "cost_per_task": 0.25,
        "question": "How good?",
        "instructions": "Look.\nJudge.",
        "scale": {"min": 0, "max": 10, "min_label": None, "max_label": "superb"},
        "noisy": True,
        "goal": "minimize",
        "empty_value": 9.5,
        "seed": 9007199254740993,
        "include": ["i1", "i2"],
        "max_tasks_per_worker": 20,
        "completion_url": "https://panel.example/done",
        "gold": [{"items": ["i3", "i4"], "min": 0, "max": 2.5, "answers": 5}],
        "closing_rule": {"share": 0.9, "after_seconds": 60},
    }
    assert {name: job[name] for name in expected} == expected
    assert (job["algorithm"]["name"], job["notify"]["url"]) == ("greedy", endpoint.url)


def test_every_oracle_can_be_chosen(start_server, endpoint):
    endpoint.respond = replying(401)
    server = start_server(llm_url=endpoint.url)
    settings = ASKING | {
        "http.url": endpoint.url,
        "http.secret": SECRET,
        "http.headers": '{"x-key": "hush"}',
        "http.compact": "true",
        "llm.model": "judge",
        "label-studio.url": endpoint.url,
        "label-studio.token": "hush",
    }
    with Operator(server.url) as operator:
        operator.sign_in()
        jobs = {
            name: job_of(server.api, operator.submit("/jobs/new", **form(scorer=name, **settings)))
            for name in job_form.SCORERS
        }
        assert {job["oracle"]["kind"] for job in jobs.values()} == job_form.ORACLES.keys()
        assert jobs["http"]["oracle"]["compact"] is True
        for job in jobs.values():
            assert not re.search(
                f"hush|{SECRET[6:20]}", operator.get(f"/jobs/{job['id']}/settings").raise_for_status().text
            )


def test_the_plan_stands_beside_greedys_and_creates_nothing(api, operator):
    before = api.entries("/jobs")
    fields = form(cost_per_task="0.5", **{"budget.max_rounds": "2", "budget.max_tasks": "20"})
    assert "Rounds 2 3 Tasks 20 33 Cost 10.00 16.50" in text_of(operator.submit("/jobs/new/plan", **fields))
    assert len(api.entries("/jobs")) == len(before)


def test_a_noisy_plan_does_not_offer_greedys_figures(operator):
    plan = text_of(operator.submit("/jobs/new/plan", **form(scorer="people", **ASKING)))
    assert "Tasks 240" in plan
    assert "greedy" not in plan.lower()


def test_a_job_for_people_leads_to_a_link_and_to_no_command_even_when_run_again(api, operator):
    first = operator.submit("/jobs/new", **form(scorer="people", **ASKING))
    again = operator.submit(f"/jobs/{job_of(api, first)['id']}/again", nonce="1")
    for reply in (first, again):
        assert "/rate/" in text_of(reply, 201)
        assert not re.search("roundwise work|ROUNDWISE_TOKEN", reply.text)


def test_columns_are_offered_as_lists_also_when_the_items_are_refused(operator):
    table = "Name;Dish;Price\nStarter;Soup;4,50 €\nStarter;Salad;5 €"
    refusal = operator.submit("/jobs/new/preview", **form(pasted=table))
    assert "Set “Id” for another" in text_of(refusal, 422)
    assert "Id Name (auto) Name Dish Price None" in text_of(refusal, 422)
    chosen = {"reading.id_column": "2", "reading.label_column": "none", "show.3": "on"}
    reply = operator.submit("/jobs/new/preview", **form(pasted=table, **chosen))
    assert "2 items Soup Price: 4,50 € Salad Price: 5 €" in text_of(reply)
    assert re.findall(r'"([\w.]+)" (?:selected|checked)', reply.text) == ["none", "2", "show.3"]


def test_a_double_submit_makes_one_job_and_shows_a_working_token_once(server, operator):
    fields = form()
    first, second = operator.submit("/jobs/new", **fields), operator.submit("/jobs/new", **fields)
    job_id = job_of(server.api, first)["id"]
    assert job_of(server.api, second)["id"] == job_id
    assert f"roundwise work {job_id} --server {server.url} --python FILE.py:FUNCTION" in text_of(first, 201)
    token = re.search(r"ROUNDWISE_TOKEN=(\w+)", first.text)[1]
    assert token not in second.text
    with Api(server.url, token) as worker:
        assert worker.next_tasks(job_id)
    assert job_of(server.api, operator.submit("/jobs/new", **fields | {"k": "4"}))["id"] != job_id


def test_an_ambiguous_file_is_settled_by_an_option(operator):
    files = {"file": ("dishes.csv", "id;label\n007;Crème\n007;Flan\n".encode("utf-16"))}
    assert 'repeats the id "007"' in text_of(operator.submit("/jobs/new/preview", files, **form()), 422)
    reply = operator.submit("/jobs/new/preview", files, **form(**{"reading.repeated_ids": "number"}))
    assert "2 items Crème Flan" in text_of(reply)


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"pasted": " "}, "There are no items yet"),
        ({"pasted": "a\nb\x00"}, "Line 2: id is"),
        ({"k": ""}, "k is required"),
        ({"k": "13"}, "only 12 items"),
        ({"k": "three"}, 'k is "three"'),
        ({"k": "9" * 5000}, "k is"),
        ({"cost_per_task": "nan"}, "cost_per_task"),
        ({"name": "a\x00"}, "must not hold a NUL"),
        ({"noisy": "maybe"}, 'noisy is "maybe"'),
        ({"scorer": ""}, "Choose who scores"),
        ({"scorer": "people"}, "question is required"),
        ({"scorer": "llm", **ASKING}, "ROUNDWISE_LLM_URL"),
        ({"scorer": "http", "http.url": "ftp://x", "http.secret": "hunter2"}, "oracle.secret: must be whsec_"),
        ({"scorer": "simulator", "simulator.objective": "{"}, "objective is not JSON"),
        ({"scorer": "simulator", "simulator.objective": "[]"}, "oracle.objective"),
        ({"gold": "i1, i2"}, 'gold has the line "i1, i2"'),
        ({"include": "soup"}, '"soup", which is not one of the items'),
        ({"closing_rule.share": "0.5"}, "closing_rule.after_seconds is required"),
        ({"reading.header_row": "-1"}, "header_row is -1"),
    ],
)
def test_bad_input_gets_its_cause(operator, fields, complaint):
    reply = operator.submit("/jobs/new", **form(**fields))
    assert complaint in text_of(reply, 422)
    assert "hunter2" not in reply.text


def answering(**answer):
    def respond(request):
        return httpx.Response(200, json={"answers": [{"task_id": request.json["tasks"][0]["id"]} | answer]})

    return respond


@pytest.mark.parametrize(
    ("respond", "verdict"),
    [
        (answering(value=0), "the oracle scored {i0, i1, i2} 0 in"),
        (replying(202), "accepted the task"),
        (replying(401), "The test failed: 127.0.0.1 replied 401"),
        (replying(200, text="ok"), 'without {"answers"'),
        (replying(200, json={"answers": []}), "no answer"),
        (answering(value="7"), "which is not a number"),
        (answering(value=11), "outside the scale"),
        (answering(value=1, task_id="other"), 'the task_id "other"'),
    ],
)
def test_trying_an_oracle(operator, endpoint, respond, verdict):
    endpoint.respond = respond
    assert verdict in text_of(operator.submit("/jobs/new/trial", **http_form(endpoint, **ASKING)))
    (request,) = endpoint.received
    assert "webhook-signature" in request.headers


def test_two_trials_do_not_look_like_a_repeat(operator, endpoint):
    endpoint.respond = answer_at_once
    for _ in range(2):
        assert "It works" in text_of(operator.submit("/jobs/new/trial", **http_form(endpoint, k="")))
    assert len({request.json["tasks"][0]["id"] for request in endpoint.received}) == 2
