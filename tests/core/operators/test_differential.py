import itertools

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from lsmo.operators.differential import differential, distinct_pairs


def test_a_child_is_its_base_plus_half_a_difference_within_the_box():
    rng = np.random.default_rng(0)
    x = rng.random((9, 5000))  # wide enough for several blocks
    before, (bases, plus, minus) = x.copy(), rng.integers(9, size=(3, 20))
    children = differential(x, bases, plus, minus)
    assert_allclose(children, np.clip(x[bases] + (x[plus] - x[minus]) / 2, 0, 1))
    assert_array_equal(x, before)


def test_every_pair_of_different_places_is_equally_likely():
    drawn = np.column_stack(distinct_pairs(np.full(12_000, 4), np.random.default_rng(0)))
    pairs, counts = np.unique(drawn, axis=0, return_counts=True)
    assert_array_equal(pairs, list(itertools.permutations(range(4), 2)))
    assert_allclose(counts, 1000, rtol=0.1)


def test_a_pool_of_one_pairs_with_itself():
    assert_array_equal(distinct_pairs(np.ones(3, int), np.random.default_rng(0)), np.zeros((2, 3)))
