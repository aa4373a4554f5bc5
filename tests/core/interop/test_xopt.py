"""The generator inside the real Xopt."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import yaml
from gest_api.vocs import VOCS, ContinuousVariable
from numpy.testing import assert_array_equal
from xopt import AsynchronousXopt, Evaluator, Xopt

from lsmo.interop.gest import LsmoGenerator

SIMULATOR = """
def simulate(point):
    width, depth = point["width"], point["depth"]
    if depth > 0.8:
        raise RuntimeError("the mesh broke")
    return {"size": 1e-9 * (width + depth), "gain": width - depth, "reach": width, "hours": 2 * width}
"""


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Xopt names its function in a dump, so that must be in a module."""
    (tmp_path / "beamline.py").write_text(SIMULATOR)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)

    def make(function="beamline.simulate", workers=1, host=Xopt, widest=1, algorithm="nsga2", **keys):
        vocs = VOCS(
            variables={
                "width": [0, widest],
                "depth": [0, 1],
                "coils": {2, 4},
                "turns": ContinuousVariable(domain=[1, 9], dtype=int),
            },
            objectives={"size": "MINIMIZE", "gain": "MAXIMIZE"},
            constraints={"reach": ["GREATER_THAN", 0.1]},
            observables={"hours"},
            constants={"energy": 3.5},
        )
        options = {"population": 10} | ({"model": False} if algorithm == "auto" else {})
        generator = LsmoGenerator(vocs, budget=60, algorithm=algorithm, options=options)
        threads = {"executor": ThreadPoolExecutor(workers)} if host is AsynchronousXopt else {}
        evaluator = Evaluator(function=function, **threads)
        evaluator.max_workers = workers
        return host(generator=generator, evaluator=evaluator, strict=False, **keys)

    return make


def stepped(run, steps):
    for _ in range(steps):
        run.step()
    return run


def successes(run):
    history = run.generator.study.history()
    return history[history["gain"] == history["gain"]]


def assert_has_the_table(run):
    found, table = successes(run), run.data[~run.data["xopt_error"]]
    columns = ["width", "depth", "gain", "hours"]
    assert sorted(zip(*map(found.__getitem__, columns), strict=True)) == sorted(
        map(tuple, table[columns].to_numpy())
    )


@pytest.mark.parametrize(("host", "workers"), [(Xopt, 1), (Xopt, 4), (AsynchronousXopt, 3)])
def test_an_evaluation_that_raises_costs_one_point(make, host, workers):
    run = stepped(make(workers=workers, host=host), 20)
    status = run.generator.study.status()
    assert status.failed == run.data["xopt_error"].sum() > 0
    assert "the mesh broke" in status.failures[-1].reason
    assert status.evaluations == len(run.data)
    assert_has_the_table(run)


@pytest.mark.parametrize(
    ("result", "message"), [({"size": 1, "reach": 1}, "no 'gain'"), ({"gain": "n/a"}, "should be one number")]
)
def test_a_result_with_a_gap_is_a_failure_and_a_warning(make, result, message):
    with pytest.warns(UserWarning, match=message):
        run = stepped(make(lambda point: result), 2)
    assert run.generator.study.status().failed == 2


@pytest.mark.parametrize("way", ["add_data", "add_data later", "data", "csv"])
def test_an_earlier_runs_table_is_a_warm_start(make, way):
    earlier = stepped(make(workers=2, data_dump_file="earlier.csv"), 4)
    table = pd.read_csv("earlier.csv", index_col=0) if way == "csv" else earlier.data
    run = make(data=table) if way == "data" else make()
    if way == "add_data later":
        run.evaluate_data({"width": 0.5, "depth": 0.5, "coils": 2, "turns": 3})
        stepped(run, 3)
    if way != "data":
        run.add_data(table)
    stepped(run, 12)
    assert_has_the_table(run)
    assert not run.data[:11].duplicated(["width", "depth"]).any()  # the first sample is a new one


def test_rows_outside_narrower_bounds_are_left_out(make):
    table = stepped(make(workers=10), 1).data
    with pytest.warns(UserWarning, match="does not allow"):
        run = make(widest=0.5, data=table)
    assert 0 < len(successes(run)) == ((table["width"] <= 0.5) & ~table["xopt_error"]).sum()


@pytest.mark.parametrize(("algorithm", "workers"), [("auto", 1), ("nsga2", 3)])
def test_a_dumped_run_goes_on_exactly_as_if_it_had_not_stopped(make, algorithm, workers):
    run = stepped(make(workers=workers, algorithm=algorithm), 7)
    run.dump("run.yaml")
    loaded = Xopt.from_file("run.yaml")
    loaded.evaluator = run.evaluator  # instead of a pool of processes
    histories = [stepped(each, 7).generator.study.history() for each in (run, loaded)]
    assert len(histories[1]) == len(loaded.data) == 14 * workers
    assert_array_equal(histories[0].x, histories[1].x)
    assert_array_equal(histories[0].f, histories[1].f)  # though the table keeps one digit of a size


def test_a_dump_and_an_input_file_load_in_a_new_process(make):
    stepped(make(xopt_dump_file="run.yaml"), 5)
    script = """
import lsmo.interop.xopt
from xopt import Xopt

run = Xopt.from_file("run.yaml")
run.step()
new = Xopt('''
stopping_condition: {name: MaxEvaluationsCondition, max_evaluations: 4}
strict: false
evaluator: {function: beamline.simulate}
generator:
    name: lsmo
    budget: 4
    vocs: {variables: {width: [0, 1], depth: [0, 1]}, objectives: {gain: MAXIMIZE}}
''')
new.run()
print(run.generator.study.evaluations, new.generator.study.evaluations)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.split() == ["6", "4"], result.stderr


def test_an_edited_dump_starts_from_its_table(make):
    run = stepped(make(), 8)
    wider, shorter, damaged = (yaml.safe_load(run.yaml()) for _ in range(3))
    wider["generator"]["vocs"]["variables"]["width"]["domain"] = [0, 2]
    loaded = Xopt.from_dict(wider)
    assert len(successes(loaded)) == len(successes(run))
    assert {v.name: v.upper for v in loaded.generator.study.spec.variables}["width"] == 2
    for column in shorter["data"].values():
        del column[str(run.data["gain"].idxmax())]
    with pytest.warns(UserWarning, match="table has 7 rows"):
        assert len(successes(Xopt.from_dict(shorter))) == len(successes(run))
    del shorter["generator"]["state"]
    assert len(successes(Xopt.from_dict(shorter))) == len(successes(run)) - 1
    damaged["generator"]["state"] = damaged["generator"]["state"][:-20]
    with pytest.raises(ValueError, match="delete it to start from the dump's table"):
        Xopt.from_dict(damaged)


def test_rows_that_xopt_removes_leave_the_study(make):
    run = stepped(make(), 8)
    run.remove_data([run.data["gain"].idxmax()])
    assert_has_the_table(stepped(run, 3))
    run.reset_data()
    assert len(run.generator.study.history()) == 0
