import math
from dataclasses import replace

import numpy as np
import pytest

import lsmo
from lsmo.bench import Case, run_case
from lsmo.bench._metrics import METRICS
from lsmo.errors import InvalidInput
from lsmo.operators.vectors import lattice, unit

SMALL = Case("nsga2", "zdt1", budget=300, n_var=5, options={"population": 20})


class JournalEntry:
    """Every x is optimal; those above `limit` are infeasible."""

    name, n_obj, n_con = "line", 2, 1
    lower, upper = np.zeros(2), np.ones(2)

    def __init__(self, limit):
        self.limit = limit

    def evaluate(self, x):
        return np.column_stack([x[:, 0], 1 - x[:, 0]]), x[:, :1] - self.limit

    def front(self):
        return self.evaluate(np.linspace(0, self.limit, 1000)[:, None])[0]


@pytest.fixture
def told(monkeypatch):
    """The objectives that studies are told."""
    batches, tell = [], lsmo.Study.tell

    def record(study, ids, f, g=None):
        batches.append(f)
        return tell(study, ids, f, g)

    monkeypatch.setattr(lsmo.Study, "tell", record)
    return batches


def test_a_case_scores_what_the_plain_loop_gives():
    problem, study = lsmo.problems.get("zdt1", 5), lsmo.Study(SMALL.spec())
    while not study.done:
        batch = study.ask()
        study.tell(batch.ids, problem.evaluate(batch.x))
    best = lsmo.indicators.non_dominated(study.population().f)

    result = run_case(SMALL)
    assert result.value == lsmo.indicators.igd(best, problem.front())
    assert (result.points, result.evaluations) == (len(best), 300)
    front = run_case(replace(SMALL, score="front", front_size=5))
    assert front.value == lsmo.indicators.igd(study.front(5).f, problem.front())


def test_the_front_size_defaults_by_the_number_of_objectives():
    cases = [Case("nsga2", "dtlz2", budget=1, n_obj=n_obj, score="front") for n_obj in (2, 3, 5)]
    assert [case.settings["front_size"] for case in cases] == [100, 153, 100]


def test_the_optimizer_sees_only_the_printed_digits(told):
    run_case(replace(SMALL, digits=2))
    assert all(value == float(f"{value:.1e}") for value in np.concatenate(told).ravel())


def test_whole_numbers_may_be_given_as_floats():
    whole, floats = (replace(SMALL, seed=kind(2), digits=kind(3), noise=0.1) for kind in (int, float))
    assert run_case(floats).value == run_case(whole).value


def test_noise_is_relative_and_repeatable_and_the_score_is_of_true_values(told):
    case = Case("nsga2", JournalEntry(1.0), budget=500, options={"population": 500}, metric="mpfe")
    run_case(case)
    noisy = run_case(replace(case, noise=0.1))
    assert np.std(told[1] / told[0]) == pytest.approx(0.1, rel=0.1)
    assert noisy.value < 0.001
    run_case(replace(case, noise=0.1))
    assert np.array_equal(told[1], told[2])


def test_only_feasible_points_are_scored():
    case = Case("nsga2", JournalEntry(0.3), budget=100, metric="mpfe")
    assert run_case(case).value < 0.001
    assert 10 < run_case(case).points < 50


@pytest.mark.parametrize(("metric", "worst"), [("igd", math.inf), ("spread", math.inf), ("hv", 0)])
def test_a_run_with_no_feasible_point_gets_the_worst_score(metric, worst):
    assert run_case(Case("nsga2", JournalEntry(-1.0), budget=100, metric=metric)).value == worst


@pytest.mark.parametrize("metric", METRICS)
def test_every_metric_scores_a_run(metric):
    assert 0 < run_case(replace(SMALL, metric=metric, budget=600)).value < 2


def test_hypervolume_scales_give_the_values_of_perfect_answers():
    def score(metric, name, f):
        return METRICS[metric].score(f, lsmo.problems.get(name))

    weights = lattice(231, 3)
    curve = lsmo.problems.get("dtlz5").evaluate(np.c_[np.linspace(0, 1, 231), np.full((231, 11), 0.5)])
    assert score("hv-maoea-it", "dtlz1", weights / 2) == pytest.approx(0.9759, abs=1e-4)
    assert score("hv-maoea-it", "dtlz2", unit(weights)) == pytest.approx(0.9298, abs=1e-4)
    assert score("hv-maoea-it", "dtlz5", curve) == pytest.approx(0.7635, abs=1e-4)
    assert score("hv-platemo", "vnt2", lsmo.problems.get("vnt2").front()) == pytest.approx(0.3337, abs=1e-4)
    assert score("hv", "zdt1", lsmo.problems.get("zdt1").front()) == pytest.approx(1 - 1 / 3 / 1.21, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"algorithm": "nsag2"}, "did you mean 'nsga2'"),
        ({"options": {"popluation": 5}}, "did you mean 'population'"),
        ({"metric": "idg"}, "unknown metric"),
        ({"score": "all"}, "unknown score"),
        ({"noise": math.nan}, "noise must be"),
        ({"digits": 0}, "digits must be"),
        ({"digits": 2.5}, "digits must be a whole number"),
        ({"problem": np.zeros(2), "n_var": None}, "has no name, n_obj, lower, upper, evaluate, front"),
        ({"budget": 0}, "budget"),
        ({"front_size": 10}, "only when the front is scored"),
        ({"score": "front", "front_size": 0}, "at least 1"),
        ({"problem": JournalEntry(1.0)}, "go with a problem's name"),
    ],
)
def test_a_mistake_is_refused_when_the_case_is_made(change, message):
    with pytest.raises(InvalidInput, match=message):
        replace(SMALL, **change)
