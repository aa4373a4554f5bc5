"""The problems against PlatEMO's values (see README.md) and against pymoo."""

import json
from pathlib import Path

import numpy as np
import pytest

from lsmo import indicators, problems
from lsmo.bench._metrics import METRICS

GOLDEN = [json.loads(line) for line in Path(__file__).with_name("golden.jsonl").read_text().splitlines()]
CLOSE = {"rel": 1e-8, "abs": 1e-8}

each_instance = pytest.mark.parametrize("golden", GOLDEN, ids="{0[problem]}-{0[n_obj]}-{0[n_var]}".format)


def instance(golden):
    return problems.get(golden["problem"], golden["n_var"], golden["n_obj"])


def test_every_problem_has_golden_values():
    assert {golden["problem"] for golden in GOLDEN} == set(problems.names())


@each_instance
def test_bounds_and_objectives_match(golden):
    problem = instance(golden)
    assert problem.lower.tolist() == golden["lower"]
    assert problem.upper.tolist() == golden["upper"]
    assert problem.evaluate(golden["x"]) == pytest.approx(np.array(golden["f"]), **CLOSE)


@each_instance
def test_front_and_scores_against_it_match(golden):
    problem, expected, probe = instance(golden), golden["front"], golden["probe"]
    front = problem.front()
    # These two grids are symmetric, so rounding decides whether a few tied points are dominated.
    tied = problem.name in ("vnt1", "vnt3")
    close = {"abs": 0.05} if tied else CLOSE
    assert len(front) == pytest.approx(expected["count"], abs=3 if tied else 0)
    assert front.min(axis=0) == pytest.approx(expected["min"], **CLOSE)
    assert front.max(axis=0) == pytest.approx(expected["max"], **CLOSE)
    assert front.mean(axis=0) == pytest.approx(expected["mean"], **close)
    assert indicators.igd(probe["f"], front) == pytest.approx(probe["igd"], **close)
    if probe["hv"] is not None:
        score = METRICS["hv-platemo"].score(np.array(probe["f"]), problem)
        assert score == pytest.approx(probe["hv"], **CLOSE)


def test_default_sizes_match():
    for golden in GOLDEN:
        if not golden["problem"].startswith("lsmop"):
            assert problems.get(golden["problem"], n_obj=golden["n_obj"]).n_var == golden["n_var"]
    assert (problems.get("lsmop1").n_var, problems.get("lsmop1").n_obj) == (300, 3)


@pytest.mark.parametrize("golden", [golden for golden in GOLDEN if "repair" in golden], ids=["3", "10"])
def test_maf9_penalises_exactly_the_forbidden_points(golden):
    x, n_obj = np.array(golden["repair"]["x"]), golden["n_obj"]
    normals = 2 * np.pi * (np.arange(1, n_obj + 1) + 0.5) / n_obj
    distances = np.abs(x @ [np.sin(normals), np.cos(normals)] - np.cos(np.pi / n_obj))
    penalty = 2.0 * np.array(golden["repair"]["invalid"])[:, None]
    assert instance(golden).evaluate(x) == pytest.approx(distances + penalty, **CLOSE)


@pytest.mark.parametrize("name", [name for name in problems.names() if name[:3] in ("dtl", "wfg", "zdt")])
def test_objectives_agree_with_pymoo(name):
    from pymoo.problems import get_problem

    sizes = {"n_var": 24} if name.startswith("zdt") else {"n_var": 24, "n_obj": 5}
    ours = problems.get(name, **sizes)
    theirs = get_problem(name, **sizes, **({"k": 4} if name.startswith("wfg") else {}))
    x = np.random.default_rng(0).uniform(theirs.xl, theirs.xu, (50, 24))
    tolerance = 1e-3 if name == "wfg1" else 1e-9  # pymoo does not round WFG1's flat region
    assert np.array_equal([ours.lower, ours.upper], [theirs.xl, theirs.xu])
    assert ours.evaluate(x) == pytest.approx(theirs.evaluate(x), rel=tolerance, abs=tolerance)
