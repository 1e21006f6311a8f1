"""What a user can settle about how a table is read."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from oracle_adapters.fields import Strict
from roundwise.files.limits import MAX_ROWS
from roundwise.files.numerals import Mark
from roundwise.jobs.text_fields import Label

FileFormat = Literal["csv", "tsv", "xlsx", "json", "jsonl", "list"]

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
"""In the order of preference, where several fit equally well."""

_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}


def _check_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        pass
    else:
        if codecs.lookup(name).name not in _NOT_CHARACTER_SETS:
            return name
    raise ValueError("must name an encoding, such as utf-8, utf-16 or windows-1252")


def _as_delimiter(text: str) -> str:
    delimiter = DELIMITERS.get(text.lower(), text).replace(r"\t", "\t")
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"must be {', '.join(DELIMITERS)}, or one character other than a quotation mark")
    return delimiter


class TableOptions(Strict):
    """Whatever is left out is worked out from the file."""

    format: FileFormat | None = None
    """A list has one entry a line, commas and all."""
    encoding: Annotated[Label, AfterValidator(_check_encoding)] | None = None
    """Such as utf-8 or windows-1250. A byte-order mark in the file overrules it."""
    delimiter: Annotated[Label, AfterValidator(_as_delimiter)] | None = None
    """comma, semicolon, tab, pipe, or any one character."""
    sheet: Label | None = None
    """The name or number of a workbook's sheet."""
    header_row: int | None = Field(None, ge=0, le=MAX_ROWS)
    """The number of the row that names the columns, or 0 if none does."""
    decimal: Mark | None = None
    """Settles numbers that could be read both ways, such as 1,234."""
    hidden_cells: Literal["read", "skip"] = "read"
    """What to do with the rows and columns that a workbook hides or has filtered out."""

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        """A form sends the fields that were left empty too."""
        return {name: v for name, v in given.items() if v not in ("", None)} if isinstance(given, dict) else given
