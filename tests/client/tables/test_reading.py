import contextlib
import math
import re
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from lsmo import Spec
from lsmo.errors import InvalidInput, LimitExceeded
from lsmo_client.tables import (
    NUMBER,
    ReadOptions,
    TableError,
    limits,
    parse_number,
    read_designs,
    read_output,
    read_results,
    read_table,
)

SPEC = Spec.box([0, 0], [9, 9], ["mass", "größe"], budget=10, algorithm="nsga2")
CLEAN = "id,x[0],x[1],mass,größe\n0,0.5,2,1234.5,-0.25\n1,1.5,3,,\n2,2.5,4,NaN,NaN\n3,3.5,5,1.125,1e-07\n"
ROWS = [line.split(",") for line in CLEAN.splitlines()]


def joined(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "results.csv"

    def saved(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


def assert_clean(results):
    assert results.ids.tolist() == [0, 2, 3]
    assert_array_equal(results.values, [[1234.5, -0.25], [np.nan, np.nan], [1.125, 1e-7]])
    assert_array_equal(results.x, [[0.5, 2], [2.5, 4], [3.5, 5]])
    assert results.waiting.tolist() == [1]


GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": joined(ROWS, "\t"),
    "semicolons": joined(ROWS, ";"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1234,5", "1.234,5"),
    "thousands spaces": GERMAN.replace("1234,5", "1\u202f234,5"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "quoted decimal commas": joined([f'"{cell.replace(".", ",")}"' for cell in row] for row in ROWS),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
    "title": 'sep=,\n"Run 3: mass, id\n\n' + CLEAN,
    "units and footer": CLEAN.replace("größe\n", "größe\n,mm,mm,kg,N\n") + "Printed on 3 May\n",
    "units with digits": CLEAN.replace("größe\n", "größe\n[-],1/min,m^2,kg m-3,N/mm2\n"),
    "comments": "# " + CLEAN + "# 9,1,1,1,1\n",
    "concatenated": CLEAN + "\ufeff" + CLEAN,
    "reordered": joined(row[::-1] for row in ROWS),
    "extra columns": joined(["#1 note", *row, '"a, ""b""\nc"'] for row in ROWS),
    "letter case": CLEAN.replace("id,x", "ID,X").replace("mass,größe", " Mass ,GRÖSSE"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "padded": joined(ROWS, " , "),
    "trailing delimiters": CLEAN.replace("\n", ",\n").replace("größe,", "größe"),
    "short rows": CLEAN.replace(",,\n", "\n"),
    "markdown": joined(([" ", *row, ""] for row in [ROWS[0], ["---"] * 5, *ROWS[1:]]), "|"),
    "#N/A": CLEAN.replace("NaN", "#N/A"),
    "one mark of failure": CLEAN.replace("NaN,NaN", "failed,"),
    "infinity": CLEAN.replace("NaN,NaN", "7,inf"),
    "fortran": CLEAN.replace("1234.5", "1.2345D+03").replace("1e-07", "0.1-006"),
    "typographic minus": CLEAN.replace("-0.25", "\u22120.25"),
    "numbers as text": CLEAN.replace("1234.5", "'1234.5").replace("-0.25", '="-0.25"'),
    "ids with a point": CLEAN.replace("\n3,", "\n3.0,"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(saved, form):
    assert_clean(read_results(saved(SAVED_AS[form]), SPEC))


@pytest.mark.parametrize(("name", "encoding"), [("масса", "cp1251"), ("質量", "cp932"), ("ciężar", "cp1250")])
def test_the_expected_names_show_the_code_page(saved, name, encoding):
    assert read_table(saved(f"{name}\n2.5\n".encode(encoding)), [name]).values.tolist() == [[2.5]]


def test_an_unusual_encoding_can_be_named(saved):
    path = saved("масса\n2.5\n".encode("koi8-r"))
    with pytest.raises(TableError):
        read_table(path, ["масса"])
    assert read_table(path, ["масса"], options=ReadOptions(encoding="koi8-r")).values.tolist() == [[2.5]]
    with pytest.raises(InvalidInput, match="unknown encoding 'koi9'"):
        ReadOptions(encoding="koi9")


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("a;b\n1,234;2\n", ","),
        ("a;b\n1.234;2\n", "."),
        ("a\tb\n1.234\t2\n", "."),
        ("a;b\n1,234;0.5\n", ","),
        ("a;b\n1.234;0,5\n", "."),
        ('a,b\n"1,234",0.5\n', ","),
    ],
)
def test_a_number_that_could_be_read_two_ways_needs_the_decimal_mark(saved, text, mark):
    with pytest.raises(TableError, match=rf"line 2: a is '1{mark}234', which could be 1.234 \(use --decimal"):
        read_table(saved(text), ["a", "b"])
    for decimal in ".,":
        table = read_table(saved(text), ["a", "b"], options=ReadOptions(decimal))
        assert table.values[0, 0] == (1.234 if decimal == mark else 1234)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a,b\n1.234,2\n", 1.234),
        ("a;b\n1.234;0.5\n", 1.234),
        ("a;b\n1.234;1.234,5\n", 1234),
        ("a;b\n1,234;1,234,567\n", 1234),
        ("a;b\n1,234;2\n" + "1;2\n" * 20_000 + "0,5;2\n", 1.234),
    ],
    ids=["commas", "point", "grouping point", "grouping comma", "far below"],
)
def test_other_numbers_settle_the_decimal_mark(saved, text, value):
    assert read_table(saved(text), ["a", "b"]).values[0, 0] == value


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1234.5", "1234,5", "line 2: 6 cells, but the header has 5; .* put it in quotes"),
        ("3,,\n", "3,12,5,\n", "line 3: 6 cells, but the header has 5; .* put it in quotes"),
        ("1234.5", "1.5 E+03", "line 2: mass is '1.5 E.03'"),
        ("1234.5", "<0.5", "line 2: mass is '<0.5'"),
        ("1234.5", "12 34", "line 2: mass is '12 34'"),
        ("1234.5", "12 kg", "line 2: mass is '12 kg', which is not a plain number"),
        ("1234.5", "12%", "line 2: mass is '12%'"),
        ("1234.5", "10²", "line 2: mass is '10²'"),
        ("1234.5", "1_0", "line 2: mass is '1_0'"),
        ("1234.5", "1.2.2024", "line 2: mass is '1.2.2024'"),
        ("1234.5", "####", "line 2: mass is '####'"),
        ("1234.5", "NA", "line 2: mass is 'NA', .* blank until it is known, or write NaN"),
        ("1234.5", '"12', "line 2: a quote .* never closes"),
        ("\n3,", "\n3.5,", "line 5: the id is 3.5"),
        ("\n3,", "\n,", "line 5: the id is blank"),
        ("\n3,", "\nlast,", "line 5: id is 'last', which is not an id"),
        ("\n3,", "\n0,", "line 5: candidate 0 has other results on line 2"),
        ("mass", "mass (kg)", r"line 1: the header has no column 'mass'; if 'mass \(kg\)' is 'mass'"),
        ("x[1]", "MASS", "line 1: columns 3 and 4 are both 'mass'"),
        ("id,x[0],x[1],mass,größe\n", "", "line 1: '0' does not begin a header"),
        (CLEAN, "", "the file is empty"),
        ("id", "\x1f", "the header has no column 'id'"),
        ("NaN", "\0", "line 4: a zero byte"),
    ],
)
def test_a_mistake_is_named_with_its_line(saved, old, new, message):
    with pytest.raises(TableError, match=rf"results\.csv.* {message}"):
        read_results(saved(CLEAN.replace(old, new)), SPEC)


