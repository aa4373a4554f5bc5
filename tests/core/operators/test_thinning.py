import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lsmo.operators.dominance import covered
from lsmo.operators.subset import worthwhile
from lsmo.operators.thinning import corners, thinned


def simplex(n, n_obj):
    return np.random.default_rng(0).dirichlet(np.ones(n_obj), n)


def test_thinning_takes_from_where_the_points_are_crowded():
    t = np.concatenate([np.linspace(0, 0.1, 2000), np.linspace(0.11, 1, 200)])
    rows = thinned(np.column_stack([t, 1 - t]), 300)
    assert len(rows) == 300 and {0, *range(2000, 2200)} <= set(rows)


def test_thinning_does_not_depend_on_units():
    f = simplex(1500, 4)
    assert_array_equal(thinned(f * 2.0 ** np.array([-300, 0, 20, 300]), 200), thinned(f, 200))


def test_far_points_that_gain_a_trifle_go_first():
    far = np.column_stack([np.linspace(-1e-9, 0, 100), np.geomspace(1e6, 1e3, 100), np.full(100, 0.5)])
    rows = thinned(np.vstack([simplex(900, 3), far]), 300)
    assert rows[rows >= 900].tolist() == [900]


@pytest.mark.parametrize("n_obj", [2, 8])
def test_corners_cover_every_point_closely(n_obj):
    f = simplex(2000, n_obj)
    merged = corners(f, 1500, f)
    assert len(merged) == 1500 and covered(f, merged).all()
    at_random = np.minimum(f[:500], f[500:1000])
    assert (1 - merged.sum(axis=1)).sum() < 0.4 * (1 - at_random.sum(axis=1)).sum()


@pytest.mark.parametrize("n_obj", [3, 6])
@pytest.mark.parametrize("good", [1, 2, 3, 40])
def test_a_front_of_far_outliers_and_a_few_good_rows_is_thinned_to_the_size_and_keeps_those(n_obj, good):
    rng = np.random.default_rng(0)
    outliers = 10 ** rng.uniform(3, 9, (3000, n_obj))
    outliers[:, 0] = -1e-9 * rng.random(3000)
    f = np.vstack([rng.dirichlet(np.ones(n_obj), good), outliers])
    f[-30:, 1:] *= 1e6
    kept = thinned(f, 1000)
    assert len(np.unique(kept)) == 1000
    assert set(worthwhile(f)) <= set(kept) and len(worthwhile(f)) < 100
