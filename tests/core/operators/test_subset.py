import moocore
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lsmo.indicators import igd
from lsmo.operators.subset import spread_subset, worthwhile
from lsmo.operators.vectors import lattice, unit


def sphere(n, n_obj):
    return unit(abs(np.random.default_rng(0).standard_normal((n, n_obj))))


@pytest.mark.parametrize("n_obj", [2, 3, 10])
@pytest.mark.parametrize("size", [1, 2, 12, 299, 300, 400])
def test_it_gives_so_many_distinct_ascending_rows_with_the_best_of_each_objective(n_obj, size):
    f = sphere(300, n_obj)
    rows = spread_subset(f, size)
    assert len(rows) == min(size, 300)
    assert (np.diff(rows) > 0).all()
    if size >= n_obj:
        assert_array_equal(f[rows].min(axis=0), f.min(axis=0))


@pytest.mark.parametrize("n_obj", [2, 4])
def test_units_do_not_matter(n_obj):
    f = sphere(500, n_obj)
    assert_array_equal(spread_subset(f * 2.0 ** (20 * np.arange(n_obj) - 30), 40), spread_subset(f, 40))


def test_two_objectives_get_equal_steps_however_the_points_crowd():
    share = np.linspace(0, 1, 5000) ** 3
    f = np.column_stack([share, 1 - share])
    assert np.diff(f[spread_subset(f, 21), 0]) == pytest.approx(0.05, abs=1e-3)


def test_three_objectives_are_covered_as_well_as_by_a_lattice():
    f = sphere(4000, 3)
    crowded = np.vstack([f, unit(1 + 0.05 * sphere(4000, 3))])
    assert igd(crowded[spread_subset(crowded, 91)], f) < igd(unit(lattice(91, 3)), f)


def test_a_far_outlier_costs_one_place_and_does_not_hide_the_front():
    share = np.linspace(1e-6, 1, 1000)
    f = np.vstack([np.column_stack([share, 1 - share]), [0, 1e9]])
    rows = spread_subset(f, 22)
    assert rows[-1] == 1000
    assert np.diff(f[rows[:-1], 0]).max() < 0.06


def test_rows_that_gain_a_trifle_at_a_huge_cost_come_last():
    good = 1e-3 + sphere(400, 5)
    resistant = 1e-3 * sphere(100, 5)
    resistant[np.arange(100), np.arange(100) % 5] = np.linspace(100, 300, 100)
    f = np.vstack([good, resistant])
    assert worthwhile(f).max() < 400
    assert (spread_subset(f, 50) >= 400).sum() <= 5


@pytest.mark.parametrize("n_obj", [2, 3])
def test_equal_rows_are_still_told_apart(n_obj):
    assert len(set(spread_subset(np.ones((30, n_obj)), 7))) == 7


def test_many_points_are_worthwhile_or_not_as_if_all_pairs_were_compared(monkeypatch):
    f = np.random.default_rng(0).random((1500, 8)).round(1)
    f = np.vstack([f, f[:300]])
    found = worthwhile(f)
    monkeypatch.setattr("lsmo.operators.subset._few_nondominated", moocore.is_nondominated)
    assert 64 < len(found) < 1500 and found.tolist() == worthwhile(f).tolist()
