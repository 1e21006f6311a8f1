"""The page on which people score sets. It is a plain form at one address; rate.js only makes it smoother."""

import re
from dataclasses import dataclass
from http import HTTPStatus
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from oracle_adapters.protocol import Scale
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import invites, rating
from roundwise.engine.workers.rating import Refusal
from roundwise.http.engine import TheEngine
from roundwise.jobs.errors import Invalid, Malformed, NotFound
from roundwise.jobs.validation import quoted
from roundwise.web.forms import Form, read_form
from roundwise.web.rendering import link, page_router, render
from roundwise.web.workers.visitors import Visitor

_MOST_BUTTONS = 11

router = page_router(prefix="/rate/{token}")


@dataclass(frozen=True)
class _Visit:
    job_id: str
    visitor: Visitor
    address: str


async def _visit(request: Request, engine: TheEngine, token: str) -> _Visit:
    if not (invite := await invites.find(engine, token)):
        raise NotFound("This link is not known. Check that you have all of it.")
    if invite.is_revoked:
        raise HTTPException(
            HTTPStatus.GONE, "This link has been revoked. Your answers so far are kept. Ask its sender for a new one."
        )
    visitor = Visitor.of(request)
    return _Visit(invite.job_id, visitor, link(request, f"/rate/{token}", **visitor.query))


Visit = Annotated[_Visit, Depends(_visit)]


@router.get("")
async def show_turn(request: Request, engine: TheEngine, visit: Visit) -> Response:
    return await _page(request, engine, visit)


@router.post("")
async def take_turn(request: Request, engine: TheEngine, visit: Visit) -> Response:
    form, worker, refusal = await read_form(request), visit.visitor.name, None
    if not visit.visitor.is_recognised:
        raise Malformed("This page needs a cookie to tell you from other people. Allow it, and open the link again.")
    match form["intent"]:
        case "join":
            await rating.join(engine, visit.job_id, worker, visit.visitor.panel)
        case "skip":
            await rating.skip(engine, visit.job_id, worker, _task(form))
        case _:
            refusal = await rating.answer(engine, visit.job_id, worker, _task(form), _score(form))
    if refusal:
        return await _page(request, engine, visit, refusal)
    return RedirectResponse(visit.address, HTTPStatus.SEE_OTHER)


async def _page(request: Request, engine: Engine, visit: _Visit, refusal: Refusal | None = None) -> Response:
    turn = await rating.turn(engine, visit.job_id, visit.visitor.name)
    status = {None: HTTPStatus.OK, Refusal.INVALID: HTTPStatus.UNPROCESSABLE_ENTITY}.get(refusal, HTTPStatus.CONFLICT)
    context = {"turn": turn, "refusal": refusal, "address": visit.address, "choices": _choices(turn.options.scale)}
    response = render(request, "workers/rate.html", status=status, **context)
    visit.visitor.remember(request, response)
    return response


def _choices(scale: Scale | None) -> range | None:
    """The buttons of a short scale of whole numbers."""
    if scale and scale.min.is_integer() and scale.max.is_integer() and scale.max - scale.min < _MOST_BUTTONS:
        return range(int(scale.min), int(scale.max) + 1)
    return None


def _task(form: Form) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", form["task"]):
        raise Invalid(f"task is {quoted(form['task'])}, which is not a task's number.")
    return int(form["task"])


def _score(form: Form) -> float | None:
    try:
        return float(form["score"])
    except ValueError:
        return None
