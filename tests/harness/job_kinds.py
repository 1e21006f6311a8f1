"""One small job of each algorithm and of each kind, with answers that depend on nothing but the task."""

import zlib
from dataclasses import dataclass, field

from roundwise.selection.registry import ALGORITHMS
from tests.harness.client import eventually, item_ids, score

LOST_ITEM = "i3"


@dataclass(frozen=True)
class Kind:
    fields: dict = field(default_factory=dict)
    failing_share: float = 0
    is_amended: bool = False
    """Whether `amend` is called once its second round is open, before any of that is answered."""

    def spec(self, n=12, k=4, rounds=4, seed=0):
        items = [{"id": item, "attributes": {"price": 1 + place % 5}} for place, item in enumerate(item_ids(n))]
        budget = {"max_rounds": rounds} | ({} if "algorithm" in self.fields else {"max_tasks": 6 * n})
        return {"items": items, "k": k, "seed": seed, "budget": budget, "oracle": {"kind": "queue"}} | self.fields

    def answers_to(self, tasks):
        return [{"task_id": task["id"]} | self._answer(task) for task in tasks]

    def _answer(self, task):
        if "sets" in task:
            return {"best": int(score(task["sets"][1]) > score(task["sets"][0]))}
        luck = zlib.crc32(repr(sorted(task["items"])).encode()) / 2**32
        if luck < self.failing_share:
            return {"failed": "it did not grow"}
        if self.fields.get("ask", {}).get("kind") == "pick":
            return {"picked": [item for item in task["items"] if score([item]) > 3 + 2 * luck]}
        return {"value": score(task["items"])}


KNOWN = [{"items": items, "value": score(items)} for items in (["i1"], ["i2", "i5"], ["i0", "i6", "i7"])]
KINDS = {
    **{name: Kind({"algorithm": {"name": name}}) for name in ALGORITHMS},
    "noisy": Kind({"noisy": True, "scale": {"min": 0, "max": 50}}),
    "failed tasks": Kind(failing_share=0.15),
    "rules": Kind({"min_k": 2, "rules": ["sum(price) <= 11", {"items": ["i3", "i6"], "max": 1}]}),
    "picks": Kind({"ask": {"kind": "pick", "shown": 6}}),
    "comparisons": Kind({"ask": {"kind": "compare"}}),
    "amendments": Kind({"known": KNOWN}, is_amended=True),
    "plates": Kind({"known": KNOWN, "plate": 96, "replicates": 2, "controls": [[], ["i0"]]}, 0.05, is_amended=True),
}


def amend(api, job_id):
    """It is safe to repeat."""
    api.act(job_id, "corrections", task_id=f"{job_id}-1", failed="a bubble")
    api.act(job_id, "corrections", task_id=f"{job_id}-k2", value=3.5, reason="a slip")
    api.act(job_id, "items/withdraw", items=[LOST_ITEM], reason="contaminated")


def reach_second_round(api, job_id, kind):
    api.answer(job_id, kind.answers_to(api.next_tasks(job_id, None)), None)
    api.wait_for(job_id, lambda job: job["rounds"] == 2)
    if kind.is_amended:
        amend(api, job_id)


def play(api, job_id, kind):
    """Answers until the job stops running, and gives it."""

    def has_stopped():
        if (lease := api.lease(job_id, None))["tasks"]:
            assert not api.answer(job_id, kind.answers_to(lease["tasks"]), None)["rejected"]
        return lease["status"] != "running"

    eventually(has_stopped)
    return api.job(job_id)
