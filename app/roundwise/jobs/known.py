"""Answers that a job has before it asks anything: its owner's earlier measurements, and those of a job that it reuses.

They are stored as its own answers are, in a round 0, so whatever reads or amends answers covers them too.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np
from numpy.typing import NDArray

from oracle_adapters.protocol import Answer
from roundwise.jobs.answers import invalid_answer_reason
from roundwise.jobs.definition import Definition, require_subset
from roundwise.jobs.errors import Invalid
from roundwise.jobs.spec import Measurement
from roundwise.selection.history import Answered
from roundwise.selection.keys import question_keys, set_hashes
from roundwise.selection.records import Ints
from roundwise.selection.sets import Change, Family


@dataclass(frozen=True)
class AnswerGroup(Answered):
    """Answers to sets that share a base, with the reasons of those that failed."""

    failures: Sequence[str | None]

    def only(self, kept: NDArray[np.bool_]) -> Self:
        family = Family(base=self.family.base, change=self.family.change, args=self.family.args[kept])
        workers, failures = list(compress(self.workers, kept)), list(compress(self.failures, kept))
        return replace(self, family=family, scores=self.scores[kept], workers=workers, failures=failures)


@dataclass(frozen=True)
class KnownAnswers:
    groups: list[AnswerGroup]
    keys: list[bytes]
    """One for each answer, through all the groups."""


def check(definition: Definition, known: Sequence[Measurement]) -> None:
    ids, first = set(definition.ids if known else ()), dict[frozenset[str], int]()
    for place, entry in enumerate(known):
        require_subset(f"known[{place}].items", entry["items"], ids)
        answer = Answer("", entry.get("value"), failed=entry.get("failed"))
        if fault := invalid_answer_reason(answer, definition.options.scale):
            raise Invalid(f"known[{place}].{fault}.")
        twin = first.setdefault(frozenset(entry["items"]), place)
        if not definition.options.noisy and known[twin].get("value") != answer.value:
            raise Invalid(
                f"known[{twin}] and known[{place}] give one set different scores. "
                'Keep one, or set "noisy": true if measurements can differ.'
            )


def measured(definition: Definition, known: Iterable[Measurement]) -> Iterator[AnswerGroup]:
    for entry in known:
        family, scores = Family.whole(definition.positions(entry["items"])), np.array([entry.get("value")], dtype=float)
        yield AnswerGroup(family, scores, [entry.get("worker")], 0, [entry.get("failed") or None])


def translated(groups: Iterable[AnswerGroup], source: Definition, target: Definition) -> list[AnswerGroup]:
    """In the item numbers of another job. Sets with an item that it lacks are left out."""
    numbers = {item: position for position, item in enumerate(target.ids)}
    new = np.array([numbers.get(item, -1) for item in source.ids])
    return [part for group in groups if len((part := _translated(group, new)).family)]


def _translated(group: AnswerGroup, new: Ints) -> AnswerGroup:
    family, base = group.family, new[group.family.base]
    lacking = np.flatnonzero(base < 0)
    if family.change is Change.ADD:
        args, fits = new[family.args], (new[family.args] >= 0) & (len(lacking) == 0)
    elif family.change is Change.REMOVE and not len(lacking):
        args, fits = new[family.args], np.full(len(family), True)
    elif family.change is Change.REMOVE:
        fits = (family.args == family.base[lacking[0]]) & (len(lacking) == 1)
        return replace(group, family=Family.whole(base[base >= 0], len(family))).only(fits)
    else:
        end = lacking.min(initial=len(base))
        fits = family.args <= end if family.change is Change.PREFIX else np.full(len(family), end == len(base))
        base, args = base[:end], family.args
    return replace(group, family=Family(base=base, change=family.change, args=args)).only(fits)


def keyed(definition: Definition, groups: Iterable[AnswerGroup]) -> KnownAnswers:
    """Gives each answer the key of a question that it spares. Unless the job is noisy, a set's first answer stands."""
    setup, known, times = definition.setup, KnownAnswers([], []), Counter[bytes]()
    for group in groups:
        hashes, repeats = set_hashes(group.family, definition.hashes), np.zeros(len(group.family), dtype=int)
        for position, name in enumerate(question_keys(hashes, repeats)):
            repeats[position] = times[name]
            times[name] += 1
        if not setup.noisy:
            is_first = repeats == 0
            group, hashes, repeats = group.only(is_first), hashes[is_first], repeats[is_first]
        elif setup.pools_answers:
            # It has these from the start, and asks only for further ones. No question has a repeat below 0.
            repeats = -1 - repeats
        if len(group.family):
            known.groups.append(group)
            known.keys.extend(question_keys(hashes, repeats))
    return known
