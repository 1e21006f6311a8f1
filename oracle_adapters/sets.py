"""Sets as the engine hands them over, a shared base and one change, and their two forms on the wire."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

Item = TypeVar("Item")
Change = Literal["add", "remove", "prefix", "pair", "list"]
CHANGES: tuple[Change, ...] = ("add", "remove", "prefix", "pair", "list")
"""In the order of their stored numbers. A `pair` is two sets to compare, and a `list` is items to pick from."""


class Task(NamedTuple):
    """One request for one answer. Items are positions in the job's list."""

    id: str
    number: int
    """Counts from 1 within the job, the same way in every run of it."""
    base: Sequence[int]
    """The same object for all the tasks that share a base."""
    change: Change
    arg: int
    """The item to add or remove, or the length of the prefix, of the first of a pair, or of the list."""

    def members(self) -> list[int]:
        """Of a pair, the items of either set."""
        return changed(self.base, self.change, self.arg)

    def sets(self) -> list[list[int]]:
        """Both of a pair, or else the only one."""
        if self.change == "pair":
            return [list(self.base[: self.arg]), list(self.base[self.arg :])]
        return [self.members()]


def by_base(tasks: Iterable[Task]) -> Iterable[list[Task]]:
    """Groups the tasks that make the same kind of change to the same base."""
    groups: dict[tuple[int, Change], list[Task]] = {}
    for task in tasks:
        groups.setdefault((id(task.base), task.change), []).append(task)
    return groups.values()


def on_the_wire(tasks: Sequence[Task], ids: Sequence[str], *, compact: bool, **each: Any) -> dict[str, Any]:
    """The `tasks` of a message, and its `bases` if it is compact. Every task also gets the fields in `each`.

    Pairs and lists share no base, so they are always spelled out.
    """
    numbers: dict[int, int] = {}
    bases: list[list[str]] = []
    written = []
    for name, _, base, change, arg in tasks:
        if change in ("pair", "list"):
            shown = [ids[item] for item in base]
            asked = {"sets": [shown[:arg], shown[arg:]]} if change == "pair" else {"items": shown}
            written.append({"id": name, **each, **asked})
            continue
        if (number := numbers.get(id(base))) is None:
            number = numbers[id(base)] = len(bases)
            bases.append([ids[item] for item in base])
        operand = arg if change == "prefix" else ids[arg]
        if compact:
            written.append({"id": name, **each, "base": number, change: operand})
        else:
            written.append({"id": name, **each, "items": changed(bases[number], change, operand)})
    return {"bases": bases, "tasks": written} if compact else {"tasks": written}


def changed(base: Sequence[Item], change: Change, arg: Any) -> list[Item]:
    """Spells a set out, in positions or in ids."""
    if change == "add":
        return [*base, arg]
    if change == "pair":
        return list(dict.fromkeys(base))
    return [item for item in base if item != arg] if change == "remove" else list(base[:arg])
