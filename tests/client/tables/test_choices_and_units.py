import csv
import decimal
import json
import unicodedata

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from lsmo import Designs, Spec
from lsmo_client.tables import (
    TableError,
    read_designs,
    read_output,
    read_results,
    write_candidates,
    write_designs,
)
from lsmo_client.tables.units import same_unit

NAN = np.nan
AWKWARD = [
    *("0012", "=slag", "'=slag", "-", "+", "@home", "1-2", "3:1", "MAR1", "1.0", "1.00", "1e3", "Clark Y"),
    *('a,"b"', "a;=b", "NaN", "Total", "# 1", "#N/A", "true", "Größe", "12345678901234567890", "50%"),
]


def spec_with(choices=("0012", "=slag", "Clark Y"), **changes):
    return Spec.from_dict(
        {
            "variables": [
                {"name": "binder", "choices": list(choices)},
                {"name": "heat", "lower": 20, "upper": 80, "step": 0.1, "unit": "°C"},
            ],
            "objectives": [{"name": "stress", "unit": "MPa"}],
            "constraints": [{"name": "water", "upper": 30, "unit": "%"}],
            "outputs": [{"name": "time", "unit": "s"}],
            "budget": 10,
        }
        | changes
    )


SPEC = spec_with()
CLEAN = "id,binder,heat,stress,water,time\n0,0012,20.3,1.5,12,7\n1,'=slag,80,2.5,13,\n2,Clark Y,41,,31,\n"


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "a.csv"

    return saved


def with_header(header):
    return CLEAN.replace("heat,stress,water,time", header)


