"""Memory is used again, and never while an array still refers to it."""

import gc

import numpy as np
import pytest

import lsmo
from lsmo import memory
from tests.core.studies import box, finish


@pytest.fixture(autouse=True)
def everything_is_large(monkeypatch):
    monkeypatch.setattr(memory, "_LARGE", 1)


def address(array):
    return array.ctypes.data


def test_a_dropped_matrix_gives_its_memory_to_the_next_of_about_its_size():
    _in_use, dropped = memory.matrix(1, 77), memory.matrix(10, 77)
    was = address(dropped)
    del dropped
    others = [memory.matrix(rows, 77) for rows in (11, 5)]
    assert was not in map(address, others)
    assert address(memory.matrix(9, 77)) == was


@pytest.mark.parametrize(
    "view",
    [lambda x: x[2:4], lambda x: x.T[0], lambda x: x.view(np.int64), memoryview, np.ma.asarray, np.nditer],
)
def test_any_view_keeps_the_memory_for_itself(view):
    _in_use, x = memory.matrix(1, 77), memory.matrix(10, 77)
    was, _kept = address(x), view(x)
    del x
    gc.collect()
    assert address(memory.matrix(10, 77)) != was


def test_the_spares_go_with_the_last_matrix_in_use():
    x = [memory.matrix(10, 78) for _ in range(10)]
    del x[1:]
    assert len(memory._shelves[78]) == memory._SPARES
    del x
    assert 78 not in memory._shelves


def test_a_spare_that_never_fits_is_given_back():
    _in_use = memory.matrix(1, 79)
    memory.matrix(100, 79)
    for _ in range(memory._CHANCES):
        memory.matrix(10, 79)
    assert [len(block) for block, _ in memory._shelves[79]] == [790]


@pytest.mark.parametrize("algorithm", lsmo.available_algorithms())
def test_a_run_is_the_same_in_used_memory(monkeypatch, algorithm):
    spec = box(budget=600, n_var=12, population=20, algorithm=algorithm)
    recycled = finish(lsmo.Study(spec)).history()
    monkeypatch.undo()
    np.testing.assert_array_equal(recycled.x, finish(lsmo.Study(spec)).history().x)
