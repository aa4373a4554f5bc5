import csv
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from lsmo import Designs, Spec
from lsmo.errors import InvalidInput, LimitExceeded
from lsmo_client.tables import read_designs, read_results, read_table, write_candidates, write_designs
from lsmo_client.tables.rounding import shows

FORMATS = ["csv", "tsv", "xlsx", "json", "npz"]
SPEC = Spec.box([0, 0], [9, 9], budget=10, algorithm="nsga2")
NAMES = ["=1+1", "'=1+1", "-x", "@a", 'a,"b"', "a;=b", "#1", "a b", "a_b", "Größe"]


def designs(spec, x, f):
    return Designs.from_values(spec, np.arange(len(x)), np.array(x, float), np.array(f, float))


@pytest.mark.parametrize("kind", FORMATS)
@settings(max_examples=15)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=8, max_size=8))
def test_every_double_comes_back_exactly(tmp_path_factory, kind, numbers):
    path = tmp_path_factory.getbasetemp() / f"exact.{kind}"
    values = np.reshape([*numbers, 0.1 + 0.2, 5e-324, 1.125, 1e22], (3, 4))
    write_designs(path, SPEC, [designs(SPEC, values[:, :2], values[:, 2:])])
    assert_array_equal(read_table(path, ["x[0]", "x[1]", "f1", "f2"]).values, values)


@pytest.mark.parametrize("kind", FORMATS)
def test_awkward_names_and_failures_come_back(tmp_path, kind):
    variables = [{"name": name, "lower": 0, "upper": 20} for name in NAMES]
    spec = Spec.from_dict(SPEC.model_dump() | {"variables": variables})
    written = designs(spec, [range(10), range(1, 11)], [[1, 2], [np.nan, np.nan]])
    write_designs(tmp_path / f"a.{kind}", spec, [written[:1], written[1:]])
    x, values, failed = read_designs(tmp_path / f"a.{kind}", spec)
    assert_array_equal(x, written.x)
    assert_array_equal(values, written.f)
    assert failed.tolist() == [False, True]


def test_no_name_can_turn_into_a_formula(tmp_path):
    spec = Spec.box([0], [1], NAMES, budget=10, algorithm="nsga2")
    for name in ("a.csv", "a.xlsx"):
        write_candidates(tmp_path / name, spec, np.array([0]), np.array([[0.5]]), results=True)
    header = (tmp_path / "a.csv").read_text().splitlines()[:1]
    for delimiter in ",;":
        assert not [cell for cell in next(csv.reader(header, delimiter=delimiter)) if cell[0] in "=+-@"]
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active[1][2:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_whole_numbers_have_no_point_and_results_are_empty(tmp_path):
    ids, x = np.array([10]), np.array([[3.0, 0.05]])
    write_candidates(tmp_path / "input", SPEC, ids, x)
    assert (tmp_path / "input").read_bytes() == b"id,x[0],x[1]\n10,3,0.05\n"
    write_candidates(tmp_path / "a.csv", SPEC, ids, x, results=True)
    assert (tmp_path / "a.csv").read_bytes() == b"id,x[0],x[1],f1,f2\n10,3,0.05,,\n"


def test_json_is_standard_also_with_failures_or_no_rows(tmp_path):
    write_designs(tmp_path / "a.json", SPEC, [designs(SPEC, [[1, 0.5]], [[np.nan, np.nan]])])
    assert json.loads((tmp_path / "a.json").read_text()) == [
        {"id": 0, "x[0]": 1, "x[1]": 0.5, "f1": None, "f2": None}
    ]
    write_designs(tmp_path / "a.json", SPEC, [])
    assert json.loads((tmp_path / "a.json").read_text()) == []


def test_100_000_variables_go_through_csv_but_not_into_a_sheet(tmp_path):
    spec = Spec.box(np.zeros(100_000), 1, budget=10, algorithm="nsga2")
    written = designs(spec, np.random.default_rng(0).random((2, 100_000)), [[1, 2], [3, 4]])
    write_designs(tmp_path / "a.csv", spec, [written])
    assert_array_equal(read_results(tmp_path / "a.csv", spec).x, written.x)
    with pytest.raises(LimitExceeded, match="16,384; use CSV"):
        write_designs(tmp_path / "a.xlsx", spec, [written])


@pytest.mark.parametrize("kind", FORMATS)
def test_a_write_that_breaks_off_leaves_the_old_file(tmp_path, kind):
    def pages():
        yield designs(SPEC, [[1, 2]], [[3, 4]])
        raise ConnectionError

    (path := tmp_path / f"a.{kind}").write_text("old")
    with pytest.raises(ConnectionError):
        write_designs(path, SPEC, pages())
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InvalidInput, match=r"cannot write \.db files; use \.csv"):
        write_designs(tmp_path / "lsmo.db", SPEC, [])


@given(st.floats(-1e12, 1e12, allow_subnormal=False), st.integers(0, 17), st.sampled_from("feg"))
def test_a_number_printed_with_any_precision_shows_the_exact_one(exact, digits, style):
    assert shows(np.array([float(f"{exact:.{digits}{style}}")]), np.array([exact])).all()


@pytest.mark.parametrize(("shown", "exact"), [(0.13, 0.1234), (3, 4), (1, 0.1), (-0.5, 0.5), (np.inf, 1)])
def test_another_number_does_not(shown, exact):
    assert not shows(np.array([shown], float), np.array([exact], float)).any()
