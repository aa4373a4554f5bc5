import os
import pickle
import signal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo import errors
from lsmo.checkpoint import container
from lsmo.engine import history
from lsmo.operators.selection import nondominated
from lsmo.optimizers.nsga2 import Nsga2
from tests.core.optimizers.cases import drive
from tests.core.studies import box, finish, line, step, with_variables


def saved(study, tmp_path):
    study.save(tmp_path / "state")
    return (tmp_path / "state").read_bytes()


def test_ask_hands_each_candidate_out_once():
    study = lsmo.Study(box())
    first, none, rest, empty = study.ask(3), study.ask(0), study.ask(), study.ask()
    assert [first.ids.tolist(), rest.ids.tolist()] == [[0, 1, 2], list(range(3, 10))]
    assert (first.ids.dtype, first.x.dtype, first.x.shape) == (np.int64, np.float64, (3, 4))
    assert (len(none), empty.x.shape) == (0, (0, 4))
    study.tell(empty.ids, line(empty.x))
    study.tell([], [])
    assert_array_equal(study.pending().x, np.vstack([first.x, rest.x]))
    status = study.status()
    assert (status.pending, status.available, status.parallelism, status.evaluations) == (10, 0, 10, 0)


def test_the_callers_arrays_are_the_callers():
    study = lsmo.Study(box(budget=10))
    batch = study.ask()
    f, ids = line(batch.x), batch.ids.copy()
    batch.x[:] = batch.ids[:] = -1
    study.tell(ids, f)
    f[:] = -1
    for designs in (study.front(), study.population(), study.history()):
        designs.x[:] = designs.f[:] = designs.ids[:] = -1
    for designs in (study.front(), study.population(), study.history()):
        assert_array_equal(designs.f, line(designs.x))
        assert designs.ids.min() >= 0


def test_one_result_can_be_told_flat():
    study = lsmo.Study(box())
    batch = study.ask(2)
    assert study.tell(batch.ids[1], [1.0, 2.0]).accepted.tolist() == [1]
    assert (study.front().f.tolist(), study.status().front_size) == ([[1, 2]], 1)


@pytest.mark.parametrize(
    ("ids", "f", "g", "error", "message"),
    [
        (
            [0, 1],
            np.ones((2, 3)),
            None,
            errors.InvalidInput,
            r"shape \(2, 3\), but should have shape \(2, 2\)",
        ),
        ([0, 1], np.ones(4), None, errors.InvalidInput, "shape"),
        ([0, 1], [[1, 2], [3]], None, errors.InvalidInput, "equal length"),
        ([0], [["a", "b"]], None, errors.InvalidInput, "real numbers"),
        ([0], [[1j, 2]], None, errors.InvalidInput, "real numbers"),
        ([0], [[1, 2]], [[0.0]], errors.InvalidInput, r"g has shape \(1, 1\)"),
        ([0.5], [[1, 2]], None, errors.InvalidInput, "whole numbers"),
        ([True], [[1, 2]], None, errors.InvalidInput, "whole numbers"),
        ([0, 99], np.ones((2, 2)), None, errors.UnknownCandidate, "unknown id 99"),
        ([0, -1], np.ones((2, 2)), None, errors.UnknownCandidate, "unknown id -1"),
        ([0, 7], np.ones((2, 2)), None, errors.UnknownCandidate, "not handed it out"),
        ([0, 4], np.ones((2, 2)), None, errors.ResultConflict, r"4 already has the result \[5.0, 6.0\]"),
        ([0, 0], [[1, 2], [1, 3]], None, errors.ResultConflict, "candidate 0"),
    ],
)
def test_a_bad_tell_names_the_cause_and_changes_nothing(ids, f, g, error, message, tmp_path):
    study = lsmo.Study(box())
    study.ask(5)
    study.tell([4], [[5, 6]])
    before = saved(study, tmp_path)
    with pytest.raises(error, match=message):
        study.tell(ids, f, g)
    assert saved(study, tmp_path) == before


def test_a_repeated_result_is_counted_once_however_late():
    study = lsmo.Study(box())
    first = study.ask()
    receipt = study.tell(first.ids[[0, 0, 1]], line(first.x[[0, 0, 1]]))
    assert (receipt.accepted.tolist(), receipt.known.tolist(), study.evaluations) == ([0, 1], [0], 2)
    assert study.tell(first.ids, line(first.x)).known.tolist() == [0, 1]
    finish(study)
    assert len(study.tell(first.ids, line(first.x)).known) == 10
    with pytest.raises(errors.ResultConflict):
        study.tell(first.ids, line(first.x) + 1)
    assert study.evaluations == 100


