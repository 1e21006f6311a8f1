"""The endgame, where tasks are to spare: learn how the last contenders overlap, two at a time.

ask the core with each contender, and with each pair of contenders
many times over, without the oracle:
    fill the open places greedily, each pick shrinking the others' gains as it did in their pair
ask the sets that this model rates highest
"""

import math

import numpy as np

from roundwise.selection.auto.schedule import CONTENDERS, RIVALS
from roundwise.selection.ranking import outside, ranked
from roundwise.selection.records import Floats, Ints
from roundwise.selection.sets import Family, Scored

CONTENDERS_A_PLACE = 3
_FILLINGS = 256
_WIDEST_SPREAD = 0.3
"""The first filling is plain greedy, and each further one is noisier, up to this."""


def affordable_contenders(tasks: int) -> int:
    """The most whose pairs leave enough tasks for the last round."""
    return min(max(math.isqrt(2 * max(tasks - RIVALS, 0)) - 1, 0), CONTENDERS)


def ask_pairs(kept: Ints, gains: Floats, k: int, count: int) -> list[Family]:
    """Opens further places if there are contenders for them. The members who held those contend too."""
    core, displaced = np.split(kept, [max(k - count // CONTENDERS_A_PLACE, 0)])
    outsiders = outside(len(gains), kept)
    contenders = np.append(displaced, outsiders[ranked(gains[outsiders])])[:count]
    pairs = (Family.plus(np.append(core, item), contenders[row + 1 :]) for row, item in enumerate(contenders[:-1]))
    return [Family.whole(core), Family.plus(core, contenders), *pairs]


def finalists(scored: list[Scored], k: int, rng: np.random.Generator) -> list[Family]:
    core, contenders = scored[1].family.base, scored[1].family.args
    alone, shares = _model(scored)
    blur = rng.lognormal(0, np.linspace(0, _WIDEST_SPREAD, _FILLINGS)[:, np.newaxis], (_FILLINGS, len(contenders)))
    gains, totals, rows = np.tile(alone, (_FILLINGS, 1)), np.zeros(_FILLINGS), np.arange(_FILLINGS)
    taken = np.zeros(gains.shape, dtype=bool)
    for _ in range(k - len(core)):
        picks = np.where(taken, -1, gains * blur).argmax(axis=1)
        taken[rows, picks] = True
        totals += gains[rows, picks]
        gains *= shares[picks]
    fillings, first = np.unique(taken, axis=0, return_index=True)
    return [Family.whole(np.append(core, contenders[filling])) for filling in fillings[ranked(totals[first])[:RIVALS]]]


def _model(scored: list[Scored]) -> tuple[Floats, Floats]:
    """What each contender adds to the core, and in row a, column b, the share of b's gain that a leaves."""
    core, singles, *pairs = scored
    value = np.nanmin(np.append(core.values, singles.values), initial=np.inf)
    alone = singles.values - value
    overlaps = np.zeros((len(alone), len(alone)))
    for row, part in enumerate(pairs):
        overlaps[row, row + 1 :] = alone[row] + alone[row + 1 :] - (part.values - value)
    lost = np.divide(overlaps + overlaps.T, alone, out=np.zeros_like(overlaps), where=alone > 0)
    return np.nan_to_num(alone), np.clip(1 - np.nan_to_num(lost), 0, 1)
