import moocore
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lsmo.operators.dominance import covered
from lsmo.operators.selection import nondominated


@pytest.mark.parametrize("n_obj", [1, 2, 7])
@pytest.mark.parametrize("digits", [1, 12])
@pytest.mark.parametrize(("n", "n_rivals"), [(0, 3), (3, 0), (1, 1), (64, 65), (700, 300)])
def test_covered_agrees_with_comparing_every_pair(n, n_rivals, digits, n_obj):
    rng = np.random.default_rng(0)
    points, rivals = rng.random((n, n_obj)).round(digits), (rng.random((n_rivals, n_obj)) + 0.1).round(digits)
    assert_array_equal(covered(points, rivals), (rivals <= points[:, None]).all(axis=2).any(axis=1))


@pytest.mark.parametrize("digits", [0, 1, 12])
def test_many_points_are_sorted_out_as_moocore_does(digits):
    f = np.random.default_rng(0).random((3000, 6)).round(digits)
    f = np.vstack([f, f[:200]])
    assert_array_equal(nondominated(f), moocore.is_nondominated(f))
