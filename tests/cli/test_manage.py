"""The commands that create, show and manage studies."""

import json
import os
import socket
import sys

import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo_cli.main import COMMANDS, main
from lsmo_cli.options.target import connect
from lsmo_client import Client
from lsmo_wire import addresses
from tests.core.studies import box, finish, step

STUDY = """
budget = 40
algorithm = "nsga2"
options = { population = 10 }
variables = [{ name = "x", size = 4, lower = 0, upper = 1 }]
objectives = [{ name = "f1" }, { name = "f2" }]
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The command, in this process and in a folder with wing.toml. Returns its stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wing.toml").write_text(STUDY)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["lsmo", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return out, err

    return run


def test_a_study_from_creation_to_deletion(run):
    assert "created 'wing': 4 variables" in run("create wing.toml --store lsmo.db")[1]
    assert "found 'wing'" in run("create wing.toml")[1]
    assert "now 45" in run("extend wing 5")[1]
    run("pause wing --reason holiday")
    assert "paused: holiday" in run("status wing")[0]
    run("resume wing")
    [listed] = json.loads(run("list --json")[0])
    assert (listed["name"], listed["state"], listed["budget"]) == ("wing", "running", 45)
    assert "pass --yes" in run("delete wing", 1)[1]
    assert "0 of 45" in run("list")[0]
    run("delete wing --yes")
    assert "no studies yet" in run("list")[1]


def test_status_shows_failures_as_text(run):
    run("create wing.toml --store lsmo.db")
    with connect(None, "lsmo.db") as client:
        study = client.open("wing")
        step(study, 4)
        study.fail(study.ask(2).ids[0], "mesh \x1b[2Jfolded\nat node 7", retry=False)
        out = run("status wing")[0]  # while the store is held
    assert "5 of 40" in out and "1 pending, 4 available; up to 10 can run at once" in out
    assert "id 4 (for good" in out and "at node 7" in out and "\x1b" not in out
    assert json.loads(run("status wing --json --failures 1")[0])["failures"][0]["id"] == 4


def test_a_study_moves_from_python_to_a_store_and_back(run):
    study = lsmo.Study(box())
    step(study), step(study, 3)
    study.save("local.lsmo")
    assert "restored 'local', at 13 of 100" in run("restore local.lsmo --store lsmo.db")[1]
    assert "already a study" in run("restore local.lsmo", 1)[1]
    with connect(None, "lsmo.db") as client:
        step(client.open("local")), step(client.open("local"), 5)
    run("checkpoint local --out back.lsmo")
    assert_array_equal(finish(lsmo.Study.load("back.lsmo")).history().x, finish(study).history().x)


def test_creating_a_large_study_says_that_not_every_x_is_kept(run, tmp_path):
    (tmp_path / "big.toml").write_text(STUDY.replace("budget = 40", "budget = 100_000_000"))
    assert "keeps those of the population and the front" in run("create big.toml --store lsmo.db")[1]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("status wnig", 1, "unknown study 'wnig'; did you mean 'wing'?"),
        ("create absent.toml", 1, "absent.toml: cannot read the study file"),
        ("create other/wing.toml", 1, "seed is 0 there and 7 here"),
        ("extend wing 0", 1, "1 or more"),
        ("extend wing many", 2, "Invalid value for 'N'"),
        ("list --store absent.db", 1, "the store absent.db does not exist"),
        ("list --store wing.toml", 1, "not a database"),
        ("list --store lsmo.db --server 127.0.0.1:1", 1, "not both"),
        ("list --server nowhere", 1, "write HOST:PORT"),
        ("restore wing.toml", 1, "not an lsmo checkpoint"),
        ("checkpoint wing --out absent/x", 1, "absent/x: No such file"),
        ("algorithms nsga", 1, "did you mean"),
        ("stauts", 2, "status"),
        ("status", 2, "Missing argument"),
    ],
)
def test_a_mistake_gets_one_line(run, tmp_path, line, status, message):
    run("create wing.toml --store lsmo.db")
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "wing.toml").write_text("seed = 7\n" + STUDY)
    out, err = run(line, status)
    assert message in err and err.count("\n") == 1 and not out


@pytest.mark.parametrize("command", ["checkpoint", "export", "best", "plot", "ask --force"])
def test_out_never_replaces_a_store_or_a_study_file(run, tmp_path, command):
    run("create wing.toml --store runs")
    (tmp_path / "wing.json").write_text(lsmo.Spec.from_file("wing.toml").to_json())
    (tmp_path / "link.csv").symlink_to("runs")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    causes = dict.fromkeys(["runs", "runs-wal", "runs.lock", "link.csv"], "would overwrite a store")
    causes |= dict.fromkeys(["wing.toml", "wing.json"], "would overwrite a study file")
    for out, cause in (causes | {".": "is a folder", "-": "needs a file's name"}).items():
        assert cause in run(f"{command} wing --store runs -o {out}", 1)[1]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_export_replaces_an_earlier_one(run, tmp_path):
    run("create wing.toml --store lsmo.db")
    run("export wing --out wing.json")
    with connect(None, "lsmo.db") as client:
        step(client.open("wing"))
    run("export wing --all --out wing.json")
    assert len(json.loads((tmp_path / "wing.json").read_text())) == 10


@pytest.mark.parametrize(
    "line",
    ["ask wing -o a.csv", "tell wing a", "add wing a", "extend wing 1", "pause wing", "delete wing -y"],
)
def test_a_misspelt_store_is_not_created(run, tmp_path, line):
    assert "the store lmso.db does not exist" in run(f"{line} --store lmso.db", 1)[1]
    assert os.listdir(tmp_path) == ["wing.toml"]


def test_when_the_default_server_is_the_last_resort_the_error_says_why(run, monkeypatch):
    monkeypatch.setitem(Client.__init__.__kwdefaults__, "connect_seconds", 0.0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(addresses, "DEFAULT", f"127.0.0.1:{deaf.getsockname()[1]}")
        assert "give --store PATH" in run("create wing.toml", 1)[1]
        with connect(None, "lsmo.db"):
            assert "lsmo.db is in use by another lsmo process" in run("pause wing", 1)[1]


def test_algorithms_lists_each_with_its_options(run):
    described = json.loads(run("algorithms --json")[0])
    assert [entry["name"] for entry in described] == lsmo.available_algorithms()
    assert all(entry["summary"] and "population" in entry["options"] for entry in described)
    assert all(option["description"] for entry in described for option in entry["options"].values())
    assert "(the default)" in run("algorithms")[0]


def test_version_and_help(run):
    assert run("--version")[0] == f"lsmo {lsmo.__version__}\n"
    for command in COMMANDS:
        assert f"Usage: lsmo {command}" in run(f"{command} --help")[0]


def test_no_commands_summary_is_cut_short_in_80_columns(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = run("--help")[0].partition("Commands:\n")[2].splitlines()
    assert len(summaries) == len(COMMANDS)
    assert [line for line in summaries if line.endswith("...")] == []


def test_the_shell_completes_commands(run, monkeypatch):
    for name, value in {
        "_LSMO_COMPLETE": "complete_bash",
        "COMP_WORDS": "lsmo re",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    assert run("")[0].split() == ["retract", "resume", "rerun", "report", "restore"]
