"""Items from files, rounds as sheets, and exports."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field
from pydantic_core import to_json

from roundwise.api import guards
from roundwise.engine.reports import exports
from roundwise.engine.reports.exports import ExportFormat
from roundwise.engine.rounds import round_sheets
from roundwise.engine.rounds.round_sheets import SheetReceipt
from roundwise.files.items import Column, ReadOptions, read_item_file
from roundwise.files.known import KnownOptions, read_known
from roundwise.files.limits import MAX_FILE_BYTES
from roundwise.files.scores import SheetOptions
from roundwise.files.sheets import MEDIA_TYPES, SheetFormat
from roundwise.http.body_limit import read_body
from roundwise.http.downloads import streamed
from roundwise.http.engine import TheEngine
from roundwise.jobs.errors import Invalid
from roundwise.jobs.spec import Item, Measurement
from roundwise.jobs.text_fields import ItemId, Label
from roundwise.jobs.views import View

router = APIRouter(tags=["files"], dependencies=[Depends(guards.admin)])

_FILE = {"schema": {"type": "string", "format": "binary"}}
_UPLOAD = {"requestBody": {"required": True, "content": {"application/octet-stream": _FILE}}}


def _gives(*media_types: str) -> dict[int | str, dict[str, Any]]:
    content = {kind: {"schema": {"type": "object"}} if kind == "application/json" else _FILE for kind in media_types}
    return {200: {"description": "The file", "content": content}}


class ItemsQuery(ReadOptions):
    filename: Label | None = None
    """Its ending is a hint at the format."""


class KnownQuery(KnownOptions):
    filename: Label | None = None
    """Its ending is a hint at the format."""
    item: list[ItemId] = Field(default_factory=list)
    """The job's items, one by one, if the file has columns or separators that only they can settle."""


class SheetQuery(SheetOptions):
    preview: bool = False
    """Says what would happen, and stores nothing."""


class ItemsInFile(View):
    items: list[Item]
    """As a job takes them."""
    notes: list[str]
    """What was guessed or left out."""
    columns: list[Column]
    """What became of each."""


class KnownInFile(View):
    known: list[Measurement]
    """As a job takes them."""
    notes: list[str]
    """What was guessed or left out."""


async def _upload(request: Request) -> bytes:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise Invalid("Send the file itself as the body, not in a form. With curl, that is --data-binary @FILE.")
    return await read_body(request, MAX_FILE_BYTES)


Upload = Annotated[bytes, Depends(_upload)]


@router.post("/items", response_model=ItemsInFile, openapi_extra=_UPLOAD)
async def read_items_file(content: Upload, query: Annotated[ItemsQuery, Query()]) -> Response:
    """Reads CSV, TSV, xlsx, JSON, JSON Lines or a plain list. Nothing is stored."""
    file = await asyncio.to_thread(read_item_file, content, query.filename, query)
    reply = await asyncio.to_thread(to_json, {name: getattr(file, name) for name in ItemsInFile.model_fields})
    return Response(reply, media_type="application/json")


@router.post("/known", response_model=KnownInFile, openapi_extra=_UPLOAD)
async def read_known_file(content: Upload, query: Annotated[KnownQuery, Query()]) -> Response:
    """Reads earlier measurements: a score, and a list of items or a 0/1 column for each. Nothing is stored."""
    reply = await asyncio.to_thread(lambda: to_json(read_known(content, query.filename, query, query.item)._asdict()))
    return Response(reply, media_type="application/json")


@router.get("/jobs/{job_id}/result.{format}", response_class=Response, responses=_gives("text/csv", "application/json"))
async def export_result(engine: TheEngine, job_id: str, format: ExportFormat) -> Response:
    """The chosen items."""
    return streamed(await exports.result_file(engine, job_id, format))


@router.get(
    "/jobs/{job_id}/answers.{format}", response_class=Response, responses=_gives("text/csv", "application/json")
)
async def export_answers(engine: TheEngine, job_id: str, format: ExportFormat) -> Response:
    """Every answer so far, with its set."""
    return streamed(await exports.answers_file(engine, job_id, format))


@router.get("/jobs/{job_id}/sheet.{format}", response_class=Response, responses=_gives("text/csv", MEDIA_TYPES["xlsx"]))
async def download_sheet(engine: TheEngine, job_id: str, format: SheetFormat) -> Response:
    """The open round's open tasks, with a column to fill in. It leases nothing."""
    return streamed(await round_sheets.sheet_file(engine, job_id, format))


@router.get("/jobs/{job_id}/plate-map.html", response_class=Response, responses=_gives("text/html"))
async def download_plate_map(engine: TheEngine, job_id: str) -> Response:
    """The open round's plates, as a page to print."""
    return streamed(await round_sheets.plate_map_file(engine, job_id))


@router.post("/jobs/{job_id}/sheet", openapi_extra=_UPLOAD)
async def upload_sheet(
    engine: TheEngine, job_id: str, content: Upload, query: Annotated[SheetQuery, Query()]
) -> SheetReceipt:
    """Stores the good scores of a sheet or a plate reader's file, and names the bad rows. It is safe to repeat."""
    sheet = await round_sheets.read(engine, job_id, content, None, query)
    return await round_sheets.hand_in(engine, job_id, sheet, preview=query.preview)
