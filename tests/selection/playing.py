"""Plays the engine's part: restarts the run at every step, and loses answers only in rounds that may be closed."""

from dataclasses import dataclass, field

import numpy as np

from roundwise.selection.budget import Effort
from roundwise.selection.history import Answered
from roundwise.selection.keys import item_hashes
from roundwise.selection.outcome import Result, Round
from roundwise.selection.run import Run


@dataclass
class Played:
    run: Run
    known: dict
    rounds: list[list[frozenset]] = field(default_factory=list)
    purposes: list[str] = field(default_factory=list)
    history: list[Answered] = field(default_factory=list)
    result: Result | None = None

    @property
    def sets(self):
        return [members for sets in self.rounds for members in sets]

    @property
    def spent(self):
        return Effort(len(self.rounds), len(self.sets))

    @property
    def items(self):
        return self.result.choice.items

    @property
    def value(self):
        return self.result.choice.value


def spelled_out(tasks):
    for family, arg in zip(tasks.family, tasks.arg, strict=True):
        members = tasks.families[family].model_copy(update={"args": [arg]}).members(0).tolist()
        assert len(set(members)) == len(members) > 0
        yield frozenset(members)


def answered(tasks, known, number):
    has_answer = np.array([key in known for key in tasks.keys])
    for index, family in enumerate(tasks.families):
        if len(rows := np.flatnonzero(has_answer & (tasks.family == index))):
            scores = np.array([known[tasks.keys[row]][0] for row in rows], dtype=float)
            yield Answered(family.model_copy(update={"args": tasks.arg[rows]}), scores, [None] * len(rows), number)


def play(setup, f, *, loss=lambda round_number: 0, hurry_after=np.inf, known=(), history=()):
    """`loss` gives the share of a round's answers that never come."""
    hashes, rng = item_hashes(map(str, range(setup.n))), np.random.default_rng(0)
    played = Played(Run(setup, hashes), dict(known), history=[*history])
    if history:
        played.run.recall(history)
    while True:
        outcome = played.run.step(played.known, played.spent, hurry=len(played.rounds) >= hurry_after)
        played.run = Run(setup, hashes, played.run.save())
        if isinstance(outcome, Result):
            played.result = outcome
            return played
        if isinstance(outcome, Round):
            played.rounds.append(sets := list(spelled_out(outcome.tasks)))
            played.purposes.append(outcome.purpose)
            share = loss(len(played.rounds)) if outcome.closable else 0
            for key, members in zip(outcome.tasks.keys, sets, strict=True):
                if rng.random() >= share:
                    played.known[key] = (f(sorted(members)), None)
            played.history += answered(outcome.tasks, played.known, len(played.rounds))
