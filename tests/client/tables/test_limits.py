"""A table that is past a limit is refused before its cells are converted, and in little memory."""

import io
import json
import os
import threading
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

from lsmo import Designs, Spec
from lsmo.errors import LimitExceeded
from lsmo_client.tables import (
    TableError,
    encoding,
    limits,
    read_designs,
    read_results,
    read_table,
    write_designs,
)

SPEC = Spec.box([0, 0], [9, 9], ["a", "b"], budget=10, algorithm="nsga2")
# The mistake in the first row would be the error if the rows were read before they are measured.
CSV = "id,a,b\n0,wrong,1\n"
JSON = '[{"id": 0, "a": "wrong", "b": 1},'
SMALL = {
    "ROWS": 5_000,
    "VALUES": 9_000,
    "COLUMNS": 2_000,
    "CELL": 3_000,
    "LINE": 2**19,
    "SHEET_VALUES": 9_000,
}


def workbook(more):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["id", "a", "b"])
    book.active.append([0, "wrong", 1])
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", f"{more}</sheetData>".encode()))
    return changed.getvalue()


ENDLESS = {
    "csv line": (lambda: CSV + "1," * 10**7, "line 3: past the limit of 524,288 characters in a line"),
    "csv columns": (lambda: CSV + "1," * 2_000, "line 3: past the limit of 2,000 columns"),
    "csv quoted columns": (lambda: CSV + '"1",' * 9_000, "2,000 columns"),
    "csv columns between spaces": (lambda: "1 " * 9_000, "2,000 columns"),
    "csv cell": (lambda: CSV + "1,1," + "1" * 3_001, "3,000 characters in a cell"),
    "csv lines": (lambda: CSV + "\n" * 10**7, "5,000 lines"),
    "csv values": (lambda: CSV + "1,1,1\n" * 3_000, "9,000 values"),
    "json values": (lambda: JSON + "{}," * 3_000 + "{}]", "9,000 values"),
    "json keys": (lambda: JSON + json.dumps(dict.fromkeys(range(2_001))) + "]", "2,000 columns"),
    "json list": (lambda: JSON + '{"a": [' + "1," * 10**7, "record 2: past the limit of 2,000 columns"),
    "json text": (lambda: JSON + '{"a": "' + "1" * 10**7, "524,288 characters in a record"),
    "xlsx columns": (lambda: workbook("<row>" + "<c/>" * 10**6), "16,384 columns in a sheet"),
    "xlsx rows": (lambda: workbook("<row/>" * 10**5), "5,000 rows in a sheet"),
    "xlsx cells": (lambda: workbook(("<row>" + "<c/>" * 100 + "</row>") * 100), "9,000 cells"),
    "xlsx cell": (lambda: workbook("<row><c><v>" + "1" * 10**7), "characters in a cell"),
    "xlsx tags": (lambda: workbook("<row><c><is>" + "<r/>" * 2**21), "tags in a row"),
}


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", ENDLESS)
def test_an_endless_part_is_refused_by_name(tmp_path, monkeypatch, kind):
    for name, value in SMALL.items():
        monkeypatch.setattr(limits, name, value)
    monkeypatch.setattr(encoding, "_PIECE", 2**16)
    make, message = ENDLESS[kind]
    content = make()
    (tmp_path / "a").write_bytes(content if isinstance(content, bytes) else content.encode())

    def refuse():
        with pytest.raises(LimitExceeded, match=message):
            read_results(tmp_path / "a", SPEC)

    assert peak_bytes(refuse) < 8e6


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json", "npz"])
def test_designs_are_read_up_to_the_limit_of_an_addition(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("lsmo.limits.ADDED", 5)
    designs = Designs.from_values(SPEC, np.arange(6), np.ones((6, 2)), np.ones((6, 2)))
    write_designs(tmp_path / f"a.{kind}", SPEC, [designs[:5]])
    assert len(read_designs(tmp_path / f"a.{kind}", SPEC)[0]) == 5
    write_designs(tmp_path / f"a.{kind}", SPEC, [designs])
    monkeypatch.delattr("lsmo_client.tables.conversion.Numbers.take")
    with pytest.raises(LimitExceeded, match="5 rows; split the file"):
        read_designs(tmp_path / f"a.{kind}", SPEC)


def test_reading_designs_takes_little_more_memory_than_their_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr("lsmo_client.tables.results._CHECKED_AT_ONCE", 2**12)
    spec = Spec.box([0] * 400, 1, budget=10, algorithm="nsga2")
    x = np.random.default_rng(0).random((1_000, 400))
    write_designs(tmp_path / "a.csv", spec, [Designs.from_values(spec, np.arange(1_000), x, x[:, :2])])
    assert peak_bytes(lambda: read_designs(tmp_path / "a.csv", spec)) < 2 * x.nbytes


@pytest.mark.parametrize(
    "data",
    [
        'größe,b\r\n1.5,2\r\r\n"3,5",4\r'.encode("utf-8-sig"),
        "größe,b\r\n1.5,2\r\n3.5,4\r\n".encode("utf-16"),
        '[{"größe": 15e-1, "b": 2, "c": [-Infinity, "\\u00e4\\"}"]} ,\n {"b": 4, "größe": 3.5}]\n'.encode(),
    ],
    ids=["utf-8", "utf-16", "json"],
)
def test_it_does_not_matter_where_a_piece_of_the_file_ends(tmp_path, monkeypatch, data):
    (tmp_path / "a").write_bytes(data)
    for size in range(4, len(data)):
        monkeypatch.setattr(encoding, "_PIECE", size)
        table = read_table(tmp_path / "a", ["größe", "b"])
        assert (table.values.tolist(), np.diff(table.lines).tolist()) == ([[1.5, 2], [3.5, 4]], [1])


@pytest.mark.parametrize(
    "text", ['[{"a": 1}', '[{"a": 1},]', '[{"a": 1} {"a": 2}]', '[{"a": 1}] 2', '[{"a": 1']
)
def test_json_that_is_cut_short_or_damaged_is_refused(tmp_path, text):
    (tmp_path / "a").write_text(text)
    with pytest.raises(TableError, match="JSON"):
        read_table(tmp_path / "a", ["a"])


def test_a_table_can_come_through_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=("a\n1.5\n",), daemon=True).start()
    assert read_table(pipe, ["a"]).values.tolist() == [[1.5]]
