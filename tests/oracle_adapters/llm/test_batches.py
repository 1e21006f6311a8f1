import httpx
import pytest

from oracle_adapters.llm import batch_api
from tests.harness.client import eventually
from tests.harness.databases import rows_in
from tests.oracle_adapters.llm.scripted import completion, error, judge_well, names_in
from tests.oracle_adapters.played import JOB

BATCHED = {"kind": "llm", "batch_api": True, "poll_seconds": 0.01, "requests_per_minute": 10**6}
ONE_ROUND = JOB | {"k": 1, "oracle": BATCHED}


def sizes(model):
    return [len(model.requests_in(batch)) for batch in model.batches if "input_file_id" in batch]


def fail(batch, code, message):
    batch.update(status="failed", errors={"data": [{"code": code, "message": message}]})


@pytest.mark.parametrize("status", ["expired", "cancelled", "completed"])
def test_a_partial_batch_is_sent_again_for_its_open_tasks_only(api, model, status):
    model.on_poll = lambda batch: model.end(batch, status, served=4)
    job = api.stopped(api.create(**ONE_ROUND))
    assert (job["result"]["items"], sizes(model)) == (["i2"], [10, 6, 2])
    assert job["usage"] == {"batches": 3, "replies": 10, "prompt_tokens": 1000, "completion_tokens": 70}


@pytest.mark.parametrize("was_made", [True, False])
def test_after_an_uncertain_create_the_list_is_searched_before_another(server, model, was_made):
    def lose_the_first_create(request):
        if (request.method, request.path) != ("POST", "/v1/batches"):
            return model.serve(request)
        model.respond = model.serve
        if was_made:
            model.serve(request)
        for _ in range(5):
            model.add_batch(metadata=None)  # Other people's push it off the first page.
        return httpx.Response(504)

    model.respond = lose_the_first_create
    job_id = server.api.create(**ONE_ROUND)
    eventually(lambda: model.batches)
    server.stop()
    assert server.start().api.stopped(job_id)["status"] == "succeeded"
    assert sizes(model) == [10]


def test_a_restart_goes_on_waiting_for_the_same_batch(server, model):
    model.on_poll = lambda batch: None
    job_id = server.api.create(**ONE_ROUND)
    eventually(lambda: model.batches)
    server.stop()
    model.on_poll = model.end
    assert server.start().api.stopped(job_id)["status"] == "succeeded"
    assert sizes(model) == [10]


def test_a_request_in_the_error_file_is_tried_three_times_and_the_others_are_kept(api, model):
    model.judge = lambda request: error(400, "Too long.") if names_in(request) == ["i3"] else judge_well(request)
    job = api.stopped(api.create(**ONE_ROUND))
    assert 'got no score in 3 replies: the endpoint rejected the request ("Too long.")' in job["attention"]
    assert (job["open_tasks"], sizes(model)) == (1, [10, 1, 1])


def test_a_batch_of_bad_replies_is_not_paid_for_twice(api, model):
    model.judge = lambda request: httpx.Response(200, json=completion("", "length"))
    assert "10 replies in one batch held no score" in api.stopped(api.create(**ONE_ROUND))["attention"]
    assert sizes(model) == [10]


def test_batches_that_keep_failing_pause_the_job_until_it_is_resumed(api, model):
    model.on_poll = lambda batch: fail(batch, "model_not_found", "That model takes no batches.")
    job_id = api.create(**ONE_ROUND)
    assert 'the last is failed ("That model takes no batches.")' in api.stopped(job_id)["attention"]
    model.on_poll = model.end
    api.act(job_id, "resume")
    assert (api.stopped(job_id)["status"], sizes(model)) == ("succeeded", [10] * 4)


def test_results_that_are_gone_are_paid_for_again_only_if_the_job_is_resumed(api, model):
    model.on_poll = lambda batch: batch.update(status="completed", output_file_id="deleted")
    job_id = api.create(**ONE_ROUND)
    assert "if it is still gone pays for a new batch" in api.stopped(job_id)["attention"]
    model.on_poll = model.end
    api.act(job_id, "resume")
    assert (api.stopped(job_id)["status"], sizes(model)) == ("succeeded", [10, 10])


