import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gest_api.vocs import VOCS, ContinuousVariable, Observable
from numpy.testing import assert_array_equal

import lsmo
from lsmo.interop.gest import LsmoGenerator

QUICK = {"algorithm": "nsga2", "options": {"population": 10}}
PLAIN = {"variables": {"a": [0, 1], "b": [0, 1]}, "objectives": {"cost": "MINIMIZE", "gain": "MAXIMIZE"}}


def generator(budget=1_000, **settings):
    return LsmoGenerator(VOCS(**PLAIN), budget=budget, **QUICK | settings)


def evaluated(points):
    return [point | {"cost": point["a"] + point["b"], "gain": point["a"] - point["b"]} for point in points]


@pytest.mark.parametrize("algorithm", lsmo.available_algorithms())
def test_every_algorithm_serves_a_host_that_keeps_its_workers_busy(algorithm):
    gen = generator(150, algorithm=algorithm, options={"population": 20})
    rng = np.random.default_rng(0)
    running, count = gen.suggest(7), 0
    while count < 150:
        rng.shuffle(running)
        n = int(rng.integers(1, 7))
        gen.ingest(evaluated(running[:n]))
        running, count = running[n:] + gen.suggest(n), count + n
        assert len({point["_id"] for point in running}) == 7
    assert len(gen.study.history()) == count
    assert gen.study.evaluations == count
    assert np.median(gen.study.front().x[:, 1]) < 0.1


def test_without_spares_the_run_is_that_of_a_study():
    gen = generator(50, spares=False)
    study = lsmo.Study(gen.study.spec)
    while not study.done:
        with pytest.raises(ValueError, match="11 points were asked for, but the algorithm has 10"):
            gen.suggest(11)
        batch, points = study.ask(), evaluated(gen.suggest(4) + gen.suggest())
        assert_array_equal(batch.x, [[point["a"], point["b"]] for point in points])
        study.tell(batch.ids, [[point["cost"], point["gain"]] for point in points])
        gen.ingest(points[::-1])


def test_a_host_may_want_more_than_a_batch_and_more_than_the_budget():
    gen = generator(budget=25)
    for _ in range(5):
        gen.ingest(evaluated(points := gen.suggest(32)))
        assert len(points) == 32
    assert len(gen.study.history()) == 160
    assert gen.study.evaluations > 25


def test_a_point_that_never_comes_back_does_not_stall_the_algorithm():
    gen = generator()
    lost = gen.suggest(1)
    for _ in range(100):
        gen.ingest(evaluated(gen.suggest(1)))
    assert gen.study.evaluations > 50
    gen.ingest([lost[0] | {"cost": -9, "gain": 9}])
    assert gen.study.front().f.tolist() == [[-9, 9]]


def test_a_host_that_stays_within_the_batch_gets_the_run_of_a_study():
    gen = generator(30)
    study = lsmo.Study(gen.study.spec)
    while not study.done:
        batch, points = study.ask(5), evaluated(gen.suggest(5))
        assert_array_equal(batch.x, [[point["a"], point["b"]] for point in points])
        study.tell(batch.ids, [[point["cost"], point["gain"]] for point in points])
        gen.ingest(points)


def test_a_small_space_that_is_used_up_still_gives_as_many_points_as_are_wanted():
    vocs = VOCS(**PLAIN | {"variables": {"a": {0, 1}, "b": {0, 1}}})
    gen = LsmoGenerator(vocs, budget=50, deterministic=True, **QUICK)
    for _ in range(4):
        gen.ingest(evaluated(points := gen.suggest(6)))
        assert len(points) == 6


def test_a_long_row_of_failures_is_a_warning_and_the_host_goes_on():
    gen = generator()
    with pytest.warns(UserWarning, match="candidates all failed"):
        for _ in range(50):
            gen.ingest([point | {"cost": None, "gain": None} for point in gen.suggest(1)])
    assert gen.study.status().failed == 50


