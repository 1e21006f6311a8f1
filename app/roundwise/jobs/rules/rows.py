"""Applies rules to the items' attributes, which gives the rows of whole numbers that selection takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import accumulate, chain

import numpy as np
from scipy.sparse import csr_array

from roundwise.jobs.attributes import Attributes, Value
from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_RULE_DIGITS, MAX_RULE_ENTRIES, MAX_RULE_ROWS
from roundwise.jobs.rules.amounts import TooFine, Unit, in_units, plain
from roundwise.jobs.rules.rule import Rule
from roundwise.jobs.rules.wording import listed, word_for
from roundwise.jobs.validation import quoted
from roundwise.selection.rules import Rules


@dataclass(frozen=True)
class AppliedRule:
    rule: Rule
    rows: Rules
    groups: list[str | None]
    """For each row, its value of the rule's `per`."""
    unit: Unit
    remarks: list[str]
    """What looks like a slip, though it may be meant."""


def applied(rules: Sequence[Rule], ids: Sequence[str], attributes: Sequence[Attributes]) -> list[AppliedRule]:
    table, done, rows, entries = _ItemTable(ids, attributes), [], 0, 0
    for number, rule in enumerate(rules):
        done.append(new := _apply(rule, f"rules[{number}]", table))
        rows, entries = rows + len(new.rows), entries + new.rows.weights.nnz
        if rows > MAX_RULE_ROWS:
            raise Invalid(
                f"rules[{number}] brings the limits to {rows:,}, counting one for each value of a per. "
                f"A job may have {MAX_RULE_ROWS:,}."
            )
        if entries > MAX_RULE_ENTRIES:
            raise Invalid(
                f"rules[{number}] brings the items that the rules speak of to {entries:,}, counting each once a rule. "
                f"A job may have {MAX_RULE_ENTRIES:,}."
            )
    return done


class _ItemTable:
    def __init__(self, ids: Sequence[str], attributes: Sequence[Attributes]) -> None:
        self.ids, self.attributes = ids, attributes
        self._holders: dict[str, dict[str, set[int]]] = {}

    @cached_property
    def positions(self) -> dict[str, int]:
        return {item: position for position, item in enumerate(self.ids)}

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(chain.from_iterable(self.attributes)))

    def holders(self, name: str) -> dict[str, set[int]]:
        """For each value of the attribute, the items that have it."""
        if name not in self._holders:
            found = self._holders[name] = {}
            for position, own in enumerate(self.attributes):
                if name in own:
                    found.setdefault(word_for(own[name]), set()).add(position)
        return self._holders[name]


def _apply(rule: Rule, field: str, table: _ItemTable) -> AppliedRule:
    _check_names(rule, field, table)
    members = _members(rule, table)
    groups: dict[str | None, list[int]] = {None: sorted(members)}
    if rule.per:
        groups = {value: sorted(holders & members) for value, holders in table.holders(rule.per).items()}
    columns = list(chain.from_iterable(groups.values()))
    weights, unit = _weights(rule.sum, columns, field, table) if rule.sum else ([1] * len(columns), Unit())
    least, most = unit.within(rule.min, rule.max, reach=sum(map(abs, weights)))
    starts = list(accumulate(map(len, groups.values()), initial=0))
    matrix = csr_array((np.array(weights, float), np.array(columns, int), starts), (len(groups), len(table.ids)))
    matrix.eliminate_zeros()
    rows = Rules(matrix, np.full(len(groups), least, float), np.full(len(groups), most, float))
    return AppliedRule(rule, rows, list(groups), unit, _remarks(rule, field, table))


def _check_names(rule: Rule, field: str, table: _ItemTable) -> None:
    for part, name in [("sum", rule.sum), ("per", rule.per), *(("where", name) for name in rule.where or ())]:
        if name and name not in table.names:
            near = get_close_matches(name, table.names[:1000], n=1)
            known = f"They have {listed(map(quoted, table.names), 10)}." if table.names else "They have none at all."
            hint = f"Is {quoted(near[0])} meant?" if near else known
            raise Invalid(f"{field}.{part} names {quoted(name)}, but no item has that attribute. {hint}")
    if strangers := [item for item in rule.items or () if item not in table.positions]:
        raise Invalid(f"{field}.items names {quoted(strangers[0])}, which is not one of the items.")


def _members(rule: Rule, table: _ItemTable) -> set[int]:
    members = {table.positions[item] for item in rule.items} if rule.items else set(range(len(table.ids)))
    for name, value in (rule.where or {}).items():
        members &= table.holders(name).get(word_for(value), set())
    return members


def _weights(name: str, positions: list[int], field: str, table: _ItemTable) -> tuple[list[int], Unit]:
    def about(position: int, value: Value | None) -> str:
        has = f"no {name}" if value is None else f"the {name} {quoted(value)}"
        return f"item {quoted(table.ids[position])} has {has}"

    numbers: list[float] = []
    for position in positions:
        if not isinstance(value := table.attributes[position].get(name), int | float):
            remedy = "Give it one, or narrow the rule" if value is None else "That is not a number"
            raise Invalid(f"{field} adds up {quoted(name)}, but {about(position, value)}. {remedy}.")
        numbers.append(value)
    try:
        return in_units(numbers)
    except TooFine as error:
        raise Invalid(
            f"{field} adds up {quoted(name)}, and {about(positions[error.small], numbers[error.small])}, which is too "
            f"fine beside {plain(numbers[error.large])}. Sums are exact to at most {MAX_RULE_DIGITS} digits: round it."
        ) from error


def _remarks(rule: Rule, field: str, table: _ItemTable) -> list[str]:
    remarks, wanted = [], {name: word_for(value) for name, value in (rule.where or {}).items()}
    for name in [*wanted, *filter(None, [rule.per])]:
        values = table.holders(name)
        if name in wanted and wanted[name] not in values:
            remarks.append(
                f"No item's {name} is {quoted(wanted[name])}, as {field} has it. "
                f"There are {listed(map(quoted, values), 10)}."
            )
            continue
        spellings: dict[str, list[str]] = {}
        for value in values:
            spellings.setdefault(value.strip().casefold(), []).append(value)
        at_stake = [spellings[wanted[name].strip().casefold()]] if name in wanted else spellings.values()
        if alike := next((each for each in at_stake if len(each) > 1), None):
            remarks.append(f"For {field}, {listed(map(quoted, alike))} are different values of {name}.")
    return remarks
