"""Lays a round out on plates, in a random order, so that no item always meets the same edge or gradient.

A layout is never stored, and a plate may lie in an incubator through an upgrade: nothing here may change.
"""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase

from oracle_adapters.sets import Task
from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import quoted

SHAPES = {96: (8, 12), 384: (16, 24)}
"""Rows and columns, by the number of wells."""

_LABEL = re.compile(r"R?(?P<round>\d{1,7})(-P(?P<plate>\d{1,4}))?(-(?P<check>[A-Z]{4}))?")
_CHECK_LETTERS = "BCDFGHJKMNPRSTWX"


@dataclass(frozen=True)
class Plate:
    round: int
    number: int
    size: int
    check: str
    """Differs from job to job, and for a round that a restored backup asks differently."""
    wells: dict[str, Task]
    """Row by row, and only those with a task."""

    @property
    def label(self) -> str:
        return f"R{self.round}-P{self.number}-{self.check}"


def well_names(size: int) -> list[str]:
    rows, columns = SHAPES[size]
    return [f"{row}{column}" for row in ascii_uppercase[:rows] for column in range(1, columns + 1)]


def laid_out(tasks: Sequence[Task], planned: int, *, size: int, seed: int, round_number: int) -> list[Plate]:
    """The round opened with `planned` of these tasks. Those that replace answers since take the next free wells."""
    order = sorted(range(planned), key=lambda place: _digest(f"{seed}/{round_number}/{place}"))
    placed, names = [*(tasks[place] for place in order), *tasks[planned:]], well_names(size)
    plates = []
    for number, start in enumerate(range(0, len(placed), size), 1):
        on_plate = placed[start : start + size]
        content = [(task.id, sorted(task.members())) for task in on_plate[: max(planned - start, 1)]]
        check = "".join(_CHECK_LETTERS[byte % 16] for byte in _digest(repr(content))[:4])
        plates.append(Plate(round_number, number, size, check, dict(zip(names, on_plate, strict=False))))
    return plates


def round_in(label: str) -> int:
    return int(_parsed(label)["round"])


def plate_with(label: str, plates: Sequence[Plate]) -> Plate:
    """Of the label's round. Its check letters may be left out, and the plate's number too if there is only one."""
    parts, labels = _parsed(label), ", ".join(plate.label for plate in plates)
    number = int(parts["plate"] or (1 if len(plates) == 1 else 0))
    if not 1 <= number <= len(plates):
        raise Invalid(f"plate is {quoted(label)}, but the plates of that round are {labels}.")
    if parts["check"] not in (None, plates[number - 1].check):
        raise Invalid(
            f"plate is {quoted(label)}, but the plates of that round are {labels}. If it is not mistyped, it was laid "
            "out for another job, or before a backup was restored: its wells hold other sets."
        )
    return plates[number - 1]


def _parsed(label: str) -> re.Match[str]:
    if not (parts := _LABEL.fullmatch(label.strip().upper())):
        raise Invalid(f"plate is {quoted(label)}: it must be the label on the plate's map, such as R2-P1-KTMB.")
    return parts


def _digest(text: str) -> bytes:
    return hashlib.blake2b(text.encode(), digest_size=16).digest()
