"""Writes a round's plates: as a sheet with a row for each well, and as a map to print."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from string import ascii_uppercase
from typing import Literal, NamedTuple

from jinja2 import Template

from roundwise.files.headers import plain
from roundwise.files.known import ITEM_PREFIX
from roundwise.files.scores import COLUMN_NAMES
from roundwise.files.sheets import Line, SheetFormat, write_sheet
from roundwise.jobs.plates import SHAPES
from roundwise.jobs.spec import JobOptions

_MOST_ITEM_COLUMNS = 1_000
_TAKEN = {*COLUMN_NAMES, "plate", "well", "failed", "used"}


class Well(NamedTuple):
    line: Line
    ids: Sequence[str]
    is_open: bool
    remark: Literal["", "control", "withdrawn"]


@dataclass(frozen=True)
class ShownPlate:
    label: str
    size: int
    wells: dict[str, Well]

    @property
    def rows(self) -> str:
        return ascii_uppercase[: SHAPES[self.size][0]]

    @property
    def columns(self) -> range:
        return range(1, SHAPES[self.size][1] + 1)


def write_plate_sheet(
    format: SheetFormat, plates: Sequence[ShownPlate], ids: Sequence[str], options: JobOptions, title: str
) -> bytes:
    """The open wells. A column of 0 and 1 for each of `ids` is what a pipetting robot's software takes."""
    wells = [(plate.label, name, well) for plate in plates for name, well in plate.wells.items() if well.is_open]
    before = {"plate": [label for label, _, _ in wells], "well": [name for _, name, _ in wells]}
    after = {
        ITEM_PREFIX + item if plain(item) in _TAKEN or item.startswith(ITEM_PREFIX) else item: [
            int(item in well.ids) for *_, well in wells
        ]
        for item in (ids if len(ids) <= _MOST_ITEM_COLUMNS else ())
    }
    return write_sheet(format, [well.line for *_, well in wells], options, title, before, after)


def write_plate_map(plates: Sequence[ShownPlate], title: str) -> bytes:
    source = files(__package__).joinpath("plate_map.html").read_text(encoding="utf-8")
    page: str = Template(source, autoescape=True, trim_blocks=True).render(plates=plates, title=title)
    return page.encode()
