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
_DOUBT_OF_GUESSES = 3
"""Beforehand, a share of guesses is the less likely the larger it is: by so much in the logarithm."""
_MISFIT = 0.02
"""The least margin at each end, for what the model cannot know of sets that are so unlike. Set by simulation."""


def win_chance(model: Preferences, answers: Floats, chosen: Flags, blind: Flags, rng: np.random.Generator) -> Estimate:
    """A tie counts half, and the set stands on each side as often as on the other."""
    drawn = _calibrations(model, answers, rng)
    leads = model.merits(chosen[np.newaxis]) - model.merits(blind)
    leads = _log_odds(leads, model.errors(rng, _DRAWS) @ (chosen.astype(float) - blind).T, drawn)
    low, value, high = np.quantile(_on_either_side(model, leads, drawn), [0.025, 0.5, 0.975])
    # In simulation, few answers understate the lead of a good set.
    above = max(_MISFIT, len(answers) ** -0.5)
    return Estimate(value=value, low=max(low - _MISFIT, 0), high=min(high + above, 1))


def chances_for(
    model: Preferences, answers: Floats, merits: Floats, errors: Floats, blind: Floats, rng: np.random.Generator
) -> Floats:
    """For each row of `errors`, each set's chance of being preferred to one whose merit is one of `blind`."""
    drawn = _calibrations(model, answers, rng)[: len(errors)]
    odds, rivals = _log_odds(merits, errors, drawn), _log_odds(blind, np.zeros(1), drawn)
    grids = np.linspace(odds.min(axis=1), odds.max(axis=1), _GRID)
    curves = np.array([_on_either_side(model, grid[:, np.newaxis] - rivals, drawn) for grid in grids])
    return np.array(list(map(np.interp, odds, grids.T, curves.T)))


def _log_odds(merits: Floats, errors: Floats, drawn: Ints) -> Floats:
    """A model that foretells little is wrong, and no proof that sets are alike. So its errors are never scaled down."""
    slopes = _SLOPES[drawn, np.newaxis]
    odds: Floats = slopes * merits + np.maximum(slopes, 1) * errors
    return odds


def _on_either_side(model: Preferences, leads: Floats, drawn: Ints) -> Floats:
    sides = [_chances(leads + side * model.leaning, _GUESSES[drawn]) for side in (-1, 1)]
    chances: Floats = np.mean(sides, axis=(0, 2))
    return chances


def _calibrations(model: Preferences, answers: Floats, rng: np.random.Generator) -> Ints:
    """Draws places in `_SLOPES` and `_GUESSES`, each as often as it explains the answers."""
    some = rng.permutation(len(answers))[:_MOST_ANSWERS]
    second = _chances(np.outer(_SLOPES, model.foreseen[some]) + model.leaning, _GUESSES)
    likelihoods = np.log(second) @ answers[some] + np.log(1 - second) @ (1 - answers[some])
    return rng.choice(len(likelihoods), _DRAWS, p=softmax(likelihoods - _DOUBT_OF_GUESSES * _GUESSES))


def _chances(log_odds: Floats, guesses: Floats) -> Floats:
    chances: Floats = expit(log_odds) + guesses[:, np.newaxis] * (0.5 - expit(log_odds))
    return chances
