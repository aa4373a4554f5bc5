import numpy as np
import pytest

from lsmo.optimizers.auto import tried
from lsmo.optimizers.auto.tried import Tried
from tests.core.optimizers.auto.kit import block, study_of
from tests.core.optimizers.cases import drive
from tests.core.optimizers.stepping import optimizer_for


def corners(x):
    return np.column_stack([x.sum(axis=1), np.square(x - 4).sum(axis=1)])


def distinct(x):
    return len(np.unique(x, axis=0))


@pytest.mark.parametrize(
    "variables",
    [block(3, 0, 1), block(4, 0, 4, type="integer"), block(12, 0, 1, type="integer")],
    ids=["continuous", "integer", "on or off"],
)
def test_no_design_is_asked_for_twice(variables):
    assert distinct(drive(study_of(variables, budget=500), corners)) == 500


def test_a_small_space_is_used_up_before_anything_is_repeated():
    study = study_of(block(3, 0, 4, type="integer"), budget=160)
    assert distinct(drive(study, corners)[:125]) == 125
    assert study.evaluations == 160


def test_designs_that_a_linear_constraint_makes_equal_are_repeats():
    total = {"name": "total", "linear": {"x": 1}, "equals": 5}
    study = study_of(block(4, 0, 5, type="integer"), budget=56, constraints=[total])
    assert distinct(drive(study, corners)) == 56  # all the ways to share 5 among 4


def test_a_warm_start_and_failures_count_as_tried():
    study = study_of(block(3, 0, 3, type="integer"), budget=44)
    known = np.column_stack(np.unravel_index(np.arange(0, 60, 3), (4, 4, 4))).astype(float)
    study.add(known, corners(known))
    x = drive(study, lambda x: np.where(x[:, :1] == 1, np.nan, corners(x)))
    assert distinct(np.vstack([known, x])) == 64


def test_only_the_latest_designs_are_remembered(monkeypatch):
    monkeypatch.setattr(tried, "_BLOCK", 10)
    task, record = optimizer_for("auto").task, Tried()
    batches = np.random.default_rng(0).random((40, 10, task.n_var))
    assert all(record.add(task, x).all() for x in batches)
    assert sum(map(len, record.blocks)) == 160
    assert not record.add(task, batches[-16]).any()
    assert record.add(task, batches[0]).all()
