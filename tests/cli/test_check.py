import json
import os

import pytest
from typer.testing import CliRunner

from lsmo_cli.main import build_app
from lsmo_client.simulators import SimulatorError
from tests.simulating import shell, write_study

MIXTURE = {
    "algorithm": "auto",
    "variables": [
        {"name": "binder", "choices": ["=slag", "0012"]},
        {"name": "heat", "lower": 20, "upper": 80, "step": 0.1, "unit": "K"},
        {"name": "share", "size": 3, "lower": 0, "upper": 1},
    ],
    "objectives": [{"name": "cost", "upper": 4, "unit": "EUR"}],
    "constraints": [{"name": "whole", "linear": {"share": 1}, "equals": 1}, {"name": "gap", "lower": 0}],
    "outputs": [{"name": "time"}, {"name": "cells"}],
}
PATTERNS = {"cost": "COST", "gap": "GAP", "time": "TIME", "cells": "CELLS"}


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *study, **keys: CliRunner().invoke(
        build_app("check"), ["check", str(write_study(tmp_path, *study, **keys))]
    )


def test_the_candidate_meets_the_linear_constraints_and_every_kind_of_result_is_shown(check):
    result = check({"command": ["echo", "COST 5 GAP 1 TIME 9", "{share}"], "patterns": PATTERNS}, **MIXTURE)
    lines = [line.strip() for line in result.stdout.splitlines()]
    shares = next(line for line in lines if line.startswith("COST")).split()[-3:]
    assert result.exit_code == 0 and sum(map(float, shares)) == pytest.approx(1)
    assert {
        *("whole = 1", "cost = 5 EUR (minimize, beyond its bound)", "gap = 1 (constraint met)"),
        *("time = 9 (output)", "cells = nan (output, not reported)"),
    } <= set(lines)
    assert "gap: stdout.txt, line 1, 'COST 5 GAP 1" in result.stdout
    assert "matches the pattern of cells" in result.stdout


def test_the_start_is_evaluated_and_may_be_infeasible_without_objectives(check):
    starts = zip(MIXTURE["variables"], ["0012", 20.3, [0.5, 0.25, 0.25]], strict=True)
    study = MIXTURE | {"variables": [variable | {"start": start} for variable, start in starts]}
    result = check({"command": ["echo", "{binder} {heat} {share} GAP -1"], "patterns": PATTERNS}, **study)
    assert result.exit_code == 0
    for text in (
        "the start",
        "binder = 0012",
        "heat = 20.3 K",
        "0012 20.3 0.5 0.25 0.25",
        "counts as infeasible",
    ):
        assert text in result.stdout


def test_a_field_that_falls_short_is_refused_before_the_solver_runs(tmp_path, check):
    (tmp_path / "deck").write_text("{a:.1f} {b:4.3f}")
    result = check(shell(tmp_path, 'touch "$1/ran"', template="deck"))
    assert isinstance(result.exception, SimulatorError) and "deck: {a:.1f} rounds" in str(result.exception)
    assert "{b:4.3f} has 4 columns" in result.stdout
    assert sorted(os.listdir(tmp_path)) == ["deck", "sim.sh", "study.json"]


def test_an_order_that_differs_from_dakotas_is_pointed_out(tmp_path, check):
    variables = [{"name": "n", "values": [1, 2]}, {"name": "w", "lower": 0, "upper": 1}]
    driver = shell(tmp_path, "echo 1 2 > results.out", protocol="dakota")
    result = check(driver, variables=variables)
    assert result.exit_code == 0 and "set dakota_order = true" in result.stdout
    assert "dakota_order" not in check(driver | {"dakota_order": True}, variables=variables).stdout


def test_run_warns_of_a_narrow_field_and_fails_only_the_candidates_that_overflow_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "deck").write_text("{w:5.2f}\n")
    simulator = shell(tmp_path, 'cat deck >> "$1/seen"; echo f1,f2 > output.csv; echo 1,2 >> output.csv')
    variables = [{"name": "w", "lower": 1, "upper": 200}]
    study = write_study(tmp_path, simulator | {"template": "deck"}, variables=variables, budget=6)
    result = CliRunner().invoke(build_app("run"), ["run", str(study), "--json"])
    assert "warning: deck: {w:5.2f} has 5 columns, but 200.00 needs 6" in result.stderr
    seen = (tmp_path / "seen").read_text().splitlines()
    assert {len(line) for line in seen} == {5} and 0 < json.loads(result.stdout)["failed"] == 6 - len(seen)
