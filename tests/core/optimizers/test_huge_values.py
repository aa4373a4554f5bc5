"""The operators, where a simulator's huge penalty lies beside a tiny front."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from lsmo.operators.niching import intercepts
from lsmo.operators.subset import spread_subset, worthwhile
from lsmo.operators.vectors import lattice, rescaled


def test_a_ratio_is_cut_off_on_both_sides_and_is_otherwise_exact():
    points = np.array([[3e-300, 1e100], [-1e100, 0]])
    assert_array_equal(rescaled(points, np.full(2, 1e-300), 1e12), [[3e-300 / 1e-300, 1e12], [-1e12, 0]])


def test_a_penalty_leaves_the_intercepts_as_they_were():
    assert_allclose(intercepts(np.array([[2e-300, 0], [0, 3e-300], [1e100, 1e100]])), [2e-300, 3e-300])


def test_a_penalty_is_not_worthwhile_and_leaves_a_subset_spread():
    front = 1e-300 * (1 + lattice(66, 3))
    f = np.vstack([front, [0.999e-300, 1e100, 1e100]])
    assert_array_equal(worthwhile(f), np.arange(66))
    subset = spread_subset(f, 12)
    assert len(set(subset)) == 12
    assert_allclose(f[subset[subset < 66]].max(axis=0), 2e-300, rtol=0.15)
