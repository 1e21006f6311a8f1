"""A job that has passed its checks, in the forms that selection and the oracles take."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from oracle_adapters.http import HttpOracle
from oracle_adapters.protocol import Brief, Oracle, PushOracle
from roundwise.jobs.asks import check_ask
from roundwise.jobs.errors import Invalid
from roundwise.jobs.limits import MAX_PLATE_TASKS, MAX_SPELLED_ITEMS
from roundwise.jobs.panel import Panel
from roundwise.jobs.rules import clashes
from roundwise.jobs.rules.rows import AppliedRule, applied
from roundwise.jobs.rules.use import RuleUse, use_of
from roundwise.jobs.spec import JobOptions, JobSpec
from roundwise.jobs.validation import quoted
from roundwise.selection.asks import ASK_SCORE, MOST_SHOWN, AskPick
from roundwise.selection.auto import Auto
from roundwise.selection.keys import Lanes, item_hashes
from roundwise.selection.rules import Rules
from roundwise.selection.rules.solver import joined
from roundwise.selection.setup import Gold, Setup


@dataclass(frozen=True)
class Definition:
    options: JobOptions
    ids: Sequence[str]
    oracle: Oracle
    rules: Sequence[AppliedRule] = ()
    """The options' rules, applied to the items."""

    @cached_property
    def hashes(self) -> Lanes:
        return item_hashes(self.ids)

    @cached_property
    def setup(self) -> Setup:
        options, include, rows = self.options, self.positions(self.options.include), [rule.rows for rule in self.rules]
        if include and options.ask != ASK_SCORE:
            include, rows = [], [*rows, Rules.including(len(self.ids), include)]
        return Setup(
            n=len(self.ids),
            k=options.k or len(self.ids),
            algorithm=options.algorithm.model_copy(update={"answers_per_set": options.answers_per_set}),
            budget=options.budget,
            seed=options.seed,
            noisy=bool(options.noisy),
            minimize=options.goal == "minimize",
            empty_value=options.empty_score,
            scale=(options.scale.min, options.scale.max) if options.scale else None,
            include=include,
            gold=[Gold(self.positions(gold.items), gold.answers) for gold in options.gold],
            withdrawn=self.positions(options.withdrawn),
            shifts=bool(options.noisy) and options.is_measured,
            controls=[self.positions(control) for control in options.controls],
            whole_sets=options.whole_sets,
            rules=joined(rows) if rows else None,
            ask=options.ask,
            min_k=options.min_k or (None if options.k else 1),
        )

    @cached_property
    def most_items(self) -> int:
        """In any task."""
        if isinstance(ask := self.options.ask, AskPick):
            return min(ask.shown, MOST_SHOWN, len(self.ids))
        in_a_set = self.options.k or self.setup.problem().k + len(self.setup.include)
        return in_a_set * (2 if ask.kind == "compare" else 1)

    def rule_use(self, items: Sequence[int]) -> list[RuleUse]:
        return [use_of(rule, items) for rule in self.rules]

    @cached_property
    def brief(self) -> Brief:
        o = self.options
        return Brief(o.name, self.ids, o.scale, o.question, o.instructions, bool(o.noisy), o.seed, o.ask.kind)

    @property
    def tasks_to_spell_out(self) -> int:
        """The most whose items one message may list."""
        return MAX_SPELLED_ITEMS // (self.most_items + 1)

    @property
    def batch_size(self) -> int:
        """The most tasks in one delivery."""
        assert isinstance(self.oracle, PushOracle), "only these have deliveries"
        is_spelled_out = isinstance(self.oracle, HttpOracle) and not self.oracle.compact
        return min(self.oracle.batch_size, self.tasks_to_spell_out) if is_spelled_out else self.oracle.batch_size

    def positions(self, ids: Iterable[str]) -> list[int]:
        return [self._positions[item] for item in ids]

    def names(self, positions: Iterable[int]) -> list[str]:
        return [self.ids[position] for position in positions]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {item: position for position, item in enumerate(self.ids)}


def define(spec: JobSpec) -> Definition:
    """Checks what no single field shows, and settles the defaults, so that a later release cannot change them."""
    options, ids = spec.options(), [item["id"] for item in spec.items]
    _require_distinct("items", ids)
    check_ask(spec)
    _check_items(options, set(ids))
    _check_scores(options)
    _check_noise(options)
    rules = applied(options.rules, ids, [item.get("attributes") or {} for item in spec.items] if options.rules else [])
    definition = Definition(options, ids, spec.oracle, rules)
    require_an_allowed_set(definition)
    _check_own_tasks(definition)
    if options.panel:
        options = _sized_for(options.panel, definition)
        definition = replace(definition, options=options)
    try:
        settled = {"budget": definition.setup.limits, "empty_value": options.empty_score}
    except ValueError as error:
        raise Invalid(f"algorithm: {error}.") from error
    return replace(definition, options=options.model_copy(update=settled))


def _sized_for(panel: Panel, definition: Definition) -> JobOptions:
    options = definition.options
    share = options.max_tasks_per_worker or int(min(panel.share(definition.most_items), _most_for_one(definition)))
    budget = options.budget.model_copy(update={"max_tasks": options.budget.max_tasks or panel.people * share})
    algorithm = options.algorithm
    if isinstance(algorithm, Auto) and "most_answers_per_set" not in algorithm.model_fields_set:
        algorithm = algorithm.model_copy(update={"most_answers_per_set": min(panel.people, 100)})
    return options.model_copy(update={"max_tasks_per_worker": share, "budget": budget, "algorithm": algorithm})


