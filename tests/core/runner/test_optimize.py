import io
import multiprocessing
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import lsmo
from lsmo.errors import CheckpointError, InvalidInput, OptimizerError, StudyExists
from lsmo.optimizers.nsga2 import Nsga2
from tests.processes import wait_until
from tests.simulating import echo, make_spec, same_history

SPEC = make_spec(budget=90, population=20)


def test_it_gives_the_run_of_a_loop_by_hand():
    by_hand = lsmo.Study(SPEC)
    while not by_hand.done:
        batch = by_hand.ask()
        by_hand.tell(batch.ids, batch.x)
    assert same_history(lsmo.optimize(echo, SPEC), by_hand)


@pytest.mark.parametrize("fn", [list, tuple, lambda x: (x, None)])
def test_a_function_of_one_row_gives_the_same_run(fn):
    assert same_history(lsmo.optimize(fn, SPEC, vectorized=False), lsmo.optimize(echo, SPEC))


def test_constraints_come_as_a_pair():
    spec = make_spec(budget=60, constraints=[{"name": "g", "lower": 0.5}])
    front = lsmo.optimize(lambda x: (x, x[:, 0]), spec).front()
    assert len(front) and (front.x[:, 0] >= 0.5).all()


def test_batch_limits_the_rows_of_a_call():
    sizes = []
    lsmo.optimize(lambda x: sizes.append(len(x)) or x, SPEC, batch=8)
    assert max(sizes) <= 8 and sum(sizes) == 90


def test_an_exception_costs_only_the_candidates_that_cause_it():
    def fragile(x):
        if (x[:, 0] > 0.8).any():
            x[:] = 0
            raise ZeroDivisionError("too wide")
        return x

    study = lsmo.optimize(fragile, SPEC)
    assert same_history(study, lsmo.optimize(lambda x: np.where(x[:, :1] > 0.8, np.nan, x), SPEC))
    status = study.status()
    assert status.failed > 0 and status.retried == SPEC.retries * status.failed
    assert status.failures[-1].reason == "ZeroDivisionError: too wide"


def test_none_is_a_failure_with_a_reason_and_never_reaches_the_front():
    study = lsmo.optimize(lambda x: None if x[0] > 0.8 else x, SPEC, vectorized=False)
    assert study.status().failures[-1].reason == "the function returned None"
    assert np.isfinite(study.front().f).all() and np.isfinite(study.population().f).all()
    in_a_list = lsmo.optimize(lambda x: [None if row[0] > 0.8 else row for row in x], SPEC)
    assert same_history(study, in_a_list)


@pytest.mark.parametrize("failure", [np.nan, np.inf, (None, 1.0)])
def test_a_function_of_one_row_may_fail_with_a_lone_nan(failure):
    study = lsmo.optimize(lambda x: failure if x[0] > 0.5 else x, SPEC, vectorized=False)
    assert same_history(study, lsmo.optimize(lambda x: np.where(x[:, :1] > 0.5, np.nan, x), SPEC))
    assert study.status().retried == 0


def test_a_study_that_ran_out_of_time_in_mid_batch_can_be_carried_on_by_hand(monkeypatch):
    calls = []
    monkeypatch.setattr("time.time", lambda: len(calls))
    spec = make_spec(budget=90, population=20, stop={"seconds": 5})
    study = lsmo.optimize(lambda x: calls.append(1) or x, spec, vectorized=False)
    study.extend(1)
    assert study.ask().ids.tolist() == list(range(5, 20))


def test_what_stopped_the_optimizer_is_the_error_that_is_raised(monkeypatch, tmp_path):
    def breaking(x):
        monkeypatch.setattr(Nsga2, "propose", lambda self: 1 / 0)
        return x

    monkeypatch.setattr("lsmo.runner.autosave.Autosave.tick", lambda self: None)
    with pytest.raises(OptimizerError, match="nsga2 failed: ZeroDivisionError"):
        lsmo.optimize(breaking, SPEC, tmp_path / "run.lsmo")


@pytest.mark.parametrize("fn", [lambda x: x[:, 0], lambda x: x.T, lambda x: (x[:, 0], x[:, 1]), str])
def test_an_answer_of_the_wrong_shape_stops_the_run_at_once(fn):
    calls = []
    with pytest.raises(InvalidInput, match="does not fit"):
        lsmo.optimize(lambda x: calls.append(1) or fn(x), SPEC)
    assert len(calls) == 1


@pytest.mark.parametrize("budget", [5, 100_000])
def test_a_function_that_always_raises_stops_with_its_own_error(tmp_path, budget):
    calls = []

    def broken(x):
        calls.append(1)
        raise KeyError("mass")

    with pytest.raises(KeyError, match="mass"):
        lsmo.optimize(broken, make_spec(budget=budget, population=1000), tmp_path / "run.lsmo")
    assert len(calls) < 200
    assert not (tmp_path / "run.lsmo").exists()