def test_a_failed_point_that_the_host_evaluates_again_is_taken_once():
    gen = generator()
    (point,) = evaluated(gen.suggest(1))
    for result in (point | {"cost": None}, point | {"cost": None}, point, point):
        gen.ingest([result])
    assert_array_equal(gen.study.history()["cost"], [np.nan, point["cost"]])


def designs(gen):
    history = gen.study.history()
    return {tuple(x): tuple(f) for x, f in zip(history.x, history.f, strict=True) if np.isfinite(f).all()}


def test_a_result_is_stored_under_the_x_that_it_came_with_whatever_its_id():
    gen = generator()
    first, second = gen.suggest(2)
    gen.ingest(evaluated([second]))
    changed = evaluated([first | {"a": 0.25, "b": 0.5}, second | {"a": 0.5, "b": 0.125}])
    gen.ingest(changed)
    gen.ingest(changed)
    assert len(gen.study.history()) == 3
    gen.suggest(1)
    assert "another design" in gen.study.status().failures[0].reason
    gen.ingest(evaluated([first]))
    assert len(designs(gen)) == 4
    assert all(f == (a + b, a - b) for (a, b), f in designs(gen).items())


@pytest.mark.parametrize("stored", [np.float32, lambda value: round(value, 6)])
def test_a_point_that_the_host_has_rounded_is_still_the_algorithms_own(stored):
    gen = generator()
    gen.ingest([point | {"a": stored(point["a"])} for point in evaluated(gen.suggest(10))])
    assert gen.study.evaluations == len(gen.study.history()) == 10


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
def test_a_restart_with_the_same_seed_takes_the_old_points_and_repeats_none(algorithm):
    earlier = evaluated(generator(algorithm=algorithm).suggest(3))
    gen = generator(algorithm=algorithm)
    gen.ingest(earlier)
    gen.ingest(evaluated(gen.suggest(7)))
    assert len(designs(gen)) == 10


def test_observables_that_are_numbers_become_outputs():
    observables = {name: Observable() for name in ("hours", "note", "cost", "id")}
    vocs = VOCS(**PLAIN, observables=observables | {"log": str, "field": (float, (3,))})
    gen = LsmoGenerator(vocs, budget=10, **QUICK)
    first, second = evaluated(gen.suggest(2))
    gen.ingest([first | {"hours": 2.5, "note": "fine", "log": "a.log", "field": np.ones(3)}, second])
    assert gen.study.spec.output_names == ["hours", "note"] and gen.study.status().failed == 0
    assert_array_equal(gen.study.history()["hours"], [2.5, np.nan])


def test_a_design_that_breaks_a_constraint_needs_no_objectives():
    gen = LsmoGenerator(VOCS(**PLAIN, constraints={"gap": ["LESS_THAN", 0]}), budget=20, **QUICK)
    gen.ingest([gen.suggest(1)[0] | {"gap": 2.0}, {"a": 0, "b": 0, "cost": None, "gain": None, "gap": 3.0}])
    assert sorted(gen.study.history()["gap"]) == [2, 3] and gen.study.status().failed == 0


@pytest.mark.parametrize(("choices", "shown"), [(False, 1), (True, "steel")])
def test_one_objective_and_a_set_of_texts(choices, shown):
    vocs = VOCS(variables={"a": [0, 1], "metal": {"tin", "steel", "brass"}}, objectives={"y": "MAXIMIZE"})
    gen = LsmoGenerator(vocs, budget=100, choices=choices, **QUICK)
    for _ in range(10):
        gen.ingest([point | {"y": point["a"] + (point["metal"] == "steel")} for point in gen.suggest(10)])
    best = gen.study.best()
    assert (best["metal"], best.x[1]) == (shown, 1) and best["y"] > 1.9


