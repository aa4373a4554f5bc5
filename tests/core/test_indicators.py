import math

import numpy as np
import pytest

from lsmo import indicators
from lsmo.errors import InvalidInput

FRONT = [[0, 4], [2, 2], [4, 0]]
WITH_REFERENCE = [indicators.igd, indicators.igd_plus, indicators.gd, indicators.mpfe, indicators.spread]


def on_sphere(n, n_obj, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(n, n_obj)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def test_distances_on_a_worked_example():
    f = [[0, 5], [7, -4]]
    assert indicators.igd(f, FRONT) == pytest.approx((1 + math.sqrt(13) + 5) / 3)
    assert indicators.igd_plus(f, FRONT) == pytest.approx((1 + 3 + 3) / 3)
    assert indicators.gd(f, FRONT) == pytest.approx(math.sqrt(1 + 25) / 2)
    assert indicators.mpfe(f, FRONT) == pytest.approx(5)


def test_spacing_is_the_deviation_of_l1_gaps():
    assert indicators.spacing(FRONT) == 0
    assert indicators.spacing([[0, 4], [1, 3], [4, 0]]) == pytest.approx(np.std([2, 2, 6], ddof=1))


def test_spread_runs_from_even_to_collapsed():
    assert indicators.spread(FRONT, FRONT) == 0
    assert indicators.spread([[0, 4]] * 5, FRONT) == 1
    assert indicators.spread([[1, 1]] * 5, [[1, 1]]) == 1
    assert indicators.spread([[0, 4], [1, 3], [2, 2], [4, 0]], FRONT) == pytest.approx(1.5 / 2.5)
    assert indicators.spread([[1, 3], [2, 2], [3, 1]], FRONT) == pytest.approx(2 / 3)


def test_distances_agree_with_pymoo_across_blocks():
    from pymoo.indicators.igd import IGD
    from pymoo.indicators.igd_plus import IGDPlus

    f, front = on_sphere(200, 4) * 1.1, on_sphere(3000, 4, seed=1)
    assert indicators.igd(f, front) == pytest.approx(IGD(front)(f))
    assert indicators.igd_plus(f, front) == pytest.approx(IGDPlus(front)(f))


def test_non_dominated_keeps_order_and_duplicates():
    assert indicators.non_dominated([[2, 1], [2, 2], [1, 2], [2, 1]]).tolist() == [[2, 1], [1, 2], [2, 1]]


class TestHypervolume:
    def test_it_ignores_dominated_repeated_and_outlying_points(self):
        assert indicators.hypervolume(FRONT, [5, 6]) == pytest.approx(2 * 2 + 2 * 4 + 1 * 6)
        assert indicators.hypervolume([*FRONT, [3, 3], [2, 2], [-9, 6]], [5, 6]) == pytest.approx(18)
        assert indicators.hypervolume(FRONT, 1) == 0

    def test_it_follows_the_objectives_units(self):
        f, scale = on_sphere(40, 12), 10.0 ** np.arange(-6, 6)
        moved = indicators.hypervolume((f - 5) * scale, (1.1 - 5) * scale)
        assert moved == pytest.approx(indicators.hypervolume(f, 1.1) * scale.prod())

    @pytest.mark.parametrize(("n", "n_obj", "corner"), [(100, 5, 1.1), (20, 10, 1.1), (12, 15, 2)])
    def test_the_estimate_is_close_to_the_exact_volume(self, n, n_obj, corner):
        f = on_sphere(n, n_obj)
        exact, estimate = (indicators.hypervolume(f, corner, exact=choice) for choice in (True, False))
        assert indicators.hypervolume(f, corner) == pytest.approx(exact, rel=1e-12)
        assert estimate == pytest.approx(exact, rel=0.003)

    def test_many_points_in_fifteen_objectives_get_a_repeatable_estimate(self):
        # One point on each axis leaves only the unit cube undominated; the rest lie on the cube's far faces.
        f = np.vstack([np.eye(15), np.random.default_rng(0).uniform(0.1, 1, (300, 15))])
        f[np.arange(15, 315), np.arange(300) % 15] = 1
        volume = indicators.hypervolume(f, 1.1)
        assert volume == pytest.approx(1.1**15 - 1, rel=0.003)
        assert volume == indicators.hypervolume(f, 1.1)

    @pytest.mark.parametrize(
        ("f", "corner", "message"),
        [
            (FRONT, [5, 5, 5], "2 objectives, but reference_point"),
            (FRONT, [5, np.inf], "must be finite"),
            (np.zeros((2, 100)), 1, "past the limit of 15"),
        ],
    )
    def test_bad_input_is_refused(self, f, corner, message):
        with pytest.raises(InvalidInput, match=message):
            indicators.hypervolume(f, corner)


def test_no_indicator_changes_its_input():
    f, front = on_sphere(20, 3), on_sphere(50, 3, seed=1)
    for indicator in WITH_REFERENCE:
        indicator(f, front)
    indicators.hypervolume(f, 2), indicators.spacing(f), indicators.non_dominated(f)
    assert np.array_equal(f, on_sphere(20, 3))
    assert np.array_equal(front, on_sphere(50, 3, seed=1))


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([], "is empty"),
        (np.empty((0, 2)), "is empty"),
        ([1, 2], "must have shape"),
        ([[1, 2], [3, np.nan]], r"\[1, 1\] is nan"),
        ([[np.inf, 2]], r"\[0, 0\] is inf"),
        ([[1, 2], [3]], "array of numbers"),
    ],
)
def test_bad_sets_are_refused(bad, message):
    calls = [indicators.spacing, indicators.non_dominated, lambda f: indicators.hypervolume(f, 9)]
    for indicator in WITH_REFERENCE:
        calls += [lambda f, of=indicator: of(f, FRONT), lambda front, of=indicator: of(FRONT, front)]
    for call in calls:
        with pytest.raises(InvalidInput, match=message):
            call(bad)


@pytest.mark.parametrize("indicator", WITH_REFERENCE)
def test_sets_with_unlike_objectives_are_refused(indicator):
    with pytest.raises(InvalidInput, match="f has 3 objectives, but reference has 2"):
        indicator([[1, 2, 3]], FRONT)


def test_too_few_points_for_a_distribution_are_refused():
    with pytest.raises(InvalidInput, match="at least two points"):
        indicators.spacing([[1, 2]])
    with pytest.raises(InvalidInput, match="more points than objectives"):
        indicators.spread(FRONT[:2], FRONT)
