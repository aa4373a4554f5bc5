import csv
import json
import time

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from lsmo import Spec
from lsmo.errors import InvalidInput, LsmoError
from tests.cli.by_hand import lsmo, store_in
from tests.processes import wait_until

SPEC = Spec.box([0, 0], [1, 1], constraints=1, budget=20, algorithm="nsga2", options={"population": 10})


@pytest.fixture
def client(tmp_path, monkeypatch):
    with store_in(tmp_path, monkeypatch) as client:
        yield client


@pytest.fixture
def study(client):
    return client.create("lab", SPEC)


def load(path="a.csv"):
    with open(path) as file:
        return [[float(cell) if cell else "" for cell in row] for row in list(csv.reader(file))[1:]]


def save(rows, path="a.csv", style=repr, delimiter=","):
    with open(path, "w") as file:
        cells = [[cell if isinstance(cell, str) else style(cell) for cell in row] for row in rows]
        csv.writer(file, delimiter=delimiter).writerows([["id", "x[0]", "x[1]", "f1", "f2", "g1"], *cells])


def filled(rows):
    return [[id_, a, b, a + b, 1 - a + b, 0.1 - a] for id_, a, b, *_ in rows]


def test_a_study_can_be_evaluated_offline_and_reported_later(cli, tmp_path):
    (tmp_path / "lab.json").write_text(SPEC.to_json())
    cli("create", "lab.json", "--store", "lsmo.db", cwd=tmp_path)
    cli("ask", "lab", "--out", "a.csv", cwd=tmp_path)
    again = cli("ask", "lab", "--out", "b.csv", cwd=tmp_path, check=False)
    assert again.returncode == 1 and again.stderr.count("\n") == 1 and "--pending" in again.stderr
    save(filled(load(tmp_path / "a.csv")), tmp_path / "a.csv")
    told = json.loads(cli("tell", "lab", "a.csv", "--json", cwd=tmp_path).stdout)
    assert (told["accepted"], told["evaluations"], told["pending"]) == (10, 10, 0)
    cli("export", "lab", "--all", "--out", "all.csv", cwd=tmp_path)
    assert load(tmp_path / "all.csv") == load(tmp_path / "a.csv")


def test_the_lease_lasts_for_days_and_a_late_result_still_counts(study, monkeypatch):
    lsmo("ask lab --out a.csv")
    now = time.time
    monkeypatch.setattr(time, "time", lambda: now() + 29 * 86_400)
    assert (len(study.ask(timeout=0)), study.status().expired) == (0, 0)
    monkeypatch.setattr(time, "time", lambda: now() + 31 * 86_400)
    wait_until(lambda: study.status().expired == 10)
    rows = filled(load())
    swap_ids(rows)
    save(rows, "sorted.csv")
    with pytest.raises(InvalidInput, match="the id is 8, but the variables are those of candidate 7"):
        lsmo("tell lab sorted.csv")
    save(filled(load()))
    assert lsmo("tell lab a.csv --json")["accepted"] == 10


def test_one_file_name_serves_a_whole_study(study):
    for _ in range(2):
        said = lsmo("ask lab --out a.csv")
        save(rows := filled(load()))
        lsmo("tell lab a.csv")
    assert "in place of 10 results that the study has" in said
    assert_array_equal(study.history().values[10:], np.array(rows)[:, 3:])
    with pytest.raises(LsmoError, match=r"lab is done .* lsmo extend"):
        lsmo("ask lab --out b.csv")


def test_a_file_is_told_again_after_a_spreadsheet_has_saved_it_with_more_rows(study):
    lsmo("ask lab --out a.csv")
    blank = load()
    rows = filled(blank)
    rows[1][3:] = ["#N/A", "", ""]
    save(rows[:4] + blank[4:])
    assert "4 new results (1 failed), 6 left blank" in lsmo("tell lab a.csv")
    assert study.pending().ids.tolist() == [4, 5, 6, 7, 8, 9]
    rows[9][4] = ""
    save(rows[::-1], style=lambda value: f"{value:.4g}".replace(".", ","), delimiter=";")
    said = lsmo("tell lab a.csv")
    assert "5 new results, 4 already known (3 with other rounding), 1 left blank" in said
    assert "only some results are filled in on line 2" in said
    assert study.history().values[0].tolist() == rows[0][3:]


def swap_ids(rows):
    rows[7][0], rows[8][0] = rows[8][0], rows[7][0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (swap_ids, "line 9: the id is 8, but the variables are those of candidate 7"),
        (lambda rows: rows[7].__setitem__(1, 7.5), r"line 9: x\[0\] is 7.5, but candidate 7 has 0\."),
        (lambda rows: rows[7].__setitem__(0, 77), "line 9: unknown id 77"),
        (lambda rows: rows[7].__setitem__(3, "high"), "line 9: f1 is 'high'"),
        (lambda rows: rows[0].__setitem__(3, 100), "line 2: candidate 0 already has f1 = 140, not 100"),
        (lambda rows: rows[0].__setitem__(3, "NaN"), "line 2: candidate 0 already has f1 = 140, not NaN"),
    ],
)
def test_one_wrong_row_means_that_nothing_is_taken(study, spoil, message):
    lsmo("ask lab --out a.csv")
    rows = filled(load())
    rows[0][3] = 140
    study.tell([0], rows[0][3:5], rows[0][5:])
    spoil(rows)
    save(rows)
    with pytest.raises(InvalidInput, match=rf"a\.csv, {message}"):
        lsmo("tell lab a.csv")
    assert study.evaluations == 1


