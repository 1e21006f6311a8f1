import json

import httpx
import pytest

from tests.oracle_adapters.llm.scripted import completion
from tests.oracle_adapters.played import COMPARING_JOB, better_of

LLM = {"kind": "llm", "requests_per_minute": 10**6}


def prefer_well(request):
    shown = json.loads(request["messages"][1]["content"])
    best = better_of([[item["name"] for item in shown[side]] for side in "AB"])
    return httpx.Response(200, json=completion(json.dumps({"best": {0: "A", 1: "B", None: "neither"}[best]})))


@pytest.mark.parametrize("way", [{}, {"batch_api": True, "poll_seconds": 0.02}], ids=["live", "batches"])
def test_each_verdict_is_stored_for_the_side_that_was_named(api, model, way):
    model.judge = prefer_well
    job = api.stopped(api.create(**COMPARING_JOB, oracle=LLM | way))
    tasks = api.entries(f"/jobs/{job['id']}/tasks")
    assert [task["best"] for task in tasks] == [better_of(task["sets"]) for task in tasks]
    assert {task["best"] for task in tasks} == {0, 1, None}
    assert "i2" in job["result"]["items"]
    schema = model.judged[0]["response_format"]["json_schema"]["schema"]
    assert schema["properties"] == {"best": {"type": "string", "enum": ["A", "B", "neither"]}}


def test_an_image_in_both_sets_is_sent_once(api, model):
    model.judge = lambda request: httpx.Response(200, json=completion("A"))
    items = [{"id": name, "image_url": f"https://example.com/{name}.png"} for name in "abc"]
    api.stopped(api.create(**COMPARING_JOB | {"budget": {"max_tasks": 1}}, items=items, oracle=LLM))
    text, *images = model.judged[0]["messages"][1]["content"]
    assert len(images) == 3
    for item in (item for side in json.loads(text["text"]).values() for item in side):
        assert images[item["image_number"] - 1]["image_url"]["url"].endswith(f"/{item['name']}.png")
