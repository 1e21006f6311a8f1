"""Where real endpoints depart from OpenAI's documented formats, played by a local server."""

import json

import httpx
import pytest

from tests.harness.client import body_of
from tests.harness.endpoints import replying
from tests.oracle_adapters.llm.scripted import KEY, completion, error, judge_well
from tests.oracle_adapters.played import JOB

LLM = {"kind": "llm", "requests_per_minute": 10**6, "max_in_flight": 1}
ONE_ROUND = JOB | {"n": 2, "k": 1}
FROM_A_PROVIDER = {"code": 400, "message": "Provider error", "metadata": {"raw": '{"error": {"message": "Why."}}'}}


def reply(status, body):
    return httpx.Response(status, json=body)


def test_the_endpoints_explanation_is_kept_and_only_what_may_pass_is_tried_again(api, model):
    lasting = [
        *(error(429, "Why.", code) for code in ("credit_balance_exhausted", "project_spend_limit_exceeded")),
        error(429, "Why.", "organization_usage_limit_exceeded"),
        reply(429, {"error": {"message": "Why.", "type": "insufficient_quota", "code": "new"}}),
        error(429, "Request too large for a-model. Why."),
        error(403, "Why."),
        error(500, "image input is not supported. Why."),
        reply(400, [{"error": {"code": 400, "message": "Why.", "status": "INVALID_ARGUMENT"}}]),
        reply(200, {"error": {"code": 402, "message": "Why."}}),
        reply(400, {"error": FROM_A_PROVIDER}),
        reply(422, {"detail": "Why."}),
    ]
    passing = [
        error(429, "Why.", "rate_limit_exceeded"),
        httpx.Response(503, text=f"Why. {KEY}"),
        reply(200, {"error": {"message": "Why."}}),
        reply(200, {"choices": [{"finish_reason": "error", "error": {"code": 502, "message": "Why."}}]}),
    ]
    for refusal in lasting + passing:
        model.judged.clear()
        model.judge = lambda request, refusal=refusal: refusal
        job = JOB | {"n": 1, "k": 1, "oracle": LLM | {"max_attempts": 2}}
        attention = api.stopped(api.create(**job))["attention"]
        assert ("Why." in attention, KEY in attention) == (True, False), attention
        assert len(model.judged) == (1 if refusal in lasting else 2), attention


def with_context(model, most):
    """Like Ollama, it keeps quiet about a prompt that does not fit. Four characters make a token."""

    def judge(request):
        tokens = sum(len(message["content"]) for message in request["messages"]) // 4
        return reply(200, completion("1") | {"usage": {"prompt_tokens": most(tokens)}})

    model.judge = judge


def job_with(words):
    return JOB | {"k": 1, "items": [{"id": "a", "text": "plum " * words}], "oracle": LLM}


@pytest.mark.parametrize(("words", "kept", "calls"), [(3900, 2500, 1), (3300, 4096, 2)])
def test_the_score_of_a_cut_prompt_is_not_used(api, model, words, kept, calls):
    with_context(model, lambda tokens: min(tokens, kept))
    job = api.stopped(job_id := api.create(**job_with(words)))
    assert f"the model saw only {kept:,} tokens" in job["attention"]
    assert (job["open_tasks"], len(model.judged)) == (1, calls)
    body_of(api.patch(f"/jobs/{job_id}", json={"oracle": {"check_prompt_length": False}}))
    api.act(job_id, "resume")
    assert api.stopped(job_id)["status"] == "succeeded"


def test_a_whole_prompt_that_is_just_as_long_as_a_context_costs_one_more_call(api, model):
    counts = []
    with_context(model, lambda tokens: counts.append(tokens) or 2048 + tokens - counts[0])
    assert api.stopped(api.create(**job_with(1500)))["status"] == "succeeded"
    assert len(model.judged) == 2


def test_an_ignored_limit_on_replies_is_pointed_out_and_has_an_older_name(api, model):
    job_id = api.create(**ONE_ROUND, oracle=LLM | {"max_completion_tokens": 5})
    api.stopped(job_id)
    assert "ignores max_completion_tokens. Set max_tokens" in json.dumps(api.entries(f"/jobs/{job_id}/events"))
    api.stopped(api.create(**ONE_ROUND, oracle=LLM | {"max_tokens": 5}))
    assert {name: value for name, value in model.judged[-1].items() if "max" in name} == {"max_tokens": 5}


def test_images_can_be_sent_as_data(api, model, endpoint):
    def without_urls(request):
        url = request["messages"][1]["content"][1]["image_url"]["url"]
        return judge_well(request) if url == "data:image/png;base64,UE5H" else error(400, "invalid image input")

    model.judge, endpoint.respond = without_urls, replying(200, text="<html>")
    items = [{"id": name, "image_url": f"{endpoint.url}/a.png"} for name in ("i0", "i1")]
    job_id = api.create(**JOB | {"k": 1}, items=items, oracle=LLM)
    assert "inline_images to true" in api.stopped(job_id)["attention"]
    assert endpoint.received == []
    body_of(api.patch(f"/jobs/{job_id}", json={"oracle": {"inline_images": True}}))
    api.act(job_id, "resume")
    assert "sent something that is not an image" in api.stopped(job_id)["attention"]
    endpoint.respond = replying(200, content=b"PNG", headers={"content-type": "image/png"})
    api.act(job_id, "resume")
    assert (api.stopped(job_id)["status"], len(endpoint.received)) == ("succeeded", 2)
    assert "authorization" not in endpoint.received[-1].headers


def test_azures_older_address_keeps_its_query(start_server, endpoint):
    endpoint.respond = lambda request: judge_well(request.json)
    url = f"{endpoint.url}/openai/deployments/d/?api-version=2024-10-21"
    api = start_server(llm_url=url, llm_api_key=KEY, llm_model="d").api
    assert api.stopped(api.create(**ONE_ROUND, oracle=LLM))["status"] == "succeeded"
    request = endpoint.received[0]
    assert request.path == "/openai/deployments/d/chat/completions?api-version=2024-10-21"
    assert request.headers["api-key"] == KEY
