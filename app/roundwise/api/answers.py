"""Where answers come in: from a queue's workers, and from an oracle's callbacks."""

from typing import Annotated, Any, Self

from fastapi import APIRouter, Depends
from pydantic import BaseModel, Field, WithJsonSchema

from oracle_adapters.http import read_answers
from oracle_adapters.protocol import Receipt
from roundwise.api import guards
from roundwise.api.json_bodies import JsonBody
from roundwise.engine.delivery import outbox
from roundwise.engine.rounds import accept_answers
from roundwise.http.engine import TheEngine
from roundwise.jobs.limits import MAX_ANSWERS, MAX_ANSWERS_BYTES
from roundwise.jobs.text_fields import WorkerName
from roundwise.jobs.views import View

from_workers = APIRouter(prefix="/jobs/{job_id}", tags=["queue"], dependencies=[Depends(guards.worker)])
from_oracles = APIRouter(prefix="/jobs/{job_id}", tags=["callbacks"], dependencies=[Depends(guards.oracle)])

_ANSWER_SCHEMA = {
    "type": "object",
    "properties": {
        "task_id": {"type": "string"},
        "value": {"type": "number"},
        "best": {"enum": [0, 1, None]},
        "picked": {"type": "array", "items": {"type": "string"}},
        "failed": {"type": "string"},
    },
    "required": ["task_id"],
    "description": "Has `value`, `best` or `picked`, as the job asks; or else `failed`: why there is no answer.",
}


class Answers(BaseModel):
    """Unknown fields are ignored, and a bad answer is rejected alone: the others were paid for."""

    answers: list[Annotated[Any, WithJsonSchema(_ANSWER_SCHEMA)]] = Field(max_length=MAX_ANSWERS)


class WorkersAnswers(Answers):
    worker: WorkerName | None = None


class RejectedAnswer(View):
    task_id: str | None
    code: str
    reason: str


class AnswersReceipt(View):
    accepted: int
    duplicate: int
    rejected: list[RejectedAnswer]

    @classmethod
    def of(cls, receipt: Receipt) -> Self:
        rejected = [RejectedAnswer(**rejection._asdict()) for rejection in receipt.rejected]
        return cls(accepted=receipt.accepted, duplicate=receipt.duplicate, rejected=rejected)


@from_workers.post("/answers")
async def post_answers(
    engine: TheEngine,
    job_id: str,
    body: Annotated[WorkersAnswers, Depends(JsonBody(WorkersAnswers, MAX_ANSWERS_BYTES))],
) -> AnswersReceipt:
    """Replies after the commit. It is safe to repeat."""
    return AnswersReceipt.of(await accept_answers.take(engine, job_id, read_answers(body.answers, body.worker)))


@from_oracles.post("/callbacks")
async def post_callback(
    engine: TheEngine, job_id: str, body: Annotated[Answers, Depends(JsonBody(Answers, MAX_ANSWERS_BYTES))]
) -> AnswersReceipt:
    """Replies after the commit. It is safe to repeat."""
    return AnswersReceipt.of(await accept_answers.take(engine, job_id, read_answers(body.answers)))


@from_oracles.post("/callbacks/wake-up", status_code=204)
async def post_wake_up(engine: TheEngine, job_id: str) -> None:
    """Brings forward the next sending of the open tasks: for Label Studio, the next look at its annotations."""
    await outbox.wake(engine, job_id)
