"""A job of measurements, from the form to its history."""

import re

from tests.harness.client import answers_to, item_ids
from tests.web.operator import text_of

FORM = {"pasted": "\n".join(item_ids(8)), "k": "2", "scorer": "measurements", "nonce": "1"}
KNOWN = {"known": ("2025.csv", b"i0;i1;i2;OD600\n1;1;0;0,5\n0;1;1;0,75\n")}


def job_id_in(reply):
    assert reply.status_code == 303, reply.text
    return re.search(r"/jobs/(\w+)", reply.headers["location"])[1]


def test_the_form_makes_a_job_of_plates_that_starts_from_earlier_data(api, operator):
    preview = text_of(operator.submit("/jobs/new/known", KNOWN, **FORM))
    assert "2 measurements Set Score i0, i1 0.5 i1, i2 0.75" in preview
    assert 'from the column "OD600"' in preview
    form = FORM | {"plate": "96", "replicates": "2", "controls": "none\ni0, i1"}
    assert "starts from 2 earlier measurements" in text_of(operator.submit("/jobs/new/plan", KNOWN, **form))
    job = api.wait_for(job_id_in(operator.submit("/jobs/new", KNOWN, **form)), lambda job: job["rounds"])
    assert (job["noisy"], job["controls"], job["budget"]["max_tasks_per_round"]) == (True, [[], ["i0", "i1"]], 96)
    assert re.search(r"on 1 plate\..*Map to print.*R1-P1-[A-Z]{4}", text_of(operator.get(f"/jobs/{job['id']}/sheet")))
    assert "control no items" in text_of(operator.get(f"/jobs/{job['id']}/plate-map"))
    assert re.search(r"-1 plate 1, [A-H]\d", text_of(operator.get(f"/jobs/{job['id']}/tasks")))
    assert "-k2 0.75 i1, i2 answered earlier" in text_of(operator.get(f"/jobs/{job['id']}/known"))
    assert "known beforehand Items i1, i2" in text_of(operator.get(f"/jobs/{job['id']}/tasks/{job['id']}-k2"))


def test_corrections_and_withdrawals_show_in_the_history(api, operator):
    job = api.create(n=6, k=2, algorithm={"name": "greedy"})
    first, second = tasks = api.next_tasks(job, limit=2)
    api.answer(job, answers_to(tasks, lambda items: 71))
    path = f"/jobs/{job}/tasks/{first['id']}"
    assert path in operator.get(f"/jobs/{job}/tasks").text
    assert "enter the right score" in text_of(operator.submit(path, outcome="value"), 422)
    job_id_in(operator.submit(path, outcome="value", value="7.1", reason="typed <71>"))
    job_id_in(operator.submit(f"/jobs/{job}/tasks/{second['id']}", outcome="failed", reason="mould"))
    assert 'value="i3"' in operator.get(f"/jobs/{job}/withdraw").text
    job_id_in(operator.submit(f"/jobs/{job}/withdraw", **{"item.4": "i3", "reason": "contaminated"}))

    history = text_of(operator.get(f"/jobs/{job}/events"))
    for line in ("was 71, and is now 7.1. Why: typed <71>", "now a failure (mould)", "with them: 1. Why: contaminated"):
        assert line in history
    assert "Withdrawn: i3" in text_of(operator.get(f"/jobs/{job}"))
    text_of(operator.get(f"/jobs/{job}/tasks/{job}-99"), 404)

    operator.submit(f"/jobs/{job}/again", add="i3\ni9", drop="i0", nonce="1")
    again = api.entries("/jobs")[0]
    assert (again["reuse"], again["item_count"], again["withdrawn"]) == (job, 7, ["i0"])
