"""Writes a round's tasks as a sheet to fill in."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from roundwise.files.writing import CsvWriter, Input, as_json, xlsx_table
from roundwise.jobs.limits import MAX_SCORE
from roundwise.jobs.spec import JobOptions

SheetFormat = Literal["csv", "xlsx"]

MEDIA_TYPES: dict[SheetFormat, str] = {
    "csv": CsvWriter.media_type,
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

# With the score last, a decimal comma typed into the raw CSV overflows the row instead of naming a worker.
_WIDTHS = {
    "score": {"task_id": 20, "items": 60, "item_ids": 30, "worker": 16, "score": 12},
    "compare": {"task_id": 20, "set_a": 40, "set_b": 40, "item_ids": 30, "worker": 16, "best": 12},
    "pick": {"task_id": 20, "items": 60, "item_ids": 30, "worker": 16, "picked": 40},
}


class Line(NamedTuple):
    task_id: str
    labels: str
    ids: str

    @classmethod
    def of(cls, task_id: str, labels: Sequence[str], ids: Sequence[str]) -> "Line":
        return cls(task_id, "; ".join(labels), as_json(ids))


class PairLine(NamedTuple):
    task_id: str
    first: str
    second: str
    ids: str

    @classmethod
    def of(cls, task_id: str, labels: Sequence[Sequence[str]], ids: Sequence[Sequence[str]]) -> "PairLine":
        first, second = map("; ".join, labels)
        return cls(task_id, first, second, as_json(ids))


def write_sheet(
    format: SheetFormat,
    lines: Sequence[Line | PairLine],
    options: JobOptions,
    title: str,
    before: Mapping[str, Sequence[str]] = {},
    after: Mapping[str, Sequence[int]] = {},
) -> bytes:
    """`before` and `after` are further columns, by name."""
    widths = {name: max(map(len, [name, *cells])) + 4 for name, cells in before.items()} | _WIDTHS[options.ask.kind]
    widths |= {name: min(len(name) + 4, 20) for name in after}
    rows = (
        (*(cells[i] for cells in before.values()), *line, None, None, *(cells[i] for cells in after.values()))
        for i, line in enumerate(lines)
    )
    if format == "csv":
        writer = CsvWriter(list(widths))
        return writer.start() + writer.rows(rows)
    return xlsx_table("Tasks", widths, rows, _wanted(options), _about(options, title))


def _wanted(options: JobOptions) -> Input:
    if options.ask.kind == "compare":
        return Input("best", hint="Enter A or B; or neither, if you cannot say.", words=["A", "B", "neither"])
    if options.ask.kind == "pick":
        return Input("picked", hint="Enter their names with semicolons between them, or none.")
    if scale := options.scale:
        return Input("score", scale.min, scale.max, f"Enter a number from {scale.min:g} to {scale.max:g}, or failed.")
    return Input("score", -MAX_SCORE, MAX_SCORE, "Enter a number, or failed.")


def _about(options: JobOptions, title: str) -> list[str]:
    scale, wanted = options.scale, _wanted(options)
    ends = [(scale.min, scale.min_label), (scale.max, scale.max_label)] if scale else []
    request = {
        "score": "Give each set of items one score.",
        "compare": "Say which set in each row is better.",
        "pick": "Each row is for one person. Which of its items would they want?",
    }
    paragraphs = [
        title,
        options.question,
        options.instructions,
        f"{request[options.ask.kind]} {wanted.hint}",
        "If a row can have no answer, write failed, or with a reason: “failed: no growth”.",
        *(f"{end:g} means: {meaning}" for end, meaning in ends if meaning),
        "Where the same items are in several rows, each row is for a different worker."
        if options.asks_each_worker_once
        else None,
        "You can sort the rows, and leave some for later or for someone else. Keep each answer beside its task_id.",
    ]
    return [paragraph for paragraph in paragraphs if paragraph]
