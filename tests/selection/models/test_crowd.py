"""What is learned about workers, given the true scores."""

import numpy as np
import pytest

from roundwise.selection.models.crowd import Crowd

COUNT = 2000
WORKERS = np.arange(COUNT) % 10


def learned(answers, truth=0.0, ceiling=np.inf):
    crowd = Crowd(np.minimum(answers, ceiling), WORKERS, (answers >= ceiling).astype(int))
    for _ in range(4):
        crowd.learn(np.full(COUNT, truth), flattery=1)
    return crowd


@pytest.fixture
def errors():
    return np.random.default_rng(0).normal(0, 0.2, COUNT)


def test_offsets_are_taken_off_and_make_the_panel_doubtful(errors):
    crowd = learned(errors + np.where(WORKERS % 2, 0.5, -0.5))
    assert np.abs(crowd.scores - errors).max() < 0.1
    assert crowd.panel() == pytest.approx((0.5**2 / 9, 9), rel=0.15)


def test_a_careless_worker_weighs_little_and_shifts_nobody(errors):
    careless = WORKERS == 3
    crowd = learned(np.where(careless, 10 * errors - 2, errors))
    assert crowd.weights[careless].mean() < crowd.weights[~careless].mean() / 30
    assert abs(crowd.scores[~careless].mean()) < 0.02


def test_a_good_workers_slip_weighs_little(errors):
    errors[0] = 3
    crowd = learned(errors)
    assert crowd.weights[0] < np.median(crowd.weights) / 50


def test_most_of_what_the_scale_cut_off_is_put_back(errors):
    assert abs(learned(errors, ceiling=0).scores.mean()) < abs(np.minimum(errors, 0).mean()) / 2