def test_ctrl_c_saves_every_result_and_the_run_resumes_to_the_same_end(tmp_path):
    path, calls = tmp_path / "new" / "run.lsmo", []

    def interrupted(x):
        calls.append(1)
        if len(calls) == 48:
            raise KeyboardInterrupt
        return x

    with pytest.raises(KeyboardInterrupt):
        lsmo.optimize(interrupted, SPEC, path, vectorized=False)
    assert lsmo.Study.load(path).evaluations == 47
    assert same_history(lsmo.optimize(interrupted, SPEC, path, vectorized=False), lsmo.optimize(echo, SPEC))
    assert len(calls) == 91


def test_the_checkpoint_is_written_while_the_run_goes_on(tmp_path):
    path, found = tmp_path / "run.lsmo", []
    lsmo.optimize(lambda x: found.append(path.exists()) or x, SPEC, path)
    assert found[:2] == [False, True]


def test_a_larger_budget_extends_and_any_other_change_is_named(tmp_path):
    path = tmp_path / "run.lsmo"
    lsmo.optimize(echo, make_spec(budget=50, population=20), path)
    assert same_history(lsmo.optimize(echo, SPEC, path), lsmo.optimize(echo, SPEC))
    saved = path.read_bytes()
    with pytest.raises(StudyExists, match="seed is 0 there and 3 here"):
        lsmo.optimize(echo, make_spec(budget=200, population=20, seed=3), path)
    assert lsmo.optimize(pytest.fail, SPEC, path).done
    assert path.read_bytes() == saved


def test_a_checkpoint_that_cannot_be_written_is_refused_before_any_evaluation(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CheckpointError, match="cannot write"):
        lsmo.optimize(pytest.fail, SPEC, tmp_path / "file" / "run.lsmo")


def test_a_process_pool_gives_the_same_run():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert same_history(lsmo.optimize(np.copy, SPEC, executor=pool), lsmo.optimize(echo, SPEC))


def test_results_are_told_and_saved_while_a_slow_one_still_runs(tmp_path):
    path, first, saw = tmp_path / "run.lsmo", threading.Lock(), []

    def one_is_slow(x):
        if first.acquire(blocking=False):
            saw.append(wait_until(lambda: path.exists() and lsmo.Study.load(path).evaluations == 19))
        return x

    with ThreadPoolExecutor(2) as pool:
        assert same_history(lsmo.optimize(one_is_slow, SPEC, path, pool), lsmo.optimize(echo, SPEC))
    assert saw == [True]


def test_progress_is_a_bar_on_a_terminal_and_lines_only_on_request(monkeypatch, capsys):
    lsmo.optimize(echo, SPEC)
    assert capsys.readouterr() == ("", "")
    lsmo.optimize(echo, SPEC, progress=True)
    out, err = capsys.readouterr()
    assert not out and "\x1b" not in err and "s: 90/90 evaluations" in err

    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    lsmo.optimize(echo, make_spec(name="[/red]"))
    assert "[/red]" in terminal.getvalue() and "━" in terminal.getvalue()


def test_parallel_keeps_an_executor_full_while_one_call_is_slow():
    first, calls = threading.Lock(), []

    def one_is_slow(x):
        if first.acquire(blocking=False):
            wait_until(lambda: len(calls) == 89)
        calls.append(1)
        return x

    with ThreadPoolExecutor(3) as pool:
        assert lsmo.optimize(one_is_slow, make_spec(budget=90, parallel=3), executor=pool).done


def test_a_changed_parallel_takes_effect_when_the_run_resumes(tmp_path):
    path, sizes = tmp_path / "run.lsmo", []
    for budget, parallel in [(6, 2), (12, 3), (24, None)]:
        lsmo.optimize(lambda x: sizes.append(len(x)) or x, make_spec(budget=budget, parallel=parallel), path)
    assert sizes == [2, 2, 2, 3, 3, 6, 6]


def test_progress_shows_the_best_value_of_a_lone_objective(capsys):
    study = lsmo.optimize(lambda x: x[:, 0], make_spec(objectives=[{"name": "mass"}]), progress=True)
    assert f"best {study.best()['mass']:.6g}, done" in capsys.readouterr().err


def test_a_frame_that_was_sorted_is_refused():
    def sorting(x):
        return pandas.DataFrame({"f1": x[:, 0], "f2": x[:, 1]}).sort_values("f1")

    with pytest.raises(InvalidInput, match="not in the order of x"):
        lsmo.optimize(sorting, SPEC)
    assert same_history(lsmo.optimize(lambda x: sorting(x).sort_index(), SPEC), lsmo.optimize(echo, SPEC))


def test_a_finished_checkpoint_says_that_nothing_is_evaluated(tmp_path, caplog):
    spec, path = lsmo.Spec.box([0, 0], [1, 1], budget=4, algorithm="nsga2"), tmp_path / "s.lsmo"
    lsmo.optimize(lambda x: x, spec, checkpoint=path)
    assert not caplog.text
    lsmo.optimize(lambda x: -x, spec, checkpoint=path)
    assert f"{path} is done, so nothing is evaluated" in caplog.text