@pytest.mark.parametrize(
    "text", ["id mass größe note\n0 2.5 7\n", "id\t\tmass\tgröße\tnote\n0\t1.5\t2.5\t7\n"]
)
def test_a_short_row_of_aligned_columns_is_not_guessed_at(saved, text):
    with pytest.raises(TableError, match=r"line 2: . cells, but the header has"):
        read_results(saved(text), SPEC)


@pytest.mark.parametrize("rows", ["5kg\n1", "1/2\n1", "2 m2\n1", "ca12\n1", "1\nm2", "m2"])
def test_a_spoilt_number_is_not_passed_over_as_a_unit(saved, rows):
    with pytest.raises(TableError, match="which is not a plain number"):
        read_table(saved(f"area\n{rows}\n"), ["area"])


def test_a_row_with_only_some_results_waits(saved):
    results = read_results(saved("id,mass,größe\n4,1.5,\n"), SPEC)
    assert (results.ids.tolist(), results.waiting.tolist(), results.incomplete.tolist()) == ([], [4], [2])


def workbook(path, **sheets):
    def typed(cell):
        with contextlib.suppress(ValueError):
            return "#N/A" if cell == "NaN" else float(cell)
        return cell or None

    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([typed(cell) for cell in row])
    book["Sheet"]["B2"] = "Notes"
    book.save(path)
    return path