SAVED_AS = {
    "clean": CLEAN,
    "without leading zeros": CLEAN.replace("0012", "12"),
    "with decimals": CLEAN.replace("0012", "12.00"),
    "kept as text by a formula": CLEAN.replace("0012", '"=""0012"""'),
    "without the apostrophe": CLEAN.replace("'", ""),
    "typed loosely": CLEAN.replace("Clark Y", " clark\xa0 y"),
    "units in brackets": with_header("heat (°C),stress [MPa],Water(%),time (s)"),
    "units in other ways": with_header('heat / ℃,"stress, MPa",water in %,time_s'),
    "units in capitals": with_header("HEAT (°C),STRESS (MPA),WATER (%),TIME (S)"),
    "units in a code page": with_header("heat (°C),stress,water,time").encode("cp850"),
    "a row of units": with_header("heat,stress,water,time\n,-,[°C],MPa,%,s"),
    "units after the numbers": CLEAN.replace("1.5,12,7", "1.5 MPa,12%,7 s"),
    "a column in another unit too": with_header("heat,stress (MPa),water,time,stress (psi)"),
    "an output marked as unknown": CLEAN.replace("13,", "13,#N/A"),
    "no objective, marked": CLEAN.replace(",,31", ",NaN,31"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(saved, form):
    results = read_results(saved(SAVED_AS[form]), SPEC)
    assert results.x.tolist() == [[0, 20.3], [1, 80], [2, 41]]
    assert_array_equal(results.values, [[1.5, 12, 7], [2.5, 13, NAN], [NAN, 31, NAN]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            with_header("heat (°F),stress,water,time"),
            "line 1: heat is in '°F' here, but in '°C' in the study",
        ),
        (with_header("heat,stress [mPa],water,time"), "line 1: stress is in 'mPa' here, but in 'MPa'"),
        (with_header("heat,stress,water,time / min"), "line 1: time is in 'min'"),
        (with_header("heat,stress,water,time\n,,°C,psi,%,s"), "line 2: stress is in 'psi'"),
        (with_header("heat (Â°C),stress,water,time"), "line 1: heat is in .* save the file as .xlsx"),
        (CLEAN.replace("1.5", "1.5 kPa"), "line 2: stress is '1.5 kPa', .* the number alone, in MPa"),
        (CLEAN.replace("'=slag", "#NAME?"), r"line 3: binder is '#NAME\?', .* taken it for a formula"),
        (CLEAN.replace("0012", "12/01/1900"), "line 2: binder is '12/01/1900', .* a number or a date"),
        (CLEAN.replace("0012", "1"), "line 2: binder is '1', which is not among its choices, '0012', "),
        (CLEAN.replace("12,7", "12,slow"), "line 2: time is 'slow'"),
    ],
)
def test_a_mistake_is_named_with_its_line(saved, text, message):
    with pytest.raises(TableError, match=message):
        read_results(saved(text), SPEC)


@pytest.mark.parametrize(
    ("written", "unit", "same"),
    [
        *(("N/mm^2", "N/mm²", True), ("um", "µm", True), ("MM", "mm", True), ("Min", "min", True)),
        *(("mpa", "MPa", True), ("MW", "mW", False), ("mg", "Mg", False), ("g", "kg", False)),
    ],
)
def test_units_are_the_same_only_if_they_mean_the_same(written, unit, same):
    assert same_unit(written, unit) == same


def test_a_number_that_two_choices_could_have_become_is_refused(saved, tmp_path):
    with pytest.raises(TableError, match="binder is '12', which could be any of '0012', '012'; format"):
        read_designs(saved("binder,heat\n12,20\n"), spec_with(["0012", "012"]))
    book = openpyxl.Workbook()
    for row in (["binder", "heat"], ["12", 20], [12, 20]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(TableError, match="row 3: binder is '12', which could be any of '0012', '12'"):
        read_designs(tmp_path / "a.xlsx", spec_with(["0012", "12"]))


@pytest.mark.parametrize(
    "data",
    [
        "Größe".encode("cp1252"),
        "Größe".encode("mac_roman"),
        "Größe".encode().decode("cp1252").encode(),
        unicodedata.normalize("NFD", "Größe").encode(),
    ],
)
def test_a_choice_with_accents_is_known_in_any_encoding(saved, data):
    assert read_designs(saved(b"binder,heat\n" + data + b",20\n"), spec_with(["a", "Größe"]))[0][0, 0] == 1


def every_choice(spec):
    n = len(spec.variables[0].choices)
    x = np.column_stack([np.arange(n), np.full(n, 20.3)])
    values = np.resize([[1.5, 12, 7], [2.5, 13, NAN], [NAN, 31, NAN], [NAN] * 3], (n, 3))
    return Designs.from_values(spec, np.arange(n), x, values)


@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx", "json", "npz"])
def test_choices_come_back_by_their_text_also_into_another_list(tmp_path, kind):
    written = every_choice(spec_with(AWKWARD))
    write_designs(tmp_path / f"a.{kind}", written.spec, [written])
    x, values, failed = read_designs(tmp_path / f"a.{kind}", spec_with(AWKWARD[::-1]))
    assert [AWKWARD[::-1][int(index)] for index in x[:, 0]] == AWKWARD
    assert_array_equal(values, written.values)
    assert_array_equal(failed, written.failed)


def test_a_choice_is_text_in_every_format(tmp_path):
    written = every_choice(SPEC)
    for kind in ("csv", "xlsx", "json", "npz"):
        write_designs(tmp_path / f"a.{kind}", SPEC, [written])
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "id,binder,heat,stress,water,time",
        *("0,0012,20.3,1.5,12,7", "1,'=slag,20.3,2.5,13,", "2,Clark Y,20.3,NaN,31,"),
    ]
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [cell.value for cell in sheet[1]][2:] == ["heat (°C)", "stress (MPa)", "water (%)", "time (s)"]
    assert [(cell.value, cell.data_type) for cell in sheet["B"][1:3]] == [("0012", "s"), ("=slag", "s")]
    record = {"id": 1, "binder": "=slag", "heat": 20.3, "stress": 2.5, "water": 13, "time": None}
    assert json.loads((tmp_path / "a.json").read_text())[1] == record
    with np.load(tmp_path / "a.npz") as arrays:
        assert arrays["choices"][:, 0].tolist() == ["0012", "=slag", "Clark Y"]
        assert (arrays["output_names"].tolist(), arrays["out"][0, 0]) == (["time"], 7)


def test_a_simulator_gets_each_choice_as_it_is(tmp_path):
    written = every_choice(spec_with(AWKWARD))
    write_candidates(tmp_path / "input.csv", written.spec, written.ids, written.x)
    with open(tmp_path / "input.csv", encoding="utf-8") as file:
        assert [(row["binder"], row["heat"]) for row in csv.DictReader(file)] == [
            (c, "20.3") for c in AWKWARD
        ]


def test_designs_of_choices_alone_are_not_taken_for_remarks(saved):
    spec = spec_with(variables=[{"name": "binder", "choices": ["mean", "lime", "-"]}])
    assert read_designs(saved("binder,stress,water\nlime,,\nmean,,\n-,,\n"), spec)[0].tolist() == [
        [1],
        [0],
        [2],
    ]
    for rows, line in (("lme,,\nlime,,", 2), ("lime,,\nlme,,", 3)):
        with pytest.raises(TableError, match=f"line {line}: binder is 'lme'"):
            read_designs(saved(f"binder,stress,water\n{rows}\n"), spec)


def test_a_cell_that_shows_a_percentage_is_read_as_shown_if_that_is_the_unit(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "stress", "water"], [0, 0.5, 0.07], [1, 0.5, 7], [2, 0.5, 0.12345]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["C2"].number_format = "0.0%"
    book.active["C3"].number_format = '0" %"'
    book.active["C4"].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    with decimal.localcontext(prec=3):  # as the user's program may have set it
        values = read_results(tmp_path / "a.xlsx", SPEC).values
    assert values[:, :2].tolist() == [[0.5, 7], [0.5, 7], [0.5, 12.345]]


def test_outputs_may_be_left_out_but_not_passed_over(saved):
    path = saved("stress,water\n1,2\n")
    assert_array_equal(read_output(path, SPEC, np.array([4]))[0], [[1, 2, NAN]])
    with pytest.raises(TableError, match=r"if 'time \(s\)' is the result 'time', rename it"):
        read_results(saved("id,stress,water,time (s)\n0,1,2,3\n"), spec_with(outputs=[{"name": "time"}]))


def test_only_a_broken_constraint_makes_a_result_of_a_row_without_objectives(saved):
    results = read_results(saved("id,stress,water,time\n0,,31,5\n1,,29,5\n2,,,5\n3,NaN,29,5\n"), SPEC)
    assert_array_equal(results.values, [[NAN, 31, 5], [NAN] * 3])
    assert (results.ids.tolist(), results.incomplete.tolist()) == ([0, 3], [3, 4])
