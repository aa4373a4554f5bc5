import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lsmo.engine.space import Space
from lsmo.errors import InvalidInput
from tests.core.studies import with_variables

MIXED = Space(
    with_variables(
        [
            {"name": "a", "size": 2, "lower": [-1, 7], "upper": [3, 7]},
            {"name": "n", "lower": -1, "upper": 2, "type": "integer"},
            {"name": "rate", "lower": 1e-6, "upper": 100, "scale": "log"},
            {"name": "cells", "lower": 1, "upper": 1000, "scale": "log", "type": "integer"},
            {"name": "pipe", "values": [0.3, 0.1, 1 / 3]},
        ]
    )
)


def test_each_kind_of_variable_decodes_to_its_values():
    x = MIXED.decode(np.repeat([[0.0], [0.5], [1.0]], 5, axis=1))
    assert_array_equal(x[[0, 2]], [[-1, 7, -1, 1e-6, 1, 0.3], [3, 7, 2, 100, 1000, 1 / 3]])
    assert_allclose(x[1], [1, 7, 1, 0.01, 22, 0.1])


def test_the_optimizer_sees_no_fixed_variable_and_knows_the_discrete_ones():
    assert MIXED.levels.tolist() == [0, 4, 0, 1000, 3]


def test_discrete_values_have_equal_shares():
    x = MIXED.decode(np.repeat((np.arange(1200)[:, None] + 0.5) / 1200, 5, axis=1))
    assert np.unique(x[:, 2], return_counts=True)[1].tolist() == [300] * 4
    assert np.unique(x[:, 5], return_counts=True)[1].tolist() == [400] * 3


def test_encoding_undoes_decoding():
    x = MIXED.decode(np.random.default_rng(0).random((200, 5)))
    assert_allclose(MIXED.decode(MIXED.encode(x)), x, rtol=1e-12)


def test_values_rounded_by_a_file_snap_back():
    assert MIXED.snap(np.array([[3.000001, 7, 2, 100, 5, 0.333333]])).tolist() == [[3, 7, 2, 100, 5, 1 / 3]]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (1, 8, r"a\[1\] is 8"),
        (2, 0.5, "whole number from -1 to 2"),
        (3, 0, "rate is 0"),
        (5, 0.2, "catalogue"),
    ],
)
def test_a_value_outside_the_space_is_named(column, value, message):
    x = np.array([[0, 7, 0, 1, 1, 0.1]])
    x[0, column] = value
    with pytest.raises(InvalidInput, match=message):
        MIXED.encode(x)


@given(st.lists(st.floats(-1e300, 1e300), min_size=2, max_size=2, unique=True).map(sorted), st.floats(0, 1))
def test_the_box_is_reached_exactly_and_never_left(bounds, u):
    lower, upper = bounds
    x = Space(with_variables([{"name": "x", "lower": lower, "upper": upper}])).decode(
        np.array([[0], [u], [1]])
    )
    assert lower == x[0, 0] <= x[1, 0] <= x[2, 0] == upper
