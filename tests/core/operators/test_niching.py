import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lsmo.operators.niching import extent, extreme_points, fill_niches, intercepts
from lsmo.operators.selection import ranks

UNITS = np.array([1e9, 1.0, 1e-9])


def test_dominated_points_do_not_stretch_the_extent():
    assert_array_equal(extent(np.array([[0, 2.0], [3, 0], [1e30, 1e30]])), [3, 2])


def test_a_front_of_one_point_takes_the_extent_of_the_rest():
    assert_array_equal(extent(np.array([[0.0, 0, 0], [3, 2, 0]])), [3, 2, 1])


def test_the_plane_through_the_extremes_gives_the_intercepts_in_any_units():
    on_plane = np.array([[0.3, 0.3, 0.4], [0.1, 0.1, 0.8], [0.7, 0.2, 0.1], [0.05, 0.9, 0.05]])
    points = np.vstack([on_plane, [5, 5, 5]]) * UNITS
    assert_array_equal(extreme_points(points, extent(points)), [2, 3, 1])
    assert_allclose(intercepts(points), UNITS)


def test_a_point_that_pays_dearly_for_a_trifle_is_no_extreme():
    points = np.array([[50, 0], [1, 1e-5], [0.5, 0.5], [0, 1]])
    assert_allclose(intercepts(points), [1, 1], rtol=1e-3)


@pytest.mark.parametrize(
    "points",
    [[[0, 0, 0]], [[1, 1, 0], [0, 0, 1]], [[1, 0, 0.1], [0, 1, 0.1], [0.9, 0.9, 0.11]]],
    ids=["one point", "a line", "a plane that misses an axis"],
)
def test_without_a_usable_plane_the_extent_stands_in(points):
    points = np.array(points, float)
    assert_array_equal(intercepts(points), extent(points))


def test_the_emptiest_niches_fill_first_and_open_with_their_nearest():
    niche = np.array([0, 0, 0, 1, 1, 1, 2, 2])
    distance = np.array([3.0, 1, 2, 1, 2, 3, 0, 0])
    counts = np.array([0, 1, 5, 0])
    picks = [fill_niches(niche, distance, counts, 3, np.random.default_rng(seed)) for seed in range(40)]
    assert all(pick[0] == 1 and sorted(niche[pick]) == [0, 0, 1] for pick in picks)
    assert set(np.concatenate(picks)) == {0, 1, 2, 3, 4, 5}


def test_a_known_front_gives_the_same_intercepts():
    points = np.random.default_rng(0).random((200, 4))
    assert_array_equal(intercepts(points, ranks(points, np.zeros(200)) == 0), intercepts(points))