def test_a_workbook_reads_as_the_clean_file_whatever_the_decimal_mark(tmp_path):
    path = workbook(tmp_path / "a.xlsx", run=[["Run 3"], [], *ROWS[:2], [], *ROWS[2:]])
    assert_clean(read_results(path, SPEC, ReadOptions(decimal=",")))


def test_of_several_fitting_sheets_one_must_be_chosen(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=ROWS[:2], new=ROWS)
    with pytest.raises(TableError, match=r"the sheets 'old', 'new' .* --sheet"):
        read_results(path, SPEC)
    with pytest.raises(TableError, match="no sheet 'newer'"):
        read_results(path, SPEC, ReadOptions(sheet="newer"))
    assert_clean(read_results(path, SPEC, ReadOptions(sheet="New")))


def test_a_formula_counts_by_its_saved_value_and_is_refused_without_one(tmp_path):
    path = workbook(tmp_path / "a.xlsx", run=[["id", "mass", "größe"], ["0", "=1+1", "3"]])
    with pytest.raises(TableError, match=r"sheet 'run', row 2: mass is '=1\+1', a formula without"):
        read_results(path, SPEC)
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>2</v>", old.read(name)))
    assert read_results(tmp_path / "b.xlsx", SPEC).values.tolist() == [[2, 3]]


def test_an_old_workbook_is_named_as_such(saved):
    with pytest.raises(TableError, match=r"an \.xls .* save the table as \.xlsx or CSV"):
        read_results(saved(b"\xd0\xcf\x11\xe0" + bytes(500)), SPEC)


def test_files_past_the_limits_are_refused(saved, tmp_path, monkeypatch):
    with open(tmp_path / "sparse.csv", "wb") as file:
        file.truncate(limits.TEXT_BYTES + 1)
    book = workbook(tmp_path / "a.xlsx", run=ROWS)
    monkeypatch.setattr(limits, "PACKED_BYTES", book.stat().st_size)
    for path in (tmp_path / "sparse.csv", book):
        with pytest.raises(LimitExceeded, match="bytes"):
            read_results(path, SPEC)
    for text in ("\n" * (limits.ROWS + 1), "," * limits.COLUMNS):
        with pytest.raises(LimitExceeded):
            read_results(saved(text), SPEC)


@pytest.mark.parametrize(
    "text",
    [
        "id,größe,mass\n8,4,3\n7,1.125,1\n",
        "solver 3.1 (id 5)\n#  id   mass  größe\n   7  1.0D0  1.125\n   8  0.3+001   4.\n",
        "id\tmass\tgröße\n7\t1\t1.125\n8\t3\t4\n",
    ],
)
def test_a_simulators_rows_are_put_in_the_order_of_its_input(saved, text):
    values, answered = read_output(saved(text), SPEC, np.array([7, 9, 8]))
    assert_array_equal(values, [[1, 1.125], [np.nan, np.nan], [3, 4]])
    assert answered.tolist() == [True, False, True]


def test_a_simulators_only_row_needs_no_id_but_a_foreign_one_is_refused(saved):
    assert read_output(saved("mass,größe\n1,2\n"), SPEC, np.array([7]))[0].tolist() == [[1, 2]]
    assert read_output(saved("mass,größe\nnan,nan\n"), SPEC, np.array([7]))[1].tolist() == [True]
    with pytest.raises(TableError, match="line 2: the id 1 was not in the input"):
        read_output(saved("id,mass,größe\n1,1,2\n"), SPEC, np.array([7]))
    with pytest.raises(TableError, match="line 2: mass is 'no'"):
        read_output(saved("mass,größe\nno,licence\n"), SPEC, np.array([7]))


@pytest.mark.parametrize(
    "last", ["nan,nan", "NaN,", ",inf", "failed", "diverged,diverged", "****,****", "2,3"]
)
def test_a_simulators_later_row_is_not_passed_over_for_an_earlier_one(saved, last):
    with pytest.raises(TableError, match="line 3: "):
        read_output(saved(f"mass,größe\n0.9,2\n{last}\n"), SPEC, np.array([7]))


