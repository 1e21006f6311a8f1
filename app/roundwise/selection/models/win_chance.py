"""The chance that a set is preferred to a blind choice, with a 95% interval.

A fitted model is surer than it should be. So its differences in merit are turned into chances by how well they
foretold each answer when that answer was left out: how steeply they tell, and how many answers are mere guesses.
"""

import numpy as np
from scipy.special import expit, softmax

from roundwise.selection.models.preferences import Preferences
from roundwise.selection.protocol import Estimate
from roundwise.selection.records import Flags, Floats, Ints

_SLOPES, _GUESSES = (grid.ravel() for grid in np.meshgrid(np.geomspace(0.05, 8, 30), np.linspace(0.05, 0.95, 19) ** 2))
_DRAWS, _MOST_ANSWERS, _GRID = 400, 5000, 40
_MISFIT = 0.02
"""Added to both ends, for what the model cannot know of sets that are so unlike. It was set by simulation."""


def win_chance(model: Preferences, answers: Floats, chosen: Flags, blind: Flags, rng: np.random.Generator) -> Estimate:
    """A tie counts half, and the set stands on each side as often as on the other."""
    drawn = _calibrations(model, answers, rng)
    leads = model.merits(chosen[np.newaxis]) - model.merits(blind)
    leads = _SLOPES[drawn, np.newaxis] * (leads + model.errors(rng, _DRAWS) @ (chosen.astype(float) - blind).T)
    chances = np.mean([_chances(leads + side * model.leaning, _GUESSES[drawn]) for side in (-1, 1)], axis=(0, 2))
    low, value, high = np.quantile(chances, [0.025, 0.5, 0.975])
    return Estimate(value=value, low=max(low - _MISFIT, 0), high=min(high + _MISFIT, 1))


def chances_for(model: Preferences, answers: Floats, merits: Floats, blind: Floats, rng: np.random.Generator) -> Floats:
    """For any number of merits, the chance of being preferred to a set whose merit is one of `blind`."""
    drawn, grid = _calibrations(model, answers, rng), np.linspace(merits.min(), merits.max(), _GRID)
    leads = (_SLOPES[drawn, np.newaxis] * (merit - blind) for merit in grid)
    curve = [np.mean([_chances(lead + side * model.leaning, _GUESSES[drawn]) for side in (-1, 1)]) for lead in leads]
    chances: Floats = np.interp(merits, grid, curve)
    return chances


def _calibrations(model: Preferences, answers: Floats, rng: np.random.Generator) -> Ints:
    """Draws places in `_SLOPES` and `_GUESSES`, each as often as it explains the answers."""
    some = rng.permutation(len(answers))[:_MOST_ANSWERS]
    second = _chances(np.outer(_SLOPES, model.foreseen[some]) + model.leaning, _GUESSES)
    likelihoods = np.log(second) @ answers[some] + np.log(1 - second) @ (1 - answers[some])
    return rng.choice(len(likelihoods), _DRAWS, p=softmax(likelihoods))


def _chances(log_odds: Floats, guesses: Floats) -> Floats:
    chances: Floats = expit(log_odds) + guesses[:, np.newaxis] * (0.5 - expit(log_odds))
    return chances
