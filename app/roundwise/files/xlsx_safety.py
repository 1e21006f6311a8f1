"""Looks through a workbook's XML, in flat memory, before calamine is allowed to load it.

calamine lays a sheet out as a full rectangle, gives every cell its own copy of a shared string, and aborts the process
when memory runs out. It also reads a formula's error as an empty cell, and tells nothing of what is hidden or how
numbers are shown, so those are noted on the way.
"""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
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
from roundwise.files.number_formats import BUILT_IN_FORMATS
from roundwise.files.rows import Unusable
from roundwise.jobs.errors import TooLarge

Attributes = dict[str, str]
OnElement = Callable[[str, Attributes, str], None]

_ADDRESS = re.compile(r"([A-Za-z]{1,7})([0-9]{1,10})")
_MOST_DEPTH = 100
_NEVER_CALCULATED = Unusable("a formula that no spreadsheet has calculated yet")


@dataclass
class SheetLook:
    """What a sheet's owner sees, beyond the values. Rows and columns count from 1, and a cell's place is the two."""

    unusable: dict[tuple[int, int], Unusable] = field(default_factory=dict)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    merged_down_to: dict[tuple[int, int], int] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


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
        self._formats = self._find_formats()

    def check(self, sheet: str) -> SheetLook:
        cells = _Cells(self._string_lengths, self._formats)
        self._walk(self._sheet_parts[sheet], cells.on_end, cells.on_start)
        return cells.look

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

    def _find_formats(self) -> dict[str, str]:
        """The number format of each style that has one."""
        codes, styles, current = dict(BUILT_IN_FORMATS), list[str](), list[str]()

        def on_element(tag: str, attributes: Attributes, text: str) -> None:
            if tag == "numFmt" and not styles:  # the later ones belong to conditional formats
                codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
            elif tag == "xf":
                current.append(attributes.get("numFmtId", ""))
            elif tag == "cellXfs":
                styles.extend(current)
            elif tag == "cellStyleXfs":
                current.clear()

        if "xl/styles.xml" in self._parts:
            self._walk("xl/styles.xml", on_element)
        return {str(style): code for style, key in enumerate(styles) if (code := codes.get(key))}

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
                raise TooLarge(f"The workbook's XML is nested more than {_MOST_DEPTH} levels deep, the limit.")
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
    """Adds up what one sheet would cost to load, and notes how it looks."""

    def __init__(self, string_lengths: "array[int]", formats: dict[str, str]) -> None:
        self.look = SheetLook()
        self._string_lengths, self._formats = string_lengths, formats
        self._row = self._column = self._height = self._width = self._count = self._bytes = self._last_hidden = 0
        self._inside: dict[str, str] = {}

    def on_start(self, tag: str, attributes: Attributes, text: str) -> None:
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            if _is_hidden(attributes) and self._row <= MAX_ROWS:
                self.look.hidden_rows.add(self._row)
        elif tag == "col" and _is_hidden(attributes):
            first = max(int(attributes["min"]), self._last_hidden + 1)
            self._last_hidden = max(self._last_hidden, min(int(attributes["max"]), MAX_COLUMNS))
            self.look.hidden_columns.update(range(first, self._last_hidden + 1))
        elif tag == "mergeCell" and len(self.look.merged_down_to) < MAX_ROWS:
            start, _, end = attributes["ref"].partition(":")
            self.look.merged_down_to[_place(start)] = _place(end or start)[0]
        elif tag == "c":
            self._inside = {}
            self._row, self._column = _place(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)

    def on_end(self, tag: str, attributes: Attributes, text: str) -> None:
        if tag != "c":
            self._inside[tag] = text
        elif self._inside:  # a cell that only has a colour costs nothing
            self._add(attributes.get("t"), self._inside.get("v", ""))
            if attributes.get("t", "n") == "n" and (code := self._formats.get(attributes.get("s", "0"))):
                self.look.formats[self._row, self._column] = code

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
            self.look.unusable[self._row, self._column] = Unusable(f"the error {value[:20]}")
        elif "f" in self._inside and not value and kind != "str":
            self.look.unusable[self._row, self._column] = _NEVER_CALCULATED


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("hidden") in ("1", "true")


def _place(address: str) -> tuple[int, int]:
    if not (found := _ADDRESS.fullmatch(address)):
        raise ValueError("a cell has no proper address")
    return int(found[2]), _column_number(found[1])


@lru_cache(MAX_COLUMNS)
def _column_number(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters.upper())))