def _most_for_one(definition: Definition) -> float:
    """Nobody is asked the same twice. From 20 items on, there are more sets than anyone has time for."""
    setup = definition.setup
    if setup.ask.kind == "pick":
        return 1
    if setup.min_k is not None:
        return math.inf
    sets = math.comb(setup.n, min(setup.k, setup.n - setup.k, 20))
    return max(math.comb(sets, 2), 1) if setup.ask.kind == "compare" else sets


def _require_distinct(field: str, ids: Sequence[str]) -> None:
    first: dict[str, int] = {}
    for position, item in enumerate(ids):
        if first.setdefault(item, position) != position:
            raise Invalid(f"{field}[{position}] is {quoted(item)}, and so is {field}[{first[item]}]: ids must differ.")


def _check_items(options: JobOptions, ids: set[str]) -> None:
    if options.k is None and not options.rules:
        raise Invalid("k is required, unless there are rules.")
    for field, size in {"k": options.k, "min_k": options.min_k}.items():
        if size and size > len(ids):
            raise Invalid(f"{field} is {size}, but there are only {len(ids)} items.")
    if options.k and options.min_k and options.min_k > options.k:
        raise Invalid(f"min_k is {options.min_k}, which is more than k, {options.k}.")
    if options.k and len(options.include) > options.k:
        raise Invalid(f"include has {len(options.include)} items, but k is {options.k}.")
    subsets = {"include": options.include} | {f"gold[{i}].items": gold.items for i, gold in enumerate(options.gold)}
    subsets |= {"withdrawn": options.withdrawn} | {f"controls[{i}]": items for i, items in enumerate(options.controls)}
    for field, subset in subsets.items():
        require_subset(field, subset, ids)


def require_subset(field: str, subset: Sequence[str], ids: set[str]) -> None:
    _require_distinct(field, subset)
    if strangers := [item for item in subset if item not in ids]:
        raise Invalid(f"{field} names {quoted(strangers[0])}, which is not one of the items.")


def require_an_allowed_set(definition: Definition) -> None:
    options, n = definition.options, len(definition.ids)
    if both := set(options.include).intersection(options.withdrawn):
        raise Invalid(f"include names {quoted(min(both))}, so it cannot be withdrawn.")
    if (left := n - len(options.withdrawn)) < (fewest := options.min_k or options.k or 1):
        raise Invalid(f"Without the withdrawn items only {left} are left, and the result needs {fewest}.")
    if definition.rules:
        included = clashes.limits_of_include(n, options.include, definition.positions(options.include))
        sizes = clashes.limits_on_size(n, options.k, options.min_k)
        lost = clashes.limits_of_withdrawn(n, options.withdrawn, definition.positions(options.withdrawn))
        clashes.require_an_allowed_set([*sizes, *included, *lost, *clashes.limits_of_rules(definition.rules)])


def _check_own_tasks(definition: Definition) -> None:
    """Gold sets and controls are tasks like any other, though a control such as the blank need not be whole."""
    setup, is_whole = definition.setup, definition.options.whole_sets
    for position, gold in enumerate(setup.gold):
        if is_whole and not (setup.min_k or setup.k) <= len(gold.items) <= setup.k:
            raise Invalid(f"gold[{position}] has {len(gold.items)} items, but whole_sets asks only for full sets.")
        _check_task(definition, f"gold[{position}]", gold.items, is_whole=is_whole)
    for position, control in enumerate(setup.controls):
        _check_task(definition, f"controls[{position}]", control, is_whole=False)


def _check_task(definition: Definition, field: str, items: Sequence[int], *, is_whole: bool) -> None:
    for number, rule in enumerate(definition.rules):
        if (rule.rows.use(items) > rule.rows.most).any() or (is_whole and not rule.rows.allows(items)):
            raise Invalid(f"{field} breaks rules[{number}]: {use_of(rule, items).text}.")


def _check_scores(options: JobOptions) -> None:
    scale = options.scale
    if scale and scale.min >= scale.max:
        raise Invalid(f"scale.min is {scale.min:g}: it must be less than scale.max, which is {scale.max:g}.")
    for position, gold in enumerate(options.gold):
        if gold.min > gold.max:
            raise Invalid(f"gold[{position}].min is {gold.min:g}, which is more than its max, {gold.max:g}.")


def _check_noise(options: JobOptions) -> None:
    repeats = options.algorithm.answers_per_set
    if options.gold and not options.noisy:
        raise Invalid('gold needs "noisy": true, since other jobs ask a set only once.')
    if options.has_repeated_measurements and not options.noisy:
        raise Invalid('replicates and controls need "noisy": true, since other jobs ask a set only once.')
    if options.plate and (size := options.budget.round_tasks) > MAX_PLATE_TASKS:
        raise Invalid(f"budget.max_tasks_per_round is {size:,}, but plates can take {MAX_PLATE_TASKS:,} a round.")
    if repeats not in (1, options.answers_per_set):
        raise Invalid(f"replicates is {options.replicates}, but algorithm.answers_per_set is {repeats}. Give only one.")
    if repeats > 1 and not options.noisy:
        raise Invalid(f'algorithm.answers_per_set is {repeats}, which needs "noisy": true.')