def test_designs_come_evaluated_unevaluated_or_failed(saved):
    x, values, failed = read_designs(saved(CLEAN), SPEC)
    assert x[:, 1].tolist() == [2, 3, 4, 5]
    assert_array_equal(values[:, 0], [1234.5, np.nan, np.nan, 1.125])
    assert failed.tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3.5,5", "3.5,50", r"line 5: x\[1\] is 50, but must be a number from 0 to 9"),
        ("3.5,5", "3.5,", r"line 5: x\[1\] is blank"),
        ("1.125", "", "line 5: mass is blank"),
        ("\n3,", "\nMean,", "line 5: 'Mean' sums up other rows"),
        ("mass,größe", "Mass [kg],size", r"line 1: if 'Mass \[kg\]' is the result 'mass', rename it"),
        ("größe", "cost", "line 1: the header has no column 'größe'"),
    ],
)
def test_a_wrong_design_is_named_with_its_line(saved, old, new, message):
    with pytest.raises(TableError, match=message):
        read_designs(saved(CLEAN.replace(old, new)), SPEC)


NUMBERS = {
    "1.5D+03": 1500,
    "-1.5d-3": -0.0015,
    "1.5-100": 1.5e-100,
    "-.5+101": -0.5e101,
    "2Q0": 2,
    "+7.": 7,
    "\u22121": -1,
    "-Infinity": -math.inf,
    "1.#INF00": math.inf,
    "-nan(ind)": math.nan,
    "1.#QNAN": math.nan,
    "*******": math.nan,
}


@pytest.mark.parametrize("text", NUMBERS)
def test_numbers_are_read_as_programs_print_them(text):
    assert_array_equal(parse_number(text), NUMBERS[text])
    assert re.search(f"drag = ({NUMBER})", f"drag = {text} N")[1] == text


@pytest.mark.parametrize("text", ["", "1-100", "1.5-10", "1_0", "0x10", "1.5e", "1,5", "info", "--1"])
def test_what_only_begins_like_a_number_is_none(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


def read_or_refuse(path):
    for read in (read_results, read_designs, lambda *args: read_output(*args, np.array([0]))):
        try:
            read(path, SPEC)
        except InvalidInput as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error)


PIECES = st.sampled_from(
    [*"\",;\t |\n\r#-+.eD019'=[{\xa0\ufeff", "id", "mass", "größe", "NaN", "1e999", "9" * 400]
)
DAMAGE = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 8), st.binary(max_size=3) | PIECES.map(str.encode)),
    max_size=5,
)
JSON = '[{"id": 0, "x[0]": 0.5, "x[1]": 2, "mass": 1.5, "größe": null}]'


@settings(max_examples=250)
@given(st.sampled_from([*SAVED_AS.values(), JSON, JSON, JSON]), DAMAGE)
def test_a_damaged_file_is_read_or_refused_in_one_line(saved, content, damage):
    data = content if isinstance(content, bytes) else content.encode()
    for at, lost, inserted in damage:
        data = data[:at] + inserted + data[at + lost :]
    read_or_refuse(saved(data))


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.booleans())
def test_a_damaged_workbook_is_read_or_refused_in_one_line(saved, seed, within):
    rng = np.random.default_rng(seed)

    def damaged(data):
        at = rng.integers(len(data))
        return data[:at] + bytes(rng.integers(48, 123, 2).tolist()) + data[at + 2 :]

    path = workbook(saved(b"").with_suffix(".xlsx"), run=ROWS)
    if within:
        with zipfile.ZipFile(path) as old, zipfile.ZipFile(saved(b""), "w") as new:
            for name in old.namelist():
                new.writestr(name, damaged(old.read(name)) if "sheet2" in name else old.read(name))
        read_or_refuse(path.with_suffix(".csv"))
    else:
        read_or_refuse(saved(damaged(path.read_bytes())))


@pytest.mark.parametrize("piece", ["1", '"', "' ", " ", "1,", "1 000", '"\n', 'a","\n', "[", "1.1", "\n"])
@pytest.mark.parametrize("start", ["", "id;mass;größe\n0;1;"], ids=["header", "row"])
def test_a_long_run_of_one_character_does_not_hang_the_reader(saved, start, piece):
    read_or_refuse(saved(start + piece * 40_000 + "x"))


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
)
def test_formatted_numbers_are_read_right_or_refused(saved, digits, decimals, marks):
    values = [number / 10**decimals for number in digits]
    texts = [f"{value:,.{decimals}f}".translate({46: marks[0], 44: marks[1:]}) for value in values]
    path = saved("a;b\n" + "".join(f"{text};0\n" for text in texts))
    assert read_table(path, ["a"], options=ReadOptions(marks[0])).values[:, 0].tolist() == values
    with contextlib.suppress(TableError):
        assert read_table(path, ["a"]).values[:, 0].tolist() == values
