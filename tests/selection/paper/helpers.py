import numpy as np

from roundwise.selection.budget import UNLIMITED, Effort
from roundwise.selection.protocol import Ask, Turn
from roundwise.selection.sets import Scored

NO_LIMIT = Effort(UNLIMITED, UNLIMITED)


def answer(families, f):
    return [Scored(sets, np.array([*map(f, sets.sets())], dtype=float), np.full(len(sets), -1)) for sets in families]


def estimate(sample, f, seed=0):
    """One round for one attempt, with no job around it."""
    return sample.read(iter(answer(sample.ask(np.random.default_rng(seed)), f)))


def moves(algorithm, problem, f):
    """Every move with its stored state. No job stands between to spare repeated sets or to stop early."""
    turn = Turn(np.random.default_rng(0), NO_LIMIT)
    move = algorithm.start(problem, turn)
    while isinstance(move, Ask):
        yield move
        state = algorithm.state_type.model_validate_json(move.state.model_dump_json())
        move = algorithm.advance(problem, turn, state, answer(move.families, f))
    yield move
