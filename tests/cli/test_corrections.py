"""`tell --replace`, `retract`, `fork`, `show` and `export --details`, on a study with choices and outputs."""

import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from lsmo import Spec
from lsmo.errors import InvalidInput, LsmoError
from tests.cli.by_hand import lsmo, store_in

STUDY = {
    "variables": [
        {"name": "binder", "choices": ["0012", "=slag", "lime"]},
        {"name": "heat", "lower": 1000, "upper": 2000, "step": 0.125, "unit": "°C"},
    ],
    "objectives": [{"name": "cost", "unit": "€"}],
    "constraints": [{"name": "water", "upper": 30, "unit": "%"}],
    "outputs": [{"name": "seconds"}],
    "budget": 20,
    "options": {"model": False, "population": 10},
}
RESULTS = "id,cost,water,seconds\n0,1.23456,10,7\n1,2.34567,10,\n2,,31,\n3,NaN,,\n"


@pytest.fixture
def client(tmp_path, monkeypatch):
    with store_in(tmp_path, monkeypatch) as client:
        yield client


@pytest.fixture
def study(client):
    """Design 0 is the best, 1 is feasible, 2 is infeasible, 3 has failed and 4 is pending."""
    study = client.create("lab", Spec.from_dict(STUDY))
    study.add(
        {"binder": ["0012", "=slag", "lime", "lime", "lime"], "heat": [1234.125, 1040, 1045, 1300, 1900]}
    )
    lsmo("ask lab --out form.csv -n 5")
    assert "4 new results (1 failed) (1 infeasible, with no objectives)" in tell(RESULTS)
    return study


def tell(text, flags=""):
    Path("a.csv").write_text(text, "utf-8")
    return lsmo(f"tell lab a.csv {flags}")


def words(text):
    return " ".join(text.split())


def test_replace_corrects_fills_in_withdraws_and_tells_in_one_file(study):
    text = "id,cost,water,seconds\n0,12.3456,10,\n1,failed,,\n2,,31,5\n3,3,10,\n4,4,10,\n"
    with pytest.raises(
        InvalidInput, match=r"line 2: .* cost = 1.23456, not 12.3456; correct it with --replace"
    ):
        tell(text)
    told = tell(text, "--replace --json")
    assert (told["replaced"], told["accepted"], told["known"]) == ([0, 1, 2, 3], 1, 0)
    expected = [[12.3456, 10, 7], [np.nan] * 3, [np.nan, 31, 5], [3, 10, np.nan], [4, 10, np.nan]]
    assert_array_equal(study.history().values, expected)
    assert study.best().id == 3
    assert "0 replaced, 5 already known" in tell(text, "--replace")


def test_an_output_that_comes_later_is_not_dropped_without_a_word(study):
    with pytest.raises(InvalidInput, match="candidate 1 already has seconds = NaN, not 8; correct it with"):
        tell(RESULTS.replace("10,\n", "10,8\n"))
    assert tell(RESULTS.replace(",7", ","), "--json")["known"] == 4


def test_replace_keeps_the_digits_of_a_rounded_column_but_takes_a_single_shorter_number(study):
    said = tell("id,cost,water\n0,1.23,11\n1,2.35,10\n", "--replace")
    assert "1 replaced (id 0), 1 already known (1 with other rounding)" in said and "its row alone" in said
    assert study.history().values[:2, :2].tolist() == [[1.23456, 11], [2.34567, 10]]
    tell("id,cost,water\n0,1.23456,11\n1,2.35,10\n", "--replace")
    assert study.design(1)["cost"] == 2.35


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,'=slag,1040,5,10", "the id is 0, but the variables are those of candidate 1"),
        ("0,lime,1234.125,5,10", "binder is 'lime', but candidate 0 has '0012'"),
        ("4,0012,1900,5,10", "binder is '0012', but candidate 4 has 'lime'"),
        ("2,lime,1040,5,10", "heat is 1040, but candidate 2 has 1045"),
        ("0,,,5,10\n77,,,5,10", "line 3: unknown id 77"),
    ],
)
def test_a_correction_under_the_wrong_id_changes_nothing(study, rows, message):
    with pytest.raises(InvalidInput, match=message):
        tell(f"id,binder,heat,cost,water\n{rows}\n", "--replace")
    assert (study.corrections(), study.evaluations) == ([], 4)


