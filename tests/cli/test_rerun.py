import json

import pytest
from typer.testing import CliRunner

from lsmo.errors import LsmoError
from lsmo_cli.main import build_app
from tests.simulating import ECHO, local_client, make_spec, python, shell, write_study

COUNTS = 'echo >> "$1/calls"; printf "f1,f2\\n$(wc -l < "$1/calls"),5\\n" > output.csv'


@pytest.fixture
def stored(tmp_path):
    """Design 2, of a study in ./lsmo.db whose results are its variables."""
    with local_client(tmp_path) as client:
        study = client.create("s", make_spec())
        batch = study.ask(4)
        study.tell(batch.ids, batch.x)
        return study.design(2)


@pytest.fixture
def rerun(tmp_path, monkeypatch, stored):
    monkeypatch.chdir(tmp_path)
    return lambda simulator, *words: CliRunner().invoke(
        build_app("rerun"), ["rerun", str(write_study(tmp_path, simulator)), *map(str, words)]
    )


def test_the_very_design_is_evaluated_again_and_its_files_are_kept(tmp_path, stored, rerun):
    result = rerun(shell(tmp_path, ECHO, keep_files="none"), 2)
    assert result.stdout.splitlines()[1].split() == ["f1", *[f"{stored.f[0]:.8g}"] * 2]
    row = (tmp_path / "lsmo-work/s/2/input.csv").read_text().split()[1]
    assert list(map(float, row.split(","))) == [2, *stored.x] and "lsmo-work/s/2" in result.stderr


def test_several_runs_show_the_spread_and_leave_the_study_as_it_was(tmp_path, stored, rerun):
    shown = json.loads(rerun(shell(tmp_path, COUNTS), 2, "--times", 3, "--json").stdout)
    assert shown["spread"] == {
        "f1": {"mean": 2, "std": 1, "min": 1, "max": 3},
        "f2": {"mean": 5, "std": 0, "min": 5, "max": 5},
    }
    assert shown["stored"] == stored.objectives and len({run["files"] for run in shown["runs"]}) == 3
    with local_client(tmp_path) as client:
        assert (
            client.open("s").evaluations == 4 and client.open("s").design(2).objectives == stored.objectives
        )


def test_a_failed_run_is_named_and_left_out_of_the_spread(tmp_path, rerun):
    script = COUNTS + '; test "$(wc -l < "$1/calls")" != 2 || { echo tangled >&2; exit 3; }'
    result = rerun(shell(tmp_path, script), 2, "--times", 3)
    assert "run 2 failed: exit status 3; stderr: tangled" in result.stderr
    assert result.stdout.splitlines()[1].split()[2:] == ["2", "1.4142136", "1", "3"]
    assert str(result.exception) == "1 of 3 runs failed"


def test_a_function_can_be_run_again(tmp_path, stored, rerun):
    (run,) = json.loads(rerun(python(tmp_path, "def fn(x): return x"), 2, "--json").stdout)["runs"]
    assert run == {"values": stored.objectives, "failure": None, "files": None}


def test_an_id_without_a_result_is_refused(tmp_path, rerun):
    error = rerun(shell(tmp_path, ECHO), 99).exception
    assert isinstance(error, LsmoError) and "99" in str(error)
