import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.errors import InvalidInput

WIDTH = {"name": "width", "lower": 0, "upper": 10, "unit": "mm"}
METAL = {"name": "metal", "choices": ["steel", "brass", "tin"]}
SPEC = {
    "variables": [WIDTH, METAL],
    "objectives": [{"name": "mass"}, {"name": "cost"}],
    "outputs": [{"name": "noise"}],
    "budget": 40,
    "algorithm": "nsga2",
    "options": {"population": 10},
}


def spec(**changes):
    return lsmo.Spec.from_dict(SPEC | changes)


def finished(**changes):
    study = lsmo.Study(spec(**changes))
    study.fail(study.ask(1).ids, retry=False)
    while len(batch := study.ask()):
        noise = np.where(batch.ids % 10 == 5, np.nan, -batch["width"])
        study.tell(
            batch.ids, {"mass": batch["width"], "cost": batch.x[:, 1] - batch["width"], "noise": noise}
        )
    return study


def test_results_are_carried_by_name_and_the_rest_are_accounted_for(caplog):
    study = finished()
    before = study.history().to_pandas()
    fork = study.fork(
        spec(
            variables=[METAL | {"choices": ["lead", "brass", "steel"]}, WIDTH | {"upper": 8}],
            objectives=[{"name": "noise"}, {"name": "mass"}],
            constraints=[{"name": "cost", "upper": 0}],
            outputs=[],
            algorithm="nsga3",
        )
    )
    allowed = before[(before.width <= 8) & (before.metal != "tin") & before.mass.notna()]
    expected, found = allowed[allowed.noise.notna()], fork.history().to_pandas()
    assert found.values.tolist() == expected[found.columns].values.tolist() and len(found) > 5
    assert (fork.carried.results, fork.evaluations) == (len(expected), 0)
    assert list(fork.carried.left.values()) == [1, 39 - len(allowed), len(allowed) - len(expected)]
    assert f"carried over {len(expected)} of 40 results; left 1 that failed; left" in caplog.text
    assert study.history().to_pandas().equals(before)


def test_without_the_historys_variables_the_front_and_the_population_are_carried():
    study = finished(keep="front")
    fork = study.fork(spec())
    assert_array_equal(fork.front().x, study.front().x)
    assert fork.carried.results + fork.carried.left["whose variables were not kept"] == 39


@pytest.mark.parametrize(
    ("keys", "constraints", "carried"),
    [
        ({}, [], [0, 2, 4, 10.5]),
        ({"upper": 1e6 + 2}, [], [0, 2]),
        ({"lower": 1e6 + 4, "upper": 1e6 + 4}, [], [4]),
        ({"lower": None, "upper": None, "values": [1e6 + 2, 1e6 + 5]}, [], [2]),
        ({}, [{"name": "limit", "linear": {"hertz": 1}, "upper": 1e6 + 3}], [0, 2]),
    ],
)
def test_a_design_that_misses_the_new_spec_by_little_is_left(keys, constraints, carried):
    hertz = {"name": "hertz", "lower": 1e6, "upper": 1e6 + 10}
    study = lsmo.Study(spec(variables=[hertz, METAL]))
    # To six digits, the last is on its bound.
    study.add([[1e6 + offset, 0] for offset in (0, 2, 4, 10.5)], np.ones((4, 2)))
    fork = study.fork(spec(variables=[hertz | keys, METAL], constraints=constraints))
    assert (fork.history()["hertz"] - 1e6).tolist() == carried


def test_a_fixed_variable_can_be_added_and_dropped():
    study = finished()
    fixed = [{"name": "coat", "choices": ["zinc"]}, {"name": "depth", "lower": 3, "upper": 3}]
    fork = study.fork(spec(variables=[*fixed, WIDTH, METAL]))
    assert fork.carried.results == 39
    assert fork.front()[0].variables == study.front()[0].variables | {"coat": "zinc", "depth": 3}
    assert_array_equal(fork.fork(spec()).front().x, study.front().x)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables": [WIDTH]}, "cannot drop the variable 'metal'"),
        ({"variables": [WIDTH | {"name": "widht"}, METAL]}, "did you mean 'width'"),
        ({"variables": [WIDTH | {"size": 2}, METAL]}, "size of 'width'"),
        ({"variables": [WIDTH | {"unit": "m"}, METAL]}, "'width' was recorded in mm"),
        ({"constraints": [{"name": "stress", "upper": 1}]}, "only what was recorded.*'stress'"),
    ],
)
def test_a_spec_that_no_result_could_suit_is_refused(changes, message):
    with pytest.raises(InvalidInput, match=message):
        finished().fork(spec(**changes))


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
def test_designs_on_bounds_steps_and_linear_constraints_are_all_carried(algorithm):
    def mixture(upper):
        return spec(
            variables=[
                {"name": "share", "size": 3, "lower": 0, "upper": 1},
                {"name": "rate", "lower": 1e-6, "upper": upper, "scale": "log"},
                {"name": "heat", "lower": -0.7, "upper": upper, "step": 0.1},
            ],
            constraints=[
                {"name": "whole", "linear": {"share": 1}, "equals": 1},
                {"name": "load", "linear": {"share[0]": 3, "rate": 1, "heat": 1}, "upper": 2},
            ],
            budget=200,
            algorithm=algorithm,
            options={"population": 10} | ({"model": False} if algorithm == "auto" else {}),
        )

    study = lsmo.optimize(lambda x: np.column_stack([-x[:, 0] - x[:, 4], -x[:, 3]]), mixture(3))
    for upper in (3, 1000):
        assert_array_equal(study.fork(mixture(upper)).history().x, study.history().x)
