"""Results and designs in the forms that users have them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.errors import InvalidInput, SpecError
from tests.core.studies import box, finish

MASKED = np.ma.array([[1, 2], [0, 0]], mask=[[0, 0], [0, 1]])


def told(f, g=None, n=2, **settings):
    study = lsmo.Study(box(objectives=["mass", "cost"], **settings))
    study.tell(study.ask(n).ids, f, g)
    return study.history().values


@pytest.mark.parametrize(
    "f",
    [
        MASKED,
        list(MASKED),
        [[1, 2], None],
        ((1, 2), np.nan),
        [np.float32([1, 2]), np.inf],
        [[np.array(1), np.array(2.0)], [0, None]],
        pd.DataFrame([[1, 2], [0, pd.NA]]),
        pd.DataFrame([[1, 2], [0, pd.NA]], dtype="Float64"),
    ],
)
def test_a_missing_value_is_a_failure_however_it_is_written(f):
    assert_array_equal(told(f), [[1, 2], [np.nan, np.nan]])


@pytest.mark.parametrize(("f", "n"), [(None, 1), (np.nan, 1), (np.ma.masked, 1), ([None] * 3, 3)])
def test_one_missing_value_stands_for_a_row(f, n):
    assert_array_equal(told(f, n=n, constraints=2), np.full((n, 4), np.nan))


@pytest.mark.parametrize(("f", "n"), [(1.0, 1), (None, 2), ([[1, 2], 3], 2), ([1, None], 2)])
def test_a_number_stands_for_no_row_and_none_for_no_batch(f, n):
    with pytest.raises(InvalidInput):
        told(f, n=n)


def test_an_indicator_does_not_look_under_a_mask():
    with pytest.raises(InvalidInput, match=r"f\[1, 1\] is nan"):
        lsmo.indicators.igd(MASKED, [[0, 0]])


def test_named_columns_are_taken_by_name():
    table = pd.DataFrame({"stress": [5, 6], "cost": [2, 4], "note": ["a", "b"], "mass": [1, 3]})
    expected, rows = [[1, 2, 5], [3, 4, 6]], [row for _, row in table.iterrows()]
    assert_array_equal(told(table, table, constraints=["stress"]), expected)
    assert_array_equal(told(rows, table["stress"], constraints=["stress"]), expected)
    assert_array_equal(told(rows[0], n=1), [[1, 2]])


def test_other_columns_are_taken_in_order_unless_a_name_is_out_of_place():
    assert_array_equal(told(pd.DataFrame({"kg": [1, 3], "cost": [2, 4]})), [[1, 2], [3, 4]])
    with pytest.raises(InvalidInput, match="f has no column 'mass'"):
        told(pd.DataFrame({"cost": [2, 4], "kg": [1, 3]}))


def test_the_table_of_a_front_warm_starts_another_study():
    front, study = finish(lsmo.Study(box())).front(), lsmo.Study(box())
    table = front.to_pandas().iloc[:, ::-1]
    study.add(table, table)
    assert_array_equal(study.front().x, front.x)
    assert_array_equal(study.front().f, front.f)


def test_a_spec_made_by_model_copy_is_checked(tmp_path):
    lsmo.Study(box().model_copy(update={"budget": 1e3, "stop": {"patience": 5}})).save(tmp_path / "s")
    study = lsmo.Study.load(tmp_path / "s")
    assert (study.budget, study.spec.stop.patience) == (1000, 5)
    with pytest.raises(SpecError, match="did you mean 'seed'"):
        lsmo.Study(box().model_copy(update={"sead": 1}))


def test_a_refused_value_is_shown_with_all_its_digits():
    spec = box().model_copy(update={"variables": [{"name": "n", "lower": 0, "upper": 9, "type": "integer"}]})
    with pytest.raises(InvalidInput, match=r"n is 3.0000001, but must be a whole number from 0 to 9"):
        lsmo.Study(spec).add([3.0000001])
