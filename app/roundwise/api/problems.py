"""Errors as RFC 9457 problem documents."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from roundwise.jobs.errors import Invalid, RoundwiseError
from roundwise.jobs.text_fields import storable
from roundwise.jobs.validation import explained

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    code: str
    detail: str


def problem(status: int, code: str, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    document = Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=storable(detail))
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    @app.exception_handler(RoundwiseError)
    async def ours(request: Request, error: RoundwiseError) -> Response:
        return problem(error.status, error.code, str(error), error.headers)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        # Each location starts with the part of the request, such as "query".
        errors = [{**entry, "loc": entry["loc"][1:]} for entry in error.errors()]
        return problem(Invalid.status, Invalid.code, explained(errors))

    @app.exception_handler(HTTPException)
    async def from_routing(request: Request, error: HTTPException) -> Response:
        code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "-")
        return problem(error.status_code, code, f"{error.detail}: {request.method} {request.url.path}", error.headers)

    @app.exception_handler(Exception)
    async def our_fault(request: Request, error: Exception) -> Response:
        return problem(500, "internal-error", "Roundwise met an error of its own. The server's log has the details.")
