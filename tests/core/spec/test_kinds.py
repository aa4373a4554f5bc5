"""Choices, steps, starts, equalities, linear constraints and outputs, as a spec declares them."""

import decimal
import json

import pytest

import lsmo
from lsmo.errors import SpecError, StudyExists
from lsmo.spec.comparison import require_same

RANGE = {"name": "a", "lower": 0, "upper": 1}
PLAIN = {"variables": [RANGE], "objectives": [{"name": "f"}, {"name": "h"}], "budget": 10}


def variable(**keys):
    return {"variables": [RANGE, {"name": "v", **keys}]}


def constraint(**keys):
    return variable(choices=["p", "q"]) | {"constraints": [{"name": "c", **keys}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (variable(choices=["a", "a"]), "choices of 'v' must be distinct"),
        (variable(choices=["a", 1.10]), r"choices\[1\]: should be text in quotes"),
        (variable(choices=["a", " b"]), "no space at either end"),
        (variable(choices=["a", "b"], lower=0), "has choices, so it takes no lower"),
        (variable(choices=["0012"], start=12), "start of 'v': unknown choice '12'"),
        (variable(lower=0, upper=1, step=0), r"step: should be greater than 0"),
        (variable(lower=0, upper=1, step=2), "step of 'v', 2, is larger than its range"),
        (variable(lower=0, upper=1, step=1e-15), "too fine"),
        (variable(lower=1, upper=9, step=1, scale="log"), "has a step, so it takes no"),
        (variable(lower=1, upper=9, step=0.5, type="integer"), "step must be a whole number"),
        (variable(lower=0, upper=1, step=0.1, start=0.25), "0.25 is not 0 plus a whole number of steps"),
        (variable(lower=0, upper=1, start=2), "start of 'v': 2 is not within its bounds"),
        (variable(lower=0, upper=1, start="high"), "should be a number"),
        (variable(lower=0, upper=1, size=3, start=[0, 1]), "its start has 2 values"),
        (variable(values=[1, 2], start=3), "not among its values"),
        (variable(lower=0, upper=1, unit="m\n"), "unit: should be a label"),
        (constraint(equals=1), "needs a tolerance"),
        (constraint(equals=1, tolerance=0.1, upper=2), "takes no lower or upper"),
        (constraint(upper=1, tolerance=0.1), "meaning only with equals"),
        (constraint(upper=1, linear={"b": 1}), "linear constraint 'c': unknown variable 'b'"),
        (constraint(upper=1, linear={"v": 1}), "'v' has choices"),
        (constraint(upper=1, linear={"a": [1, 2]}), "'a' has size 1, but 2 coefficients"),
        ({"objectives": [{"name": "f", "lower": 2, "upper": 1}]}, "lower 2 above upper 1"),
        ({"outputs": [{"name": "F"}]}, "'F' is used twice"),
        ({"parallel": 0}, "parallel: should be greater"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(SpecError, match=message):
        lsmo.Spec.from_dict(PLAIN | changes)


def test_linear_constraints_are_a_matrix_and_not_results():
    constraints = [
        {"name": "wall", "linear": {"v": [1, 2, 3], "a": -1}, "lower": 2},
        {"name": "lift", "equals": 0.3, "tolerance": 0.1, "unit": "N"},
        {"name": "whole", "linear": {"v": 1, "v[2]": 1}, "equals": 1},
    ]
    spec = lsmo.Spec.from_dict(PLAIN | variable(size=3, lower=0, upper=1) | {"constraints": constraints})
    system = lsmo.Spec.from_json(spec.to_json()).linear_system
    assert system.matrix.tolist() == [[-1, 1, 2, 3], [0, 1, 1, 2]] and system.lower.tolist() == [2, 1]
    assert (spec.n_con, spec.result_names, spec.units) == (1, ["f", "h", "lift"], {"lift": "N"})
    assert spec.reported_constraints[0].bounds == (0.2, 0.4)


def test_a_start_needs_every_free_variable():
    start = variable(choices=["x", "y"], start="y")
    assert lsmo.Spec.from_dict(PLAIN | start).start_design is None
    start["variables"][0] = RANGE | {"step": 0.1, "start": 0.3}
    assert lsmo.Spec.from_json(lsmo.Spec.from_dict(PLAIN | start).to_json()).start_design.tolist() == [0.3, 1]


def test_a_study_that_uses_no_new_key_sends_none():
    sent = json.loads(lsmo.Spec.from_dict(PLAIN).to_json())
    assert not {"outputs", "parallel"} & set(sent)
    assert set(sent["variables"][0]) == {"name", "size", "lower", "upper", "type", "scale"}
    assert set(sent["objectives"][0]) == {"name", "direction"}


@pytest.mark.parametrize(("old", "new"), [("a", "av"), ("av", "a"), ("a", "v")])
def test_a_linear_constraint_with_other_variables_is_another_spec(old, new):
    def spec(names):
        limit = {"name": "c", "linear": dict.fromkeys(names, 1), "upper": 1}
        return lsmo.Spec.from_dict(PLAIN | variable(lower=0, upper=1) | {"constraints": [limit]})

    with pytest.raises(StudyExists, match=r"constraints\[0\]\.linear\.v is"):
        require_same(spec(old), spec(new), 10, "it")


def test_the_callers_decimal_precision_changes_no_bound_or_step():
    with decimal.localcontext(prec=3):
        spec = lsmo.Spec.from_dict(
            PLAIN | constraint(equals=101325, tolerance=0.5) | variable(lower=0, upper=123.4, step=0.1)
        )
        assert spec.constraints[0].bounds == (101324.5, 101325.5)
        assert spec.variables[1].steps_from(0.0, 123.4) == 1234
