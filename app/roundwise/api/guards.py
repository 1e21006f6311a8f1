"""The credentials that routes ask for. Every router has exactly one of the three guards."""

from typing import Annotated, NoReturn

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from roundwise.engine.jobs import access_tokens
from roundwise.http.body_limit import read_body
from roundwise.http.credentials import WrongTokens
from roundwise.http.engine import TheEngine
from roundwise.jobs.errors import Unauthorized
from roundwise.jobs.limits import MAX_ANSWERS_BYTES
from roundwise.store.tokens import TokenKind

_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def admin(request: Request, engine: TheEngine, bearer: _Bearer) -> None:
    if not (bearer and access_tokens.is_admin(engine, bearer.credentials)):
        _refuse(request, bearer, "the admin token")


async def worker(request: Request, job_id: str, engine: TheEngine, bearer: _Bearer) -> None:
    token = bearer.credentials if bearer else ""
    if not (
        access_tokens.is_admin(engine, token)
        or await access_tokens.job_opened_by(engine, token, TokenKind.WORKER) == job_id
    ):
        _refuse(request, bearer, "the job's worker token or the admin token")


async def oracle(job_id: str, engine: TheEngine, request: Request) -> None:
    if not await access_tokens.is_from_oracle(
        engine, job_id, request.headers, await read_body(request, MAX_ANSWERS_BYTES)
    ):
        raise Unauthorized("A callback must be signed with the job's secret, no more than five minutes ago.")


def _refuse(request: Request, bearer: _Bearer, needed: str) -> NoReturn:
    """Only wrong tokens meet the limit: behind a proxy, all the workers have one address."""
    if bearer:
        wrong = WrongTokens(request, "api")
        wrong.require_few()
        wrong.add_one()
    raise Unauthorized(f"This needs {needed}, sent as Authorization: Bearer ….")
