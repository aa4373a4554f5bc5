import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import lsmo
from lsmo.errors import InvalidInput
from lsmo_cli.main import build_app
from lsmo_cli.options.target import connect

NAME = "wing $_{ $"
COST = "cost, $=€"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A front of 11 designs, t = 0, 0.1, ... 1: the cost is t, and the lift bends at t = 0.2."""
    path = str(tmp_path_factory.mktemp("results") / "lsmo.db")
    goals = [COST, {"name": "lift", "direction": "maximize"}]
    spec = lsmo.Spec.box([0] * 8, 1, goals, constraints=["stress"], budget=50, algorithm="nsga2")
    t = np.arange(11) / 10
    with connect(None, path) as client:
        client.create("empty", spec)
        f = np.c_[t, np.interp(t, [0, 0.2, 1], [0, 800, 1000])]
        client.create(NAME, spec).add(np.tile(t[:, None], 8), f, t - 1)
    return path


def run(store, command, *arguments, name=NAME):
    arguments = [command, name, "--store", store, *map(str, arguments)]
    return CliRunner().invoke(build_app(command), arguments, catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "t"),
    [
        ([], 0.2),
        (["--knee"], 0.2),
        (["--weights", "1,8"], 0.7),
        (["-w", "lift=8", "-w", f"{COST}=1"], 0.7),
        (["-w", "lift=1", "--max", f"{COST} = 0.55"], 0.5),
        (["-w", "1, 0", "--min", "lift=890"], 0.6),
        (["-w", "lift=1", "--max", "lift=990,stress=-0.65"], 0.3),
    ],
)
def test_best_chooses_by_knee_weights_and_bounds(store, arguments, t):
    design = json.loads(run(store, "best", "--json", *arguments).stdout)
    assert design["objectives"][COST] == t
    assert design["variables"] == {"x": [t] * 8}


def test_best_describes_the_design_and_writes_it(store, tmp_path):
    words = " ".join(run(store, "best", "--out", tmp_path / "knee.csv").stdout.split())
    assert "design 2, from a front of 11" in words
    assert "lift 800 maximize; front 0 to 1000" in words
    assert "x 8 values, 0.2 to 0.2" in words
    (row,) = csv.DictReader((tmp_path / "knee.csv").read_text("utf-8-sig").splitlines())
    assert (row["id"], row["x[7]"], row["lift"]) == ("2", "0.2", "800")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["best", "--knee", "-w", "1,1"], "not both"),
        (["best", "-w", "1,heavy"], "'heavy' is not a number"),
        (["best", "-w", "1,2,3"], "give 2 weights"),
        (["best", "-w", "lfit=1"], "did you mean 'lift'"),
        (["best", "--max", "900"], "write NAME=VALUE"),
        (["best", "--max", "lift=900,5"], "write NAME=VALUE"),
        (["best", "--max", "lift=1", "--max", "lift=2"], "'lift' twice"),
        (["best", "--min", "lift=2000"], "lift runs from 0 to 1000"),
        (["plot", "--out", "front.bmp"], "must end in .png, .svg or .pdf"),
        (["plot", "--out", "front.png", "--convergence", "--knee"], "draws no front"),
        (["plot", "--out", "front.png", "--objectives", "lift,drag"], "unknown objective 'drag'"),
    ],
)
def test_a_mistake_is_named(store, arguments, message):
    with pytest.raises(InvalidInput, match=message):
        run(store, *arguments)


def test_best_of_a_study_without_results_says_so_in_one_line(store, cli):
    result = cli("best", "empty", "--store", store, check=False)
    assert (result.returncode, result.stderr) == (1, "lsmo: there is no feasible design to choose from yet\n")


@pytest.mark.parametrize(("file", "start"), [("f.png", b"\x89PNG"), ("f.PDF", b"%PDF"), ("f.svg", b"<?xml")])
def test_plot_writes_the_format_that_the_name_asks_for(store, tmp_path, file, start):
    run(store, "plot", "--out", tmp_path / file)
    assert (tmp_path / file).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "texts"),
    [
        (["-w", "1,8"], [NAME, COST, "lift (higher is better)", "#7"]),
        (["--parallel", "--objectives", "lift", "--objectives", COST], ["worst", "1000"]),
        (["--convergence"], [NAME, "gap to the present front"]),
    ],
)
def test_plot_draws_what_is_asked_for(store, tmp_path, arguments, texts):
    run(store, "plot", "--out", tmp_path / "f.svg", *arguments)
    drawn = (tmp_path / "f.svg").read_text("utf-8")
    assert [text for text in texts if text not in drawn] == []
