from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lsmo
from lsmo.engine.space import Space
from lsmo.errors import InvalidInput
from lsmo.operators.variation import mutate_in_place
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
    assert {at: list(values) for at, values in MIXED.catalogues.items()} == {4: [0.3, 0.1, 1 / 3]}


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


@pytest.mark.parametrize(
    ("lower", "upper", "step"),
    [
        (20, 80, 0.1),
        (-1.05, 1, 0.15),
        (0, 1, 1 / 3),
        (1e-30, 1e-27, 3e-30),
        (0.1, 1e9, 0.001),
        (5, 1e25, 7e22),
    ],
)
def test_a_stepped_value_is_the_double_nearest_to_its_decimal(lower, upper, step):
    space = Space(with_variables([{"name": "x", "lower": lower, "upper": upper, "step": step}]))
    counts = np.unique(np.linspace(0, space.levels[0] - 1, 700).astype(int))
    x = space.decode((counts[:, None] + 0.5) / space.levels)
    assert x[:, 0].tolist() == [
        float(Decimal(repr(lower)) + k * Decimal(repr(step))) for k in counts.tolist()
    ]
    assert x.max() <= upper < x.max() + step
    assert_array_equal(space.decode(space.encode(x)), x)


def test_a_computed_value_snaps_onto_its_step_but_one_between_steps_is_refused():
    space = Space(with_variables([{"name": "x", "lower": -1, "upper": 2000, "step": 0.001}]))
    assert space.snap(np.array([[0.1 + 0.2], [1e-17]])).tolist() == [[0.3], [0]]
    with pytest.raises(
        InvalidInput, match=r"x is 1000\.0015, but must be from -1 to 2000 in steps of 0\.001"
    ):
        space.snap(np.array([[1000.0015]]))


def test_a_wrong_value_far_down_a_large_table_gets_its_own_row_number():
    x = np.zeros((40_000, 4))
    x[39_998, 2] = np.inf
    with pytest.raises(InvalidInput, match=r"design 39999: x\[2\] is inf"):
        Space(with_variables([{"name": "x", "size": 4, "lower": 0, "upper": 1}])).snap(x)


def with_choices(choices, size=2, **settings):
    variables = [{"name": "x", "lower": 0, "upper": 1}, {"name": "kind", "size": size, "choices": choices}]
    return with_variables(variables, **settings)


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
@pytest.mark.parametrize("count", [2, 7, 100])
def test_shuffling_the_choices_changes_no_candidate(count, algorithm):
    def candidates(choices):
        options = {"population": 10} | ({"model": False} if algorithm == "auto" else {})
        study, seen = lsmo.Study(with_choices(choices, algorithm=algorithm, options=options)), []
        while len(batch := study.ask()):
            cost = np.array([sum(map(int, row)) for row in batch["kind"]])
            study.tell(batch.ids, np.column_stack([batch["x"] + cost, 1 - batch["x"]]))
            seen += batch.to_dicts()
        return repr(seen)

    choices = [str(number) for number in range(count)]
    assert candidates(choices) == candidates(choices[1::2] + choices[::2])


def test_a_mutation_leads_from_one_choice_to_every_other_equally():
    space, rng = Space(with_choices(list("abcdef"), size=1)), np.random.default_rng(0)
    children = space.encode(np.array([[0.5, 2]])).repeat(20_000, axis=0)
    mutate_in_place(children, rng)
    repaired = space.repair(children)
    counts = np.delete(np.bincount(space.decode(repaired)[:, 1].astype(int)), 2)
    assert counts.min() > 0.85 * counts.max() > 500
    assert_array_equal(space.decode(repaired), space.decode(children))
    assert_array_equal(space.repair(repaired), repaired)


def test_keys_stay_within_the_limits_on_memory():
    space = Space(with_choices(list("abcdefgh"), size=4_000, population=10_000))
    assert 4_001 < space.n_free <= 5_000
    x = space.decode(np.random.default_rng(0).random((3, space.n_free)))
    assert_array_equal(space.decode(space.encode(x))[:, 1:], x[:, 1:])
