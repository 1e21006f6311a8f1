"""A job's result and answers as files, streamed a page at a time.

Each page is read in a transaction of its own, so a slow download holds no connection.
"""

import asyncio
import re
import unicodedata
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any, Literal

from oracle_adapters.protocol import Card
from oracle_adapters.sets import Task
from roundwise.engine.reports import job_views
from roundwise.engine.runtime.context import Engine
from roundwise.files.writing import Cell, CsvWriter, JsonWriter, Rows
from roundwise.jobs.answers import ANSWER_FIELDS, known_numbers
from roundwise.jobs.asks import as_given
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import Conflict
from roundwise.jobs.spec import Item
from roundwise.store import items, jobs, tasks
from roundwise.store.jobs import Job

ExportFormat = Literal["csv", "json"]

_ANSWER_COLUMNS = ("task_id", "round", "value", "worker", "answered_at", "used", "items", "labels", "failed")
_CHOSEN_A_PAGE = 200
_TASKS_A_PAGE = 2_000
_ITEMS_A_PAGE = 50_000


@dataclass(frozen=True)
class Download:
    filename: str
    """Only ASCII letters, digits, hyphens and a dot."""
    media_type: str
    chunks: AsyncIterator[bytes]

    @property
    def headers(self) -> dict[str, str]:
        return {"Content-Disposition": f'attachment; filename="{self.filename}"', "Cache-Control": "no-store"}


async def result_file(engine: Engine, job_id: str, format: ExportFormat) -> Download:
    """The chosen items, in a form that can be read again as the items of another job."""
    job = await job_views.job(engine, job_id)
    if not job.result:
        raise Conflict(f"Job {job_id} has no result: its status is {job.status}.")
    about = {"job_id": job.id, "name": job.name} | job.result.model_dump(mode="json", exclude={"items"})
    pages_of_items = partial(_item_pages, engine, job_id, job.result.items)
    names = {name: None async for page in pages_of_items() for item in page for name in item["attributes"] or ()}
    spread = [name for name in names if name not in Card._fields] if format == "csv" else []
    fields = [*Card._fields, *(["attributes"] if names and format == "json" else [])]
    writer = writer_for(format, fields + spread, "items", about)
    pages = ([_item_row(item, fields, spread) for item in page] async for page in pages_of_items())
    return Download(file_name(job.name, job.id, f"result.{format}"), writer.media_type, _chunks(writer, pages))


async def answers_file(engine: Engine, job_id: str, format: ExportFormat) -> Download:
    """Every answer so far, those known beforehand first. One that the job went on without is not `used`."""
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
    kind = (await engine.definitions.get(job_id)).options.ask.kind
    renamed = {"value": ANSWER_FIELDS[kind]} | ({"items": "sets"} if kind == "compare" else {})
    writer = writer_for(
        format, [renamed.get(name, name) for name in _ANSWER_COLUMNS], "answers", {"job_id": job.id, "name": job.name}
    )
    pages = _answer_pages(engine, job)
    return Download(file_name(job.name, job.id, f"answers.{format}"), writer.media_type, _chunks(writer, pages))


def file_name(job_name: str | None, job_id: str, ending: str) -> str:
    ascii_name = unicodedata.normalize("NFKD", job_name or "").encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]+", ascii_name[:60].lower())
    return "-".join([*words, job_id, ending])


def pages_of(numbers: range, k: int) -> Iterator[range]:
    """Cuts tasks' numbers into pages, which are shorter where the sets are large."""
    size = max(min(_TASKS_A_PAGE, _ITEMS_A_PAGE // k), 1)
    return (numbers[start : start + size] for start in range(0, len(numbers), size))


def writer_for(
    format: ExportFormat, columns: Sequence[str], key: str, about: Mapping[str, Any]
) -> CsvWriter | JsonWriter:
    return CsvWriter(columns) if format == "csv" else JsonWriter(columns, key, about)


async def _chunks(writer: CsvWriter | JsonWriter, pages: AsyncIterator[Rows]) -> AsyncIterator[bytes]:
    yield writer.start()
    async for rows in pages:
        yield await asyncio.to_thread(writer.rows, rows)
    yield writer.end()


async def _item_pages(engine: Engine, job_id: str, ids: Sequence[str]) -> AsyncIterator[list[Item]]:
    definition = await engine.definitions.get(job_id)
    for start in range(0, len(ids), _CHOSEN_A_PAGE):
        positions = definition.positions(ids[start : start + _CHOSEN_A_PAGE])
        async with engine.database.read() as connection:
            page = await items.whole(connection, await jobs.get(connection, job_id), positions)
        yield page


def _item_row(item: Mapping[str, Any], fields: Sequence[str], attributes: Sequence[str]) -> list[Cell]:
    return [item[field] for field in fields] + [(item["attributes"] or {}).get(name) for name in attributes]


async def _answer_pages(engine: Engine, job: Job) -> AsyncIterator[Rows]:
    definition = await engine.definitions.get(job.id)
    parts = (known_numbers(job.known), range(1, job.tasks + 1))
    for numbers in (page for part in parts for page in pages_of(part, definition.most_items)):
        async with engine.database.read() as connection:
            # If the job is deleted meanwhile, the download must break off rather than look complete.
            await jobs.get(connection, job.id)
            rows = [row for row in await tasks.page(connection, job, numbers) if row.answered_at is not None]
            bases = await tasks.bases_of(connection, job, rows)
            sets = tasks.with_bases(job, rows, bases)
            names = await items.labels_in(connection, job, sets)
        yield _answer_rows(definition, rows, sets, bases, names)


def _answer_rows(
    definition: Definition,
    rows: Sequence[tasks.TaskRow],
    answered: Sequence[Task],
    bases: Mapping[int, tasks.Base],
    names: Mapping[int, str],
) -> Iterator[Sequence[Cell]]:
    for row, task in zip(rows, answered, strict=True):
        at = datetime.fromtimestamp(row.answered_at or 0, UTC).isoformat(timespec="milliseconds")
        [answer], sets = as_given(task, row.value, definition.ids).values(), task.sets()
        ids, shown = [*map(definition.names, sets)], [[names[position] for position in each] for each in sets]
        asked = (ids, shown) if task.change == "pair" else (*ids, *shown)
        yield task.id, bases[row.base].round, answer, row.worker, at, not row.withdrawn, *asked, row.failed