def test_failures_repeats_outside_points_and_dropped_ids_are_taken():
    gen = generator()
    first, second, third = evaluated(gen.suggest(3))
    del third["_id"]
    gen.ingest([first, first, second | {"cost": None}, third, *evaluated([{"a": 1.0, "b": 0.0}])])
    gen.ingest([first])
    assert (gen.study.evaluations, gen.study.status().failed, len(gen.study.history())) == (3, 1, 4)
    assert [1, 0] in gen.study.front().x.tolist()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"_id": 99, "cost": 1, "gain": 1}, "unknown _id 99"),
        ({"_id": 99, "a": 0, "b": 0, "cost": 1, "gain": 1}, "unknown _id 99"),
        ({"_id": 1, "cost": 1}, "no 'gain'"),
        ({"_id": 1, "cost": "high", "gain": 1}, "'cost' should be one number"),
        ({"_id": 1, "cost": 10**400, "gain": 1}, "'cost' should be one number"),
        ({"a": 10**400, "b": 0, "cost": 1, "gain": 1}, "not a value of the variable 'a'"),
        ({"a": 5, "b": 0, "cost": 1, "gain": 1}, "a is 5"),
    ],
)
def test_a_wrong_point_is_refused_and_nothing_is_taken(wrong, message):
    gen = generator()
    good = evaluated(gen.suggest(2))[0]
    with pytest.raises(ValueError, match=message):
        gen.ingest([good, wrong])
    assert len(gen.study.history()) == 0
    gen.ingest([good])
    assert gen.study.evaluations == 1


def test_every_kind_of_variable_and_constraint_is_honoured():
    vocs = VOCS(
        variables={
            "size": {4, 1, 2},
            "metal": {"steel", "brass"},
            "ribs": ContinuousVariable(domain=[1, 5], dtype=int),
            "shape": ContinuousVariable(domain=[0, 1], dtype=(float, (2, 2))),
        },
        objectives=PLAIN["objectives"],
        constraints={"cost": ["GREATER_THAN", 1], "gain": ["LESS_THAN", 4], "load": ["BOUNDS", 2, 3]},
        constants={"speed": 7.5},
    )
    gen = LsmoGenerator(vocs, budget=100, **QUICK)
    points = gen.suggest(60)
    assert {point["metal"] for point in points} == {"steel", "brass"}
    assert {(type(p["size"]), type(p["ribs"]), p["shape"].shape, p["speed"]) for p in points} == {
        (int, int, (2, 2), 7.5)
    }
    results = [
        point | {"cost": point["size"], "gain": point["size"], "load": point["ribs"]} for point in points
    ]
    gen.ingest([{key: value for key, value in point.items() if key != "_id"} for point in results])
    front = gen.study.front()
    assert set(front.x[:, 0]) == {2} and set(front.x[:, 2]) <= {2, 3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objectives": {}}, "needs an objective"),
        ({"objectives": {"cost": "MINIMIZE", "gain": "EXPLORE"}}, "'gain' must be MINIMIZE or MAXIMIZE"),
        ({"variables": {"a": [0, 1], "weather": "CONTEXTUAL"}}, "cannot search 'weather'"),
    ],
)
def test_a_problem_that_does_not_fit_says_why(change, message):
    with pytest.raises(ValueError, match=message):
        LsmoGenerator(VOCS(**PLAIN | change), budget=10)


@pytest.mark.parametrize("mode", ["batches", "async"])
def test_libensemble_runs_it_on_worker_processes(tmp_path, mode):
    script = Path(__file__).with_name("ensemble.py")
    run = subprocess.run(
        [sys.executable, script, mode], cwd=tmp_path, capture_output=True, text=True, timeout=240
    )
    assert run.returncode == 0, run.stderr
    report = json.loads(run.stdout.splitlines()[-1])
    assert report["simulated"] >= 300 and report["by_the_algorithm"] >= 150
    assert report["last_error"] < report["first_error"] / 4
    assert report["front"] and all(a > 0.25 for a, _ in report["front"])


def test_less_than_zero_prefers_the_lesser_violation_and_excludes_zero():
    gen = LsmoGenerator(VOCS(**PLAIN, constraints={"gap": ["LESS_THAN", 0]}), budget=20, **QUICK)
    gaps = iter(range(19, -1, -1))
    for _ in range(2):
        gen.ingest([point | {"gap": next(gaps)} for point in evaluated(gen.suggest(10))])
    assert sorted(gen.study.population()["gap"]) == list(range(10))
    assert len(gen.study.front()) == 0
