"""Looks through a workbook's XML, in flat memory, before calamine is allowed to load it.

calamine lays a sheet out as a full rectangle, gives every cell its own copy of a shared string, and aborts the process
when memory runs out. It also reads a formula's error as an empty cell.
"""

import re
from array import array
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import PurePosixPath
from xml.parsers import expat
from zipfile import ZipFile

from roundwise.files.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_EXPANDED_BYTES,
    MAX_ROWS,
    MAX_WORKBOOK_PARTS,
    MAX_XML_TAGS,
)
from roundwise.files.rows import Unusable
from roundwise.jobs.errors import TooLarge

Attributes = dict[str, str]
OnElement = Callable[[str, Attributes, str], None]

_ADDRESS = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")
_MOST_DEPTH = 100
_NEVER_CALCULATED = Unusable("a formula that no spreadsheet has calculated yet")


class XlsxInspection:
    """Raises `TooLarge` past a limit, and `ValueError`, `LookupError` or `ExpatError` on a damaged workbook."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        parts = archive.infolist()
        if len(parts) > MAX_WORKBOOK_PARTS:
            raise TooLarge(f"The workbook has more than {MAX_WORKBOOK_PARTS:,} parts, the limit.")
        if sum(part.file_size for part in parts) > MAX_EXPANDED_BYTES:
            raise TooLarge(f"The workbook expands to more than {MAX_EXPANDED_BYTES:,} bytes, the limit.")
        self._parts = {part.filename.lower(): part for part in parts}
        if len(self._parts) < len(parts):
            raise ValueError("two parts have one name")
        self._sheet_parts = self._find_sheets()
        self._string_lengths = self._measure_strings()

    def check(self, sheet: str) -> dict[tuple[int, int], Unusable]:
        """Gives the cells that have no usable value, by their row and column, counted from 1."""
        cells = _Cells(self._string_lengths)
        self._walk(self._sheet_parts[sheet], cells.on_end, cells.on_start)
        return cells.unusable

    def _find_sheets(self) -> dict[str, str]:
        targets: dict[str, str] = {}
        sheets: dict[str, str] = {}

        def on_element(tag: str, attributes: Attributes, text: str) -> None:
            if tag == "Relationship":
                targets[attributes["Id"]] = str(PurePosixPath("/xl", attributes["Target"]))[1:]
            elif tag == "sheet":
                link = next((value for name, value in attributes.items() if name.endswith(":id")), "")
                sheets.setdefault(attributes["name"], targets.get(link, ""))

        self._walk("xl/_rels/workbook.xml.rels", on_element)
        self._walk("xl/workbook.xml", on_element)
        return sheets

    def _measure_strings(self) -> "array[int]":
        lengths = array("I", [0])

        def on_element(tag: str, attributes: Attributes, text: str) -> None:
            if tag == "t":
                lengths[-1] += len(text.encode())
            elif tag == "si":
                lengths.append(0)
            if len(lengths) > MAX_CELLS or (tag == "sst" and int(attributes.get("uniqueCount", 0)) > MAX_CELLS):
                raise TooLarge(f"The workbook has more than {MAX_CELLS:,} texts, the limit.")

        if "xl/sharedstrings.xml" in self._parts:
            self._walk("xl/sharedstrings.xml", on_element)
        return lengths

    def _walk(self, part: str, on_end: OnElement, on_start: OnElement | None = None) -> None:
        """Calls back with each element's tag and attributes, and at its end with the text since the last tag."""
        opened: list[tuple[str, Attributes]] = []
        text: list[str] = []

        def start(name: str, attributes: Attributes) -> None:
            opened.append((tag := name.rpartition(":")[2], attributes))
            text.clear()
            if len(opened) > _MOST_DEPTH:
                raise ValueError("its XML is nested too deeply")
            if on_start:
                on_start(tag, attributes, "")

        def end(name: str) -> None:
            on_end(*opened.pop(), "".join(text))
            text.clear()

        def refuse_entities(*declaration: object) -> None:
            raise ValueError("its XML declares a document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text.append
        parser.StartDoctypeDeclHandler = refuse_entities
        if sum(chunk.count(b"<") for chunk in self._chunks(part)) > MAX_XML_TAGS:
            raise TooLarge(f"The workbook has more than {MAX_XML_TAGS:,} XML tags, the limit. Save it as CSV.")
        for chunk in self._chunks(part):
            parser.Parse(chunk)
        parser.Parse(b"", True)

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._archive.open(self._parts[part.lower()]) as stream:
            while chunk := stream.read(2**20):
                yield chunk


class _Cells:
    """Adds up what one sheet would cost to load."""

    def __init__(self, string_lengths: "array[int]") -> None:
        self.unusable: dict[tuple[int, int], Unusable] = {}
        self._string_lengths = string_lengths
        self._row = self._column = self._height = self._width = self._count = self._bytes = 0
        self._inside: dict[str, str] = {}

    def on_start(self, tag: str, attributes: Attributes, text: str) -> None:
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "c":
            self._inside = {}
            self._row, self._column = _place(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)

    def on_end(self, tag: str, attributes: Attributes, text: str) -> None:
        if tag != "c":
            self._inside[tag] = text
        elif self._inside:  # a cell that only has a colour costs nothing
            self._add(attributes.get("t"), self._inside.get("v", ""))

    def _add(self, kind: str | None, value: str) -> None:
        self._count += 1
        self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        if self._height > MAX_ROWS or self._width > MAX_COLUMNS or self._height * self._width > MAX_CELLS:
            raise TooLarge(
                f"The sheet has a value in row {self._row:,}, column {self._column:,}, which takes it past the limit "
                f"of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. Delete any stray cells far from the table."
            )
        if kind == "s" and value:
            self._bytes += self._string_lengths[int(value)]
        if self._bytes > MAX_EXPANDED_BYTES or self._count > MAX_CELLS:
            raise TooLarge(f"The workbook expands to more than {MAX_EXPANDED_BYTES:,} bytes, the limit.")
        if kind == "e":
            self.unusable[self._row, self._column] = Unusable(f"the error {value[:20]}")
        elif "f" in self._inside and not value and kind != "str":
            self.unusable[self._row, self._column] = _NEVER_CALCULATED


def _place(address: str) -> tuple[int, int]:
    if not (found := _ADDRESS.fullmatch(address)):
        raise ValueError("a cell has no proper address")
    return int(found[2]), _column_number(found[1])


@lru_cache(MAX_COLUMNS)
def _column_number(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters.upper())))
