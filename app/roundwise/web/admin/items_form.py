"""The first step of the form for a new job: the items, their columns and their photos."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from roundwise.files.item_columns import NO_COLUMN, OPTION_FOR, ItemField
from roundwise.files.items import Column, ItemFile, ReadOptions, read_columns, read_item_file
from roundwise.files.photos import with_photos
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.validation import validated
from roundwise.web.admin.form_controls import Input, inputs_of, read
from roundwise.web.forms import Form

PREFIX = "reading."
_LISTS: dict[ItemField, str] = {"label": "Name", "text": "Description", "image_url": "Photo", "id": "Id"}

READING = inputs_of(ReadOptions)
COLUMN_OPTIONS = [control for control in READING if control.path in (*OPTION_FOR.values(), "show_columns")]
"""The preview offers these as lists. Only a browser without scripts has them typed."""
FILE_OPTIONS = [control for control in READING if control not in COLUMN_OPTIONS]

_LABELS = {control.path: control.label for control in READING} | {OPTION_FOR[name]: _LISTS[name] for name in _LISTS}
_OPTION_NAME = re.compile(rf"\b({'|'.join(name for name in _LABELS if '_' in name)})\b")


@dataclass(frozen=True)
class Preview:
    file: ItemFile | None = None
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    lists: list[Input] = field(default_factory=list)
    """To choose the columns from, also when the items were refused: another column may be the cure."""
    showable: dict[str, str] = field(default_factory=dict)
    """The columns that could be added to the cards, by the names of their tick boxes."""


def items_in(form: Form) -> ItemFile:
    photos = form.all_files.get("photos", [])
    file = read_item_file(*_source(form), has_photos=bool(photos))
    return with_photos(file, photos) if photos else file


def preview_of(form: Form) -> Preview:
    try:
        file = items_in(form)
    except (Invalid, TooLarge) as error:
        preview, columns = Preview(error=_with_labels(str(error))), []
        with suppress(Invalid, TooLarge):
            columns = read_columns(*_source(form))
    else:
        preview, columns = Preview(file, [*map(_with_labels, file.notes)]), file.columns
    if len(columns) < 2:
        return preview
    showable = {f"show.{column.number}": _title(column) for column in columns if not column.fields}
    return replace(preview, lists=[_list(name, columns, form) for name in _LISTS], showable=showable)


def _source(form: Form) -> tuple[bytes, str | None, ReadOptions]:
    options = read(form, READING, PREFIX)
    if ticked := [name.removeprefix("show.") for name in form.fields if name.startswith("show.")]:
        options["show_columns"] = ",".join(ticked)
    if upload := form.files.get("file"):
        return upload.content, upload.filename, validated(ReadOptions, options)
    if not form["pasted"]:
        raise Invalid("There are no items yet. Choose a file, or paste a list.")
    return form.fields["pasted"].encode(errors="replace"), None, validated(ReadOptions, options | {"encoding": "utf-8"})


def _list(name: ItemField, columns: Sequence[Column], form: Form) -> Input:
    found = next((_title(column) for column in columns if name in column.fields), "None")
    automatic = "Automatic" if form[PREFIX + OPTION_FOR[name]] else f"{found} (auto)"
    choices = {str(column.number): _title(column) for column in columns} | {NO_COLUMN: "None"}
    return Input(OPTION_FOR[name], _LISTS[name], "choice", default=automatic, choices=choices)


def _title(column: Column) -> str:
    return column.name or f"Column {column.number}: {column.example}"


def _with_labels(sentence: str) -> str:
    """The reader calls its options by their names in the API."""
    return _OPTION_NAME.sub(lambda name: f"“{_LABELS[name[0]]}”", sentence)