def test_a_lenient_tell_takes_the_rest_and_lists_the_conflicts():
    study = lsmo.Study(box())
    study.ask()
    study.tell([0], [[1, 1]])
    receipt = study.tell([0, 1], [[0, 0], [2, 0]], strict=False)
    assert (receipt.accepted.tolist(), receipt.conflicting.tolist()) == ([1], [0])
    assert study.front().f.tolist() == [[1, 1], [2, 0]]


def test_a_failure_is_retried_a_set_number_of_times_and_then_costs_one_candidate():
    study = lsmo.Study(box(retries=2))
    original = study.ask()
    for attempt in range(3):
        study.fail([3], f"crash {attempt}")
        assert_array_equal(study.ask().x, original.x[[3] if attempt < 2 else []])
    status = study.status()
    assert (status.evaluations, status.failed, status.retried) == (1, 1, 2)
    assert [(f.id, f.reason, f.final) for f in status.failures][1:] == [
        (3, "crash 1", False),
        (3, "crash 2", True),
    ]
    assert study.fail([3]).known.tolist() == [3]
    assert study.status().failed == 1


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, None])
def test_a_value_that_is_not_finite_is_a_failure_without_retry(bad):
    study = lsmo.Study(box(constraints=1))
    study.ask()
    study.tell([0, 1, 2], [[bad, 0], [0, 0], [1, 1]], [[0], [bad], [0]])
    assert (study.status().failed, len(study.ask()), study.front().ids.tolist()) == (2, 0, [2])
    assert np.isnan(study.history().f[:2]).all()


def test_a_late_result_is_accepted_while_the_candidate_is_unresolved():
    study = lsmo.Study(box())
    study.ask(2)
    study.fail([0], "lost")
    study.release([1])
    assert len(study.pending()) == 0
    assert len(study.tell([0, 1], np.eye(2)).accepted) == 2
    assert study.ask().ids[0] == 2


def test_a_study_in_which_everything_fails_pauses_and_says_why():
    study = lsmo.Study(box(budget=1000))
    with pytest.raises(errors.StudyPaused, match=r"30 candidates all failed \(no licence\)"):
        while not study.done:
            study.fail(study.ask().ids, "no licence")
    status = study.status()
    assert (status.state, status.needs_attention, status.evaluations) == ("paused", True, 30)
    study.resume()
    assert len(finish(study).front()) > 0


def test_a_long_reason_keeps_both_ends():
    study = lsmo.Study(box())
    study.fail(study.ask(1).ids, "first " + "x" * 10**6 + " last\0\udc80")
    reason = study.status().failures[0].reason
    assert len(reason) <= lsmo.limits.REASON and reason.startswith("first") and reason.endswith("last??")


def test_maximising_is_minimising_the_negative():
    objectives = ["cost", {"name": "gain", "direction": "maximize"}]
    plain, turned = lsmo.Study(box()), lsmo.Study(box(objectives=objectives))
    assert_array_equal(drive(plain, line), drive(turned, lambda x: line(x) * [1, -1]))
    assert_array_equal(plain.front().f * [1, -1], turned.front().f)
    assert_array_equal(plain.population().f * [1, -1], turned.population().f)


def test_constraints_keep_the_front_within_both_bounds():
    study = lsmo.Study(box(budget=600, constraints=[{"name": "band", "lower": 400, "upper": 600}]))
    drive(study, lambda x: (line(x), 1000 * x[:, 0]))
    front = study.front()
    assert 400 <= front.g.min() < 420 and 580 < front.g.max() <= 600
    assert study.population().feasible.all()


def test_huge_values_keep_their_order_and_are_reported_as_told():
    study = lsmo.Study(box(budget=4, population=4, constraints=[{"name": "g", "upper": 1e150}]))
    f, g = [[1.7e308, 1], [1e200, 1], [0, 0], [-1e300, 2]], [0, 1e150, 1.0000000000000002e150, -1e308]
    study.tell(study.ask().ids, f, g)
    assert study.front().ids.tolist() == [3, 1]
    assert_array_equal(study.population().values, np.column_stack([f, g]))


def test_a_bound_next_to_zero_guides_the_search_as_zero_does():
    def run(upper):
        study = lsmo.Study(box(constraints=[{"name": "g", "upper": upper}]))
        return drive(study, lambda x: (line(x), x.sum(axis=1) - 0.5))

    assert_array_equal(run(-5e-324), run(0))


def test_the_scale_of_the_objectives_changes_neither_patience_nor_convergence():
    plain, tiny = (lsmo.Study(box(budget=2000, stop={"patience": 50, "tolerance": 0.02})) for _ in range(2))
    drive(plain, line), drive(tiny, lambda x: line(x) * 2.0**-300)
    assert 60 < tiny.evaluations == plain.evaluations < 2000
    assert_array_equal(tiny.convergence().gap, plain.convergence().gap)


def test_constraint_values_are_required():
    study = lsmo.Study(box(constraints=2))
    with pytest.raises(errors.InvalidInput, match="2 constraints"):
        step(study)


