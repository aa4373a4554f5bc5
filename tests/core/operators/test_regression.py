"""The network that learns a design for each place on the front."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lsmo.operators.regression import Regression, places_on_front

ALONG = np.linspace(0, 1, 400)
FRONT = np.column_stack([ALONG, 1 - np.sqrt(ALONG)])
CURVE = np.column_stack([0.3 + 0.4 * ALONG, 0.7 - 0.3 * ALONG**2, np.full(400, 0.5)])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_places_run_from_one_end_of_the_front_to_the_other():
    assert_allclose(places_on_front(FRONT), np.column_stack([2 * ALONG - 1, 1 - 2 * ALONG]), atol=1e-12)


def test_places_depend_neither_on_units_nor_on_how_large_a_penalty_is():
    other = FRONT * [1e9, 1e-9]
    other[-1, 0] = 1e300
    assert_array_equal(places_on_front(other), places_on_front(FRONT))


def test_training_finds_the_curve_behind_scattered_designs(rng):
    places, x = places_on_front(FRONT), CURVE + rng.normal(0, 0.05, CURVE.shape)
    untrained = Regression.untrained(x.mean(axis=0), 2, rng)
    assert_array_equal(untrained(places), np.tile(x.mean(axis=0), (400, 1)))
    assert abs(untrained.trained(places, x)(places) - CURVE).mean() < 0.01 < abs(x - CURVE).mean() / 3


def test_samples_pass_the_ends_of_the_curve_and_scatter_as_the_designs_do(rng):
    places, x = places_on_front(FRONT), CURVE + rng.normal(0, [0, 0, 0.05], CURVE.shape)
    samples = Regression.untrained(x.mean(axis=0), 2, rng).trained(places, x).sample(places, x, 2000, rng)
    assert samples[:, 0].min() < 0.29 and samples[:, 0].max() > 0.71
    assert samples[:, 2].std() == pytest.approx(0.05, rel=0.15)


def test_a_single_design_is_its_own_sample(rng):
    places, x = places_on_front(FRONT[:1]), CURVE[:1]
    network = Regression.untrained(x[0], 2, rng).trained(places, x)
    assert_allclose(network.sample(places, x, 3, rng), np.tile(x, (3, 1)))
