import moocore
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.engine.archive import Archive, Entries
from lsmo.indicators import igd
from lsmo.operators.subset import spread_subset


@pytest.fixture(autouse=True)
def small_capacity(monkeypatch):
    monkeypatch.setattr("lsmo.engine.archive.CAPACITY", 60)


def entries(f, first_id=0):
    ids = first_id + np.arange(len(f))
    return Entries(ids, ids[:, None].astype(float), f, f)


def filled(f, batch=50, capacity=60):
    archive = Archive(capacity)
    for start in range(0, len(f), batch):
        archive.add(entries(f[start : start + batch], start))
    return archive


def near_sphere(rng, n, n_obj, noise):
    directions = abs(rng.normal(size=(n, n_obj)))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True) * (1 + noise * rng.random((n, 1)))


HISTORIES = {
    "settled": lambda f: f,
    "advancing": lambda f: f * np.linspace(1.2, 1, len(f))[:, None],
    "retreating": lambda f: f * np.linspace(1, 1.05, len(f))[:, None],
    "collapsing": lambda f: f * np.geomspace(1e9, 1e-9, 6).repeat(len(f) // 6)[:, None],
    "with ties": lambda f: f.round(2),
    "in unlike units": lambda f: f * np.geomspace(1e-200, 1e90, f.shape[1]) - np.arange(f.shape[1]) * 1e9,
    "with penalties": lambda f: np.where(f > 0.98, 1e100, f),
}


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize("n_obj", [1, 2, 3, 4, 6, 10, 15])
def test_nothing_that_was_told_dominates_the_front_and_its_ends_are_kept(n_obj, history):
    rng = np.random.default_rng(n_obj)
    f = HISTORIES[history](near_sphere(rng, 1800, n_obj, 0.002 * n_obj**2))
    archive, still_open = filled(f[:1700]), f[1700:]
    front = archive.front(None, [entries(still_open, 1700)])
    assert moocore.is_nondominated(f, keep_weakly=True)[front.ids].all()
    assert_array_equal(front.f.min(axis=0), f.min(axis=0))
    assert_array_equal(front.f, f[front.ids])
    assert_array_equal(front.x[:, 0], front.ids)
    assert_array_equal(np.unique(archive.objectives(still_open), axis=0), front.f)
    assert archive.rows < 120 and (archive.dropped is None or len(archive.dropped) <= 60 * n_obj)


def test_an_open_result_behind_a_dropped_design_is_not_on_the_front():
    f = np.column_stack([t := np.linspace(0, 1, 150), 1 - t])
    archive = filled(f, batch=150)
    assert archive.front(None, [entries(f + 1e-9, 200)]).ids.max() < 200
    assert archive.front(None, [entries(f - 1e-9, 200)]).ids.tolist() == list(range(200, 350))


@pytest.mark.parametrize("n_obj", [2, 5])
def test_a_front_below_the_capacity_is_complete(n_obj):
    f = np.random.default_rng(0).random((3000, n_obj))
    assert set(filled(f, capacity=1000).front(None).ids) == set(np.flatnonzero(moocore.is_nondominated(f)))


@pytest.mark.parametrize("n_obj", [2, 3, 6])
def test_a_subset_of_a_thinned_front_is_spread_like_one_of_the_whole(n_obj):
    f = near_sphere(np.random.default_rng(0), 6000, n_obj, 0)
    archive = filled(f, capacity=400)
    best = igd(f[spread_subset(f, 40)], f)
    assert igd(archive.front(40).f, f) < 1.08 * best
    assert igd(archive.sample(40), f) < 1.3 * best


def test_the_front_follows_a_slow_advance_long_after_the_archive_is_full():
    f = near_sphere(np.random.default_rng(0), 12_000, 3, 0) * np.linspace(1.5, 1, 12_000)[:, None]
    front = filled(f).front(None)
    assert len(front.ids) >= 50 and np.median(np.linalg.norm(front.f, axis=1)) < 1.03


def test_saving_keeps_what_was_dropped_and_an_older_archive_opens_without_it():
    archive = filled(near_sphere(np.random.default_rng(0), 500, 3, 0))
    tree = to_tree(archive)
    assert_array_equal(from_tree(Archive, tree).dropped, archive.dropped)
    del tree["dropped"]
    f = np.concatenate([part.f for part in archive.parts])
    assert len(from_tree(Archive, tree).front(None).ids) == moocore.is_nondominated(f).sum()