def test_without_a_feasible_point_the_front_is_empty_and_the_population_least_violating():
    study = lsmo.Study(box(budget=300, constraints=1))
    drive(study, lambda x: (line(x), 1 + x[:, 1]))
    assert (study.front().x.shape, study.front(5).f.shape) == ((0, 4), (0, 2))
    assert_array_equal(np.sort(study.population().g[:, 0]), np.sort(study.history().g[:, 0])[:10])
    assert len(study.convergence().gap) == 0


def test_the_front_is_that_of_the_whole_run():
    study = finish(lsmo.Study(box(budget=3005)))
    everything, front = study.history(), study.front()
    assert everything.ids.tolist() == list(range(3005))
    assert sorted(front.ids) == everything.ids[nondominated(everything.f)].tolist()
    assert len(front) > 100 and len(study.front(20)) == 20
    assert_array_equal(study.front(20).f[[0, -1]], front.f[[0, -1]])
    assert_array_equal(study.design(17).x, everything.x[17])
    assert not study.front(x=False).has_x


def test_extending_gives_the_run_that_the_larger_budget_would_have():
    study = lsmo.Study(box(budget=25))
    start = drive(study, line)
    study.population()
    study.extend(33)
    assert_array_equal(np.vstack([start, drive(study, line)]), drive(lsmo.Study(box(budget=58)), line))
    for bad in (0, -1, 1.5, True, 10**13):
        with pytest.raises(errors.InvalidInput):
            study.extend(bad)


def test_added_designs_keep_their_exact_x_and_only_the_unevaluated_cost_budget():
    spec = with_variables([{"name": "x", "size": 4, "lower": 0.07, "upper": 0.93, "scale": "log"}], budget=4)
    x = np.random.default_rng(0).uniform(0.1, 0.9, (5, 4))
    f = line(x)
    f[[1, 3]] = np.nan
    study = lsmo.Study(spec)
    ids = study.add(x, f)
    assert study.evaluations == 0 and len(study.front()) > 0
    batch = step(study)
    assert_array_equal(batch.ids, ids[[1, 3]])
    assert_array_equal(batch.x, x[[1, 3]])
    population = finish(study).population()
    assert_array_equal(population.x[np.argsort(population.ids)][ids], x)
    assert len(study.history()) == 7


@pytest.mark.parametrize(
    ("x", "f", "message"),
    [
        ([[0.5] * 3], None, "shape"),
        (
            [[0.5] * 4, [0.5, 1.5, 0.5, 0.5]],
            None,
            r"design 2: x\[1\] is 1.5, but must be a number from 0 to 1",
        ),
        ([[np.nan] * 4], None, r"x\[0\] is nan"),
        ([[0.5] * 4], [[1, np.nan]], "design 1 has some results missing"),
        ([[0.5] * 4], [[1, 2], [3, 4]], "shape"),
    ],
)
def test_a_bad_warm_start_changes_nothing(x, f, message, tmp_path):
    study = lsmo.Study(box())
    before = saved(study, tmp_path)
    with pytest.raises(errors.InvalidInput, match=message):
        study.add(x, f)
    assert saved(study, tmp_path) == before


def test_a_deterministic_study_simulates_no_design_twice_and_runs_the_same(tmp_path):
    variables = [{"name": "n", "size": 3, "lower": 0, "upper": 3, "type": "integer"}]
    plain = lsmo.Study(with_variables(variables, budget=205))
    every = drive(plain, line)
    study, simulated = lsmo.Study(with_variables(variables, budget=205, deterministic=True)), []
    while not study.done:
        simulated += map(tuple, step(study, 3).x)
        study.save(tmp_path / "s")
        study = lsmo.Study.load(tmp_path / "s")
    assert sorted(simulated) == sorted(set(map(tuple, every)))
    assert (study.evaluations, study.status().reused) == (205, 205 - len(simulated))
    assert_array_equal(study.history().f, plain.history().f)
    assert_array_equal(study.front().ids, plain.front().ids)


