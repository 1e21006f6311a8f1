"""The page on which people answer. It is a plain form at one address; rate.js only makes it smoother."""

import re
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from oracle_adapters.protocol import Card
from roundwise.engine.runtime.context import Engine
from roundwise.engine.workers import invites, rating
from roundwise.engine.workers.rating import Refusal
from roundwise.files.thumbnails import jpeg_in
from roundwise.http.engine import TheEngine
from roundwise.jobs.errors import Invalid, Malformed, NotFound
from roundwise.jobs.validation import quoted
from roundwise.web.forms import Form, read_form
from roundwise.web.rendering import link, page_router, render
from roundwise.web.workers.answer_forms import answer_in
from roundwise.web.workers.visitors import Visitor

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
        case "done":
            await rating.leave(engine, visit.job_id, worker)
        case "next-person":
            return await _hand_over(request, engine, visit)
        case "hold" | "let-go" as intent:
            await rating.hold(engine, visit.job_id, worker, _task(form), rating.LEASE_SECONDS * (intent == "hold"))
            return Response(status_code=HTTPStatus.NO_CONTENT)
        case "skip":
            await rating.skip(engine, visit.job_id, worker, _task(form))
        case _:
            options = (await engine.definitions.get(visit.job_id)).options
            refusal = await rating.answer(engine, visit.job_id, worker, _task(form), **answer_in(form, options))
    if refusal:
        return await _page(request, engine, visit, refusal)
    return RedirectResponse(visit.address, HTTPStatus.SEE_OTHER)


@router.get("/photo")
async def show_photo(engine: TheEngine, visit: Visit, item: str) -> Response:
    jpeg = await rating.photo(engine, visit.job_id, item)
    return Response(jpeg, media_type="image/jpeg", headers={"cache-control": "private, max-age=3600"})


def _photo_url(request: Request, card: Card) -> str | None:
    """An uploaded photo gets an address, so that a phone fetches it once and not with every task."""
    path = f"/rate/{request.path_params['token']}/photo"
    return link(request, path, item=card.id) if jpeg_in(card.image_url) else card.image_url


async def _hand_over(request: Request, engine: Engine, visit: _Visit) -> Response:
    """The device is from now on someone else's."""
    await rating.leave(engine, visit.job_id, visit.visitor.name)
    response = RedirectResponse(visit.address, HTTPStatus.SEE_OTHER)
    Visitor.stranger().remember(request, response)
    return response


async def _page(request: Request, engine: Engine, visit: _Visit, refusal: Refusal | None = None) -> Response:
    turn = await rating.turn(engine, visit.job_id, visit.visitor.name)
    status = {None: HTTPStatus.OK, Refusal.INVALID: HTTPStatus.UNPROCESSABLE_ENTITY}.get(refusal, HTTPStatus.CONFLICT)
    context = {"turn": turn, "refusal": refusal, "address": visit.address, "is_guest": visit.visitor.is_guest}
    response = render(request, "workers/rate.html", status=status, photo_url=partial(_photo_url, request), **context)
    visit.visitor.remember(request, response)
    return response


def _task(form: Form) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", form["task"]):
        raise Invalid(f"task is {quoted(form['task'])}, which is not a task's number.")
    return int(form["task"])