def test_a_workbook_goes_out_and_comes_back(study):
    lsmo("ask lab --out a.xlsx -n 3")
    book = openpyxl.load_workbook("a.xlsx")
    assert [list(row[1:3]) for row in book.active.values][1:] == study.pending().x.tolist()
    book.active["D3"], book.active["E3"], book.active["F3"] = 1.125, 2, -3
    book.create_sheet("notes")
    book.save("a.xlsx")
    assert lsmo("tell lab a.xlsx --json")["blank"] == 2
    assert (study.history().ids.tolist(), study.history().values.tolist()) == ([1], [[1.125, 2, -3]])
    with pytest.raises(InvalidInput, match="sheets of your own"):
        lsmo("ask lab --out a.xlsx")


@pytest.mark.parametrize(
    "content", ["id,f1,f2,g1\n0,1,2,3\n", "id,f1,f2,g1\n0,1,,\n", "id,f1,f2,g1,note\n0,,,,hot\n", "a letter"]
)
def test_a_file_that_holds_anything_new_is_replaced_only_by_force(study, tmp_path, content):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(InvalidInput, match="--force"):
        lsmo("ask lab --out a.csv")
    assert ((tmp_path / "a.csv").read_text(), study.status().pending) == (content, 0)
    lsmo("ask lab --out a.csv --force")
    assert len(load()) == 10


def test_a_row_that_is_partly_filled_is_named_as_what_keeps_a_file(study):
    lsmo("ask lab --out a.csv")
    rows = filled(load())
    rows[3][5] = ""
    save(rows)
    lsmo("tell lab a.csv")
    with pytest.raises(InvalidInput, match=r"a\.csv, line 5: only some results are filled in"):
        lsmo("ask lab --out a.csv")


def test_candidates_are_handed_back_if_the_file_cannot_be_written(study):
    with pytest.raises(FileNotFoundError, match=r"absent/a\.csv"):
        lsmo("ask lab --out absent/a.csv")
    assert (study.status().pending, study.status().available) == (0, 10)


def test_replacing_a_file_says_if_pending_candidates_drop_out_of_it(study):
    assert "lsmo tell lab a.csv --store lab.db" in lsmo("ask lab --out a.csv -n 4 --store lab.db")
    study.tell([0], [1, 2], [3])
    assert "had 3 other pending candidates" in lsmo("ask lab --out a.csv -n 4")
    assert "other pending" not in lsmo("ask lab --out a.csv --pending")
    assert [row[0] for row in load()] == [1, 2, 3, 4, 5, 6, 7]


def test_with_parallel_each_result_makes_room_for_one_more_candidate(client):
    study = client.create("lab", SPEC.model_copy(update={"parallel": 4}))
    assert "wrote 4 candidates" in lsmo("ask lab --out a.csv")
    with pytest.raises(LsmoError, match="waiting for the results of 4 candidates"):
        lsmo("ask lab --out b.csv")
    study.tell([2], [1, 2], [3])
    assert "wrote 1 candidate " in lsmo("ask lab --out b.csv")


def test_a_lost_file_can_be_written_again(study):
    lsmo("ask lab --out a.csv -n 4")
    lsmo("ask lab --out b.csv --pending")
    assert load("b.csv") == load("a.csv")


@pytest.mark.parametrize("flags", ["--out a.pdf", "--out a.csv --lease soon", "--out a.csv --lease 400d"])
def test_a_wrong_flag_takes_no_candidates(study, flags):
    with pytest.raises(InvalidInput):
        lsmo(f"ask lab {flags}")
    assert study.status().pending == 0


def evaluate(study):
    batch = study.ask()
    values = np.array(filled(np.column_stack([batch.ids, batch.x])))[:, 3:]
    values[0] = np.nan
    study.tell(batch.ids, values[:, :2], values[:, 2:])


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", "npz"])
def test_an_exported_front_warm_starts_a_new_study(client, study, kind):
    evaluate(study)
    lsmo(f"export lab --out front.{kind}")
    new = client.create("new", SPEC)
    assert lsmo(f"add new front.{kind} --json")["evaluated"] == len(study.front()) > 1
    assert_array_equal(new.front().x, study.front().x)
    assert_array_equal(new.front().values, study.front().values)
    assert new.evaluations == 0


def test_a_whole_history_is_added_without_its_failures_or_evaluated_afresh(client, study):
    evaluate(study)
    assert "wrote 10 results" in lsmo("export lab --all --out all.csv")
    client.create("new", SPEC)
    assert "9 with results, 0 to be evaluated; left out 1" in lsmo("add new all.csv")
    afresh = client.create("afresh", SPEC)
    assert lsmo("add afresh all.csv --evaluate --json")["queued"] == 10
    assert_array_equal(afresh.ask().x, study.history().x)


def test_an_export_says_when_x_was_not_kept_or_the_front_is_empty(client, tmp_path):
    study = client.create("lean", SPEC.model_copy(update={"keep": "front"}))
    assert "the front is empty" in lsmo("export lean --out a.csv")
    evaluate(study)
    assert "the variables are left out" in lsmo("export lean --all --out a.csv")
    assert (tmp_path / "a.csv").read_text().startswith("id,f1,f2,g1\n0,NaN,NaN,NaN\n")
    lsmo("export lean --out a.csv --size 2")
    assert [row[1:3] for row in load()] == study.front(2).x.tolist()