def test_the_time_limit_ends_a_study_and_extend_starts_it_afresh(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr("time.time", lambda: now[0])
    study = lsmo.Study(box(stop={"seconds": 60}))
    now[0] += 500
    batch = study.ask(4)
    now[0] += 59
    assert not study.done
    now[0] += 1
    assert study.done and len(study.ask()) == 0 and "time limit of 60 s" in study.status().reason
    study.tell(batch.ids, line(batch.x))
    assert len(study.population()) == 4
    study.extend(1)
    assert len(study.ask()) == 6


def test_patience_ends_a_study_only_once_the_front_stops_improving():
    stop = {"patience": 50}
    flat, calls = lsmo.Study(box(budget=500, stop=stop)), iter(range(100))
    assert len(drive(flat, lambda x: np.ones((len(x), 2)))) == 60
    assert "not improved for 50" in flat.status().reason
    flat.extend(1)
    assert len(drive(flat, lambda x: np.ones((len(x), 2)))) == 50
    assert len(drive(lsmo.Study(box(budget=500, stop=stop)), lambda x: line(x) - next(calls))) == 500


def test_patience_outlasts_two_batches_however_long_they_are():
    study = lsmo.Study(box(budget=500, stop={"patience": 1}))
    assert len(drive(study, lambda x: np.ones((len(x), 2)))) == 40
    study.extend(1)
    assert len(drive(study, lambda x: np.ones((len(x), 2)))) == 30


def test_a_better_design_that_is_added_renews_patience():
    study = lsmo.Study(box(budget=500, stop={"patience": 50}))
    for _ in range(3):
        study.tell(study.ask().ids, np.ones((10, 2)))
    study.add([0.5] * 4, [0, 0])
    drive(study, lambda x: np.ones((len(x), 2)))
    assert study.evaluations == 80


def test_a_study_can_be_sent_to_another_process():
    study = lsmo.Study(box())
    step(study), step(study, 3)
    assert_array_equal(finish(pickle.loads(pickle.dumps(study))).history().x, finish(study).history().x)


def test_a_study_does_not_grow_with_its_history(monkeypatch, tmp_path):
    monkeypatch.setattr(history, "RECENT", 2000)
    monkeypatch.setattr("lsmo.engine.archive.CAPACITY", 200)
    study, sizes = lsmo.Study(box(budget=10**9, population=100)), []
    for _ in range(600):
        step(study)
        if study.evaluations % 1000 == 0:
            study.save(tmp_path / "s")
            tree = container.load(tmp_path / "s")
            del tree["run"]["trace"]  # it grows with the logarithm of the run
            sizes.append(len(container.dumps(tree)))
    assert max(sizes[30:]) < 1.2 * max(sizes[:15])
    with pytest.warns(UserWarning, match="58,000 results are no longer in memory"):
        assert len(study.history()) == 2000
    assert study.tell([0], [[0, 0]]).known.tolist() == [0]


def test_keep_decides_whose_x_the_history_has():
    assert not finish(lsmo.Study(box(keep="front"))).history().has_x
    assert lsmo.Study(box(budget=10**9, keep="all")).status().keeps_x
    assert not lsmo.Study(box(budget=10**9)).status().keeps_x


def test_ctrl_c_in_the_middle_of_a_step_waits_for_its_end(monkeypatch):
    expected = finish(lsmo.Study(box())).front()
    study, propose = lsmo.Study(box()), Nsga2.propose
    step(study)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Nsga2, "propose", lambda self: os.kill(os.getpid(), signal.SIGINT) or propose(self))
        study.ask()
    signal.signal(signal.SIGINT, previous)
    assert_array_equal(finish(study).front().x, expected.x)


def test_an_optimizer_that_raises_keeps_the_results_and_the_last_checkpoint(monkeypatch, tmp_path):
    study = lsmo.Study(box())
    step(study)
    before = saved(study, tmp_path)
    monkeypatch.setattr(Nsga2, "propose", lambda self: 1 / 0)
    with pytest.raises(errors.OptimizerError, match="nsga2 failed: ZeroDivisionError"):
        study.ask()
    with pytest.raises(errors.OptimizerError, match="load the last checkpoint"):
        study.save(tmp_path / "state")
    assert (tmp_path / "state").read_bytes() == before and len(study.history()) == 10


def test_designs_give_their_columns_by_name():
    variables = [
        {"name": "n", "lower": 0, "upper": 3, "type": "integer"},
        {"name": "t", "size": 2, "values": [1, 2]},
    ]
    study = lsmo.Study(with_variables(variables, constraints=["stress"]))
    study.add([[1, 1, 2], [3, 2, 2]], [[1, 4], [2, 3]], [-1, -2])
    front = study.front()
    assert [front[name].tolist() for name in ("f2", "stress", "t")] == [[4, 3], [-1, -2], [[1, 2], [2, 2]]]
    assert_array_equal(front["n"], np.array([1, 3]), strict=True)
    with pytest.raises(errors.InvalidInput, match="did you mean 'stress'"):
        front["stres"]


def test_reprs_say_what_is_there():
    study = lsmo.Study(box(name="wing", objectives=["mass", "drag"]))
    assert repr(step(study)) == "<Batch of 10 candidates x 4 variables, ids 0 to 9>"
    assert repr(study) == "<Study 'wing': nsga2, 10 of 100 evaluations>"
    assert (
        repr(study.spec) == "Spec('wing', n_var=4, n_obj=2, n_con=0, algorithm='nsga2', budget=100, seed=0)"
    )
    assert "mass" in repr(study.front()) and "10 of 100 evaluations" in repr(study.status())
