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
_WIDTHS = {"task_id": 20, "items": 60, "item_ids": 30, "worker": 16, "score": 12}


class Line(NamedTuple):
    task_id: str
    labels: str
    ids: str

    @classmethod
    def of(cls, task_id: str, labels: Sequence[str], ids: Sequence[str]) -> "Line":
        return cls(task_id, "; ".join(labels), as_json(ids))


def write_sheet(
    format: SheetFormat,
    lines: Sequence[Line],
    options: JobOptions,
    title: str,
    before: Mapping[str, Sequence[str]] = {},
    after: Mapping[str, Sequence[int]] = {},
) -> bytes:
    """`before` and `after` are further columns, by name."""
    widths = {name: max(map(len, [name, *cells])) + 4 for name, cells in before.items()} | _WIDTHS
    widths |= {name: min(len(name) + 4, 20) for name in after}
    rows = (
        (*(cells[i] for cells in before.values()), *line, None, None, *(cells[i] for cells in after.values()))
        for i, line in enumerate(lines)
    )
    if format == "csv":
        writer = CsvWriter(list(widths))
        return writer.start() + writer.rows(rows)
    scale = options.scale
    bounds = (scale.min, scale.max) if scale else (-MAX_SCORE, MAX_SCORE)
    return xlsx_table("Tasks", widths, rows, Input("score", *bounds, _wanted(options)), _about(options, title))


def _wanted(options: JobOptions) -> str:
    if not (scale := options.scale):
        return "Enter a number, or failed."
    return f"Enter a number from {scale.min:g} to {scale.max:g}, or failed."


def _about(options: JobOptions, title: str) -> list[str]:
    scale = options.scale
    ends = [(scale.min, scale.min_label), (scale.max, scale.max_label)] if scale else []
    paragraphs = [
        title,
        options.question,
        options.instructions,
        f"Give each set of items one score. {_wanted(options)}",
        "If a set cannot be scored, write failed, or with a reason: “failed: no growth”.",
        *(f"{end:g} means: {meaning}" for end, meaning in ends if meaning),
        "Where the same set is in several rows, each row is for a different worker."
        if options.asks_each_worker_once
        else None,
        "You can sort the rows, and leave some for later or for someone else. Keep each score beside its task_id.",
    ]
    return [paragraph for paragraph in paragraphs if paragraph]
