import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lsmo
from lsmo.errors import SpecError, StudyExists
from lsmo.spec.comparison import require_same
from tests.core.mutation import VALUES, replace_somewhere
from tests.core.studies import box

VALID = {
    "name": "plate",
    "budget": 100,
    "algorithm": "nsga2",
    "options": {"population": 10},
    "variables": [{"name": "t", "size": 2, "lower": 0.5, "upper": [8, 9]}, {"name": "d", "values": [1, 2]}],
    "objectives": [{"name": "mass"}, {"name": "stiffness", "direction": "maximize"}],
    "constraints": [{"name": "stress", "upper": 250.0}],
    "stop": {"patience": 10},
}


def variable(**fields):
    return {"variables": [{"name": "t", "lower": 1, "upper": 2} | fields]}


def test_the_columns_are_named_after_the_blocks():
    spec = lsmo.Spec.model_validate(VALID)
    assert (spec.variable_names, spec.n_var, spec.n_obj, spec.n_con) == (["t[0]", "t[1]", "d"], 3, 2, 1)


def test_box_takes_numpy_values_and_survives_json():
    spec = lsmo.Spec.box(
        0,
        np.arange(1, 4),
        np.int64(3),
        budget=np.int64(5),
        constraints=1,
        options={"population": np.int64(8)},
    )
    assert (spec.objective_names, spec.constraints[0].bounds) == (["f1", "f2", "f3"], (-np.inf, 0))
    assert lsmo.Spec.from_json(spec.to_json()) == spec


def test_the_simulator_is_never_stored():
    assert "secret" not in lsmo.Spec.from_dict(VALID | {"simulator": {"command": ["secret"]}}).to_json()


def test_enumerated_values_may_have_any_letter_case():
    changes = variable(type="Integer", scale="LOG") | {"algorithm": "NSGA2", "keep": "Front"}
    objectives = [{"name": "a", "direction": "Maximise"}, {"name": "b", "direction": "MINIMIZE"}]
    spec = lsmo.Spec.from_dict(VALID | changes | {"objectives": objectives})
    assert [goal.direction for goal in spec.objectives] == ["maximize", "minimize"]
    assert (spec.variables[0].type, spec.variables[0].scale) == ("integer", "log")
    assert (spec.algorithm, spec.keep) == ("nsga2", "front")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"budgett": 1}, "unknown key 'budgett'; did you mean 'budget'"),
        ({"algorithm": "nsag2"}, "did you mean 'nsga2'"),
        ({"options": {"popsize": 3}}, "unknown nsga2 option 'popsize'.*population"),
        ({"options": {"population": 1}}, "options: population: should be greater than or equal to 2, not 1"),
        ({"budget": 0}, "budget: should be greater"),
        ({"budget": True}, "budget: should be a whole number"),
        ({"budget": 1.5}, "budget: should be a valid integer"),
        ({"objectives": []}, "objectives: .* at least 1"),
        ({"objectives": [{"name": f"f{i}"} for i in range(16)]}, "at most 15"),
        ({"constraints": [{"name": "g"}]}, "needs a lower bound, an upper bound or both"),
        ({"constraints": [{"name": "MASS", "upper": 1}]}, "'MASS' is used twice"),
        (variable(name="ID"), "'ID' is reserved"),
        (variable(name="a\nb"), "control character"),
        (variable(name="x" * 129), "1 to 128 characters"),
        (variable(uper=3), r"variables\[0\]: unknown key 'uper'; did you mean 'upper'"),
        (variable(size=2, lower=[1, 3]), r"'t\[1\]' has lower 3 above upper 2"),
        (variable(size=3, lower=[1, 1]), "has size 3, but 2 lower bounds"),
        (variable(upper=np.inf), r"variables\[0\].upper: should be finite"),
        (variable(upper="2"), "should be a number or a list of numbers"),
        (variable(upper=None), "needs both lower and upper"),
        (variable(upper=1), "every variable is fixed"),
        (variable(lower=0, scale="log"), "must be positive"),
        (variable(lower=0.5, type="integer"), "must be whole"),
        (variable(values=[1, 2]), "takes no bounds"),
        (variable(size=10**9), "less than or equal to 100000"),
        (variable(size=100_000) | {"options": {"population": 501}}, "population x variables is 50,100,000"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(changes, message):
    with pytest.raises(SpecError, match=message) as raised:
        lsmo.Spec.from_dict(VALID | changes)
    assert "\n" not in str(raised.value)


@settings(max_examples=300)
@given(st.randoms(use_true_random=False), VALUES)
def test_any_value_anywhere_gives_a_working_study_or_a_spec_error(random, value):
    try:
        spec = lsmo.Spec.from_dict(replace_somewhere(copy.deepcopy(VALID), random, value))
    except SpecError:
        return
    assert lsmo.Spec.from_json(spec.to_json()) == spec
    assert np.isfinite(lsmo.Study(spec).ask().x).all()


def test_a_spec_is_the_same_whatever_its_name_simulator_and_written_defaults():
    stored = box(population=100)
    require_same(stored, box(options={}, name="other", simulator={"problem": "zdt1"}), 100, "it")
    require_same(stored, box(population=100, budget=150), 150, "it")
    require_same(stored, stored, 150, "it")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            box(seed=1, population=20),
            "seed is 0 there and 1 here; options.population is 10 there and 20 here",
        ),
        (box(budget=130), "budget is 100 there and 130 here; extend it by 30"),
        (box(n_var=5), r"variables\[0\].size is 4 there and 5 here"),
    ],
)
def test_another_spec_is_told_what_differs(given, message):
    with pytest.raises(StudyExists, match=message):
        require_same(box(), given, 100, "it")