def test_a_retracted_result_leaves_the_front_and_is_still_shown(study):
    with pytest.raises(LsmoError, match="no result has the id 4"):
        lsmo("retract lab 0 4")
    assert "retracted 1 result, and left 1 that had failed" in lsmo(
        "retract lab 0 3 0 --reason 'cracked mould'"
    )
    assert study.best().id == 1
    shown = words(lsmo("show lab 0"))
    assert shown.startswith("design 0: failed variables binder 0012")
    assert "retracted: cracked mould; cost was 1.23456 €, water was 10 %, seconds was 7" in shown
    [correction] = lsmo("show lab 0 --json")["corrections"]
    assert (correction["old"]["cost"], correction["new"]["cost"]) == (1.23456, None)


def test_show_gives_a_design_in_any_state_with_its_attempts(study):
    assert words(lsmo("show lab 0")).startswith("design 0: feasible, on the front objectives cost 1.23456 €")
    assert "infeasible constraints water 31 % above its limit of 30 %" in words(lsmo("show lab 2"))
    study.fail([4], "no licence\x1b[2J", seconds=90)
    shown = words(lsmo("show lab 4"))
    assert (
        "no result yet variables binder lime heat 1900 °C" in shown and "90 s failed: no licence [2J" in shown
    )
    design = lsmo("show lab 1 --json")
    assert (design["state"], design["on_front"], design["variables"]["binder"]) == (
        "feasible",
        False,
        "=slag",
    )
    assert [attempt["outcome"] for attempt in design["attempts"]] == ["result"]
    with pytest.raises(LsmoError, match="no result has the id 99"):
        lsmo("show lab 99")


def test_best_of_one_objective_shows_choices_steps_units_and_outputs(study):
    assert words(lsmo("best lab")) == (
        "design 0, the best feasible one objectives cost 1.23456 € minimize constraints water 10 % "
        "outputs seconds 7 variables binder 0012 heat 1234.125 °C"
    )
    assert lsmo("best lab --max seconds=8 --json")["outputs"] == {"seconds": 7}


def test_fork_says_what_it_carried_over_and_why_it_left_the_rest(client, study):
    variables = [{"name": "binder", "choices": ["lime", "=slag"]}, STUDY["variables"][1]]
    Path("new.json").write_text(json.dumps(STUDY | {"variables": variables}))
    said = lsmo("fork lab new.json")
    assert said.count("carried over 2 of 4 results; left 1 that failed; left 1 that the new variables") == 1
    assert (client.open("new").best()["binder"], study.best().id) == ("=slag", 0)
    with pytest.raises(LsmoError, match="'new'"):
        lsmo("fork lab new.json")
    with pytest.raises(InvalidInput, match="a name of its own"):
        lsmo("fork new new.json")


def test_details_say_who_evaluated_each_design_and_why_it_failed(study):
    study.fail([4], "=cmd|x\nline 2", retry=False, seconds=1.5)
    for kind in ("csv", "xlsx", "json", "npz"):
        lsmo(f"export lab --all --details --out all.{kind}")
    header, *rows = csv.reader(Path("all.csv").read_text("utf-8").splitlines())
    assert header[5:] == ["seconds", "feasible", "on_front", "worker", "lsmo_seconds", "reason"]
    assert [row[6:8] for row in rows[:3]] == [["true", "true"], ["true", "false"], ["false", "false"]]
    assert rows[4][8:] == [study.attempts(4)[0].worker, "1.5", "'=cmd|x line 2"]
    last = openpyxl.load_workbook("all.xlsx").active[6]
    assert [(cell.value, cell.data_type) for cell in (last[6], last[10])] == [
        (False, "b"),
        ("=cmd|x line 2", "s"),
    ]
    record = json.loads(Path("all.json").read_text("utf-8"))[0]
    assert (record["feasible"], record["on_front"], record["reason"]) == (True, True, "")
    with np.load("all.npz") as arrays:
        assert (arrays["on_front"].tolist(), arrays["seconds"][4]) == ([True] + 4 * [False], 1.5)


@pytest.mark.parametrize("flags", ["--out a.csv --units", "--out a.xlsx", "--out a.json", "--out a.npz"])
def test_an_export_with_details_is_added_with_its_outputs_and_infeasible_rows(client, study, flags):
    lsmo(f"export lab --all --details {flags}")
    new = client.create("new", study.spec)
    assert "3 with results, 0 to be evaluated; left out 1" in lsmo(f"add new {flags.split()[1]}")
    assert_array_equal(new.history().values, study.history().values[:3])
    assert_array_equal(new.history().x, study.history().x[:3])


def test_a_csv_file_has_units_only_on_request(study):
    lsmo("ask lab --out units.csv --pending --units")
    headers = [Path(name).read_text("utf-8").splitlines()[0] for name in ("form.csv", "units.csv")]
    assert headers == ["id,binder,heat,cost,water,seconds", "id,binder,heat (°C),cost (€),water (%),seconds"]