def test_one_404_does_not_cost_a_second_batch(api, model):
    model.respond = lambda request: httpx.Response(404) if "/batches/" in request.path else model.serve(request)
    job_id = api.create(**ONE_ROUND)
    assert api.stopped(job_id)["status"] == "paused"
    model.respond = model.serve
    api.act(job_id, "resume")
    assert (api.stopped(job_id)["status"], sizes(model)) == ("succeeded", [10])


def test_cancelling_a_paused_job_cancels_its_batch(server, api, model):
    model.on_poll = lambda batch: None
    job_id = api.create(**ONE_ROUND)
    eventually(lambda: model.batches)
    api.act(job_id, "pause")
    eventually(lambda: not rows_in(server.database_url, "duties"))
    api.act(job_id, "cancel")
    eventually(lambda: model.batches[0]["status"] == "cancelling")


def test_a_set_that_keeps_being_refused_fails(api, model):
    refusal = httpx.Response(200, json=completion(None, refusal="No."))
    model.judge = lambda request: refusal if names_in(request) == ["i3"] else judge_well(request)
    job = api.stopped(api.create(**ONE_ROUND))
    assert (job["status"], job["failed_tasks"], sizes(model)) == ("succeeded", 1, [10, 1, 1])


def full_queue(model, while_):
    def on_poll(batch):
        if while_(batch):
            fail(batch, "token_limit_exceeded", "Enqueued token limit reached.")
        else:
            model.end(batch)

    model.on_poll = on_poll


def test_batches_shrink_to_the_limit_on_queued_tokens(api, model):
    full_queue(model, lambda batch: len(model.requests_in(batch)) > 5)
    assert api.stopped(api.create(**ONE_ROUND))["status"] == "succeeded"
    assert sizes(model) == [10, 5, 5]


def test_a_queue_that_other_batches_fill_is_waited_for(api, model):
    model.add_batch(metadata=None)
    full_queue(model, lambda batch: len(sizes(model)) < 2)
    assert api.stopped(api.create(**ONE_ROUND))["status"] == "succeeded"
    assert sizes(model) == [10, 10]


def test_batches_grow_again_once_a_queue_that_cannot_be_seen_has_cleared(api, model):
    full_queue(model, lambda batch: len(sizes(model)) < 6)
    assert api.stopped(api.create(**ONE_ROUND))["status"] == "succeeded"
    assert sizes(model) == [10, 5, 2, 1, 1, 1, 4, 5]


def test_a_queue_that_never_clears_pauses_the_job(api, model):
    full_queue(model, lambda batch: True)
    job = api.stopped(api.create(**ONE_ROUND | {"oracle": BATCHED | {"poll_seconds": 0.0001}}))
    assert "Enqueued token limit reached." in job["attention"]


def test_no_file_is_larger_than_the_limit(api, model, monkeypatch):
    monkeypatch.setattr(batch_api, "MAX_FILE_BYTES", 3000)
    assert api.stopped(api.create(**ONE_ROUND))["status"] == "succeeded"
    assert sizes(model) == [3, 3, 3, 1]


def test_an_endpoint_without_batches_is_named_as_such(api, model):
    model.respond = lambda request: httpx.Response(404)
    assert "it seems to have no Batch API" in api.stopped(api.create(**ONE_ROUND))["attention"]


def test_cancelling_the_job_cancels_its_batch_even_if_the_first_try_fails(api, model):
    def fail_one_cancel(request):
        if not request.path.endswith("/cancel"):
            return model.serve(request)
        model.respond = model.serve
        return httpx.Response(503)

    model.on_poll, model.respond = lambda batch: None, fail_one_cancel
    job_id = api.create(**ONE_ROUND)
    eventually(lambda: model.batches)
    api.act(job_id, "cancel")
    eventually(lambda: model.batches[0]["status"] == "cancelling")
