import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem

import lsmo
from lsmo.errors import SpecError
from lsmo.interop.pymoo import PymooProblem, optimize

QUICK = {"algorithm": "nsga2", "options": {"population": 20}}


def test_a_constrained_problem_gives_a_feasible_front_with_its_own_values():
    problem = get_problem("tnk")  # without its constraints, the front would be the origin
    front = optimize(problem, budget=1_500, **QUICK).front()
    f, g = problem.evaluate(front.x)
    assert_array_equal(front.f, f)
    assert_array_equal(front.g, g)
    assert len(front) > 10 and (g <= 0).all()
    assert lsmo.indicators.igd(front.f, np.array([[0.05, 1.03], [0.74, 0.77], [1.03, 0.05]])) < 0.1


class OnALine(Problem):
    def __init__(self):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=1)

    def _evaluate(self, x, out):
        out["F"], out["G"], out["H"] = x, 0.2 - x[:, 0], x.sum(axis=1) - 1


def test_an_equality_holds_within_the_tolerance_on_both_sides():
    front = optimize(OnALine(), budget=600, tolerance=0.02, **QUICK).front()
    assert front.spec.constraint_names == ["g1", "h1"]
    assert len(front) > 3 and (abs(front.x.sum(axis=1) - 1) <= 0.02).all() and (front.x[:, 0] >= 0.2).all()


class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {
            "f1": Real(bounds=(0, 1)),
            "ribs": Integer(bounds=(2, 5)),
            "coated": Binary(),
            "metal": Choice(options=["steel", "titanium"]),
        }
        super().__init__(vars=kinds, n_obj=2)

    def _evaluate(self, x, out):
        assert [type(value) for value in x.values()] == [float, int, bool, str]
        penalty = x["ribs"] - 2 + (not x["coated"]) + (x["metal"] == "steel")
        out["F"] = [x["f1"] + penalty, 1 - x["f1"] + penalty]


@pytest.mark.parametrize(("choices", "shown"), [(False, 1), (True, "titanium")])
def test_mixed_variables_arrive_as_the_problem_declares_them(choices, shown):
    study = optimize(Mixed(), budget=300, choices=choices, **QUICK)
    assert set(study.front()["metal"]) == {shown} and set(study.front().x[:, 3]) == {1}
    best = PymooProblem(Mixed()).to_pymoo(study.front().x)
    assert study.status().failed == 0
    assert {(x["ribs"], x["coated"], x["metal"]) for x in best} == {(2, True, "titanium")}


@pytest.mark.parametrize("options", [[1, "1"], ["", " a"], [object(), len], ["a" * 200, None]])
def test_options_without_a_usable_text_are_choices_by_their_index(options):
    problem = PymooProblem(ElementwiseProblem(vars={"kind": Choice(options=options)}, n_obj=2))
    assert problem.spec(budget=10, choices=True).variables[0].choices == ["0", "1"]
    assert problem.to_pymoo([[1]])[0]["kind"] is options[1]


def test_one_objective_is_enough():
    best = optimize(get_problem("sphere", n_var=3), budget=600, **QUICK).best()
    assert best.x == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("kind", [int, bool])
def test_whole_and_boolean_variables_keep_their_type(kind):
    class Counting(Problem):
        def _evaluate(self, x, out):
            assert x.dtype == kind
            out["F"] = np.column_stack([x.sum(axis=1), -x.sum(axis=1)])

    front = optimize(Counting(n_var=3, n_obj=2, xl=0, xu=1, vtype=kind), budget=60, **QUICK).front()
    assert sorted(set(front.f[:, 0])) == [0, 1, 2, 3]


def test_a_run_resumes_from_its_checkpoint(tmp_path):
    problem = get_problem("zdt1", n_var=5)
    optimize(problem, budget=100, checkpoint=tmp_path / "run.lsmo", **QUICK)
    calls = []
    problem.callback = lambda x, out: calls.append(len(x))
    assert optimize(problem, budget=140, checkpoint=tmp_path / "run.lsmo", **QUICK).evaluations == 140
    assert sum(calls) == 40


def test_the_adapter_can_be_sent_to_another_process():
    f, g = pickle.loads(pickle.dumps(PymooProblem(get_problem("zdt1", n_var=2))))(np.zeros((1, 2)))
    assert (f.tolist(), g.shape) == ([[0, 1]], (1, 0))


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (Problem(n_var=2, n_obj=0), "with an objective"),
        (Problem(n_var=2, n_obj=2), "xl and xu"),
        (len, "expected a Problem"),
    ],
)
def test_a_problem_that_does_not_fit_says_why(problem, message):
    with pytest.raises(SpecError, match=message):
        optimize(problem, budget=10)
