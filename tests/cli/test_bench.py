import json
import os
import signal
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from lsmo.errors import InvalidInput
from lsmo_cli.commands.bench import bench

SMALL = "-a nsga2 -a nsga2:population=10 -p zdt1,dtlz2 --budget 120 --seeds 2"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(bench)
    return lambda arguments: CliRunner().invoke(app, arguments.split(), catch_exceptions=False)


def test_a_second_call_resumes_and_says_so(run):
    first, second, fresh = run(SMALL), run(SMALL), run(f"{SMALL} --fresh")
    assert first.stdout.split()[:5] == ["problem", "objectives", "variables", "nsga2", "nsga2:population=10"]
    assert first.stdout == second.stdout == fresh.stdout
    assert second.stderr == "8 of 8 runs were read from lsmo-bench.jsonl; --fresh runs them again\n"
    assert "[8/8]" in first.stderr
    assert "[1/8]" in fresh.stderr


def test_json_has_every_score_and_setting(run):
    flags = "--n-var 8,9 --first-seed 7 --disguise 2 --digits 6 --noise 0.01 --metric hv --score front"
    report = json.loads(run(f"{SMALL} {flags} --front-size 9 --population 12 --json").stdout)
    assert len(report["rows"]) == 4
    instance, cells = report["rows"][1]["instance"], report["rows"][1]["cells"]
    expected = {"n_var": 9, "disguise": 2, "digits": 6, "noise": 0.01, "metric": "hv", "front_size": 9}
    assert expected.items() <= instance.items()
    assert [cell["options"]["population"] for cell in cells.values()] == [12, 10]
    assert (cells["nsga2"]["seeds"], len(cells["nsga2"]["values"])) == ([7, 8], 2)


def test_a_papers_value_stands_beside_ours(run):
    table = run("--paper ts-moea-epf -a nsga2 -p wfg4 --n-obj 3 --budget 210 --seeds 1 --markdown").stdout
    assert table.startswith("| problem | objectives | variables | published ts-moea-epf | nsga2 | ratio |")
    assert "| wfg4 | 3 | 12 | 0.2" in table


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name problems or a paper"),
        ("-p zdt1 --n-var many", "--n-var takes whole numbers"),
        ("-p zdt1 --json --markdown", "choose one"),
        ("-p zdt1 --against best", "needs a paper"),
        ("-p zdt1 --jobs 0", "jobs must be"),
        ("--paper lmoea-ds --against bets", "did you mean 'best'"),
        ("-p zdt1 -a nsga2 -a nsga2:size=3", "unknown nsga2 option"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_run_or_written(run, tmp_path, arguments, message):
    with pytest.raises(InvalidInput, match=message):
        run(arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_stopping_a_parallel_benchmark_keeps_its_results_and_leaves_no_process(tmp_path, how):
    script = (
        "import signal, typer, lsmo_cli.commands.bench as command;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); typer.run(command.bench)"
    )
    # The first run is short, and the other two would take hours.
    arguments = (
        "-a nsga2 -p vnt1,zdt1,zdt2 --n-var 50000 --budget-per-variable 100 --population 10 --seeds 1 -j 2"
    )
    command = [sys.executable, "-c", script, *arguments.split()]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            assert "[1/3]" in process.stderr.readline()
            process.send_signal(getattr(signal, how))
            # The workers hold the pipe too, so it ends only when they all have.
            _, rest = process.communicate(timeout=120)
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    assert "Traceback" not in rest
    assert how == "SIGKILL" or "1 of 3 runs are kept" in rest
    assert json.loads((tmp_path / "lsmo-bench.jsonl").read_text())["case"]["problem"] == "vnt1"
