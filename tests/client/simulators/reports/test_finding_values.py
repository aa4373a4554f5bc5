import math
import re
import tracemalloc

import pytest

from lsmo.spec.simulator import Pattern
from lsmo_client.simulators import SimulatorError
from lsmo_client.simulators.base import BadOutput
from lsmo_client.simulators.reports import text as report_text
from lsmo_client.simulators.reports.finder import Finder
from lsmo_client.simulators.reports.patterns import read_report


@pytest.fixture
def find(tmp_path):
    def find(pattern, text, decimal=None, unit=None, **keys):
        (tmp_path / "log").write_bytes(text if isinstance(text, bytes) else text.encode())
        finder = Finder("drag", Pattern(pattern=pattern, **keys), decimal, unit)
        found = read_report(tmp_path / "log", [finder])["drag"]
        return found if isinstance(found, BadOutput) else found.value

    return find


WAYS_TO_SAY_DRAG = [
    *("DRAG", "DRAG =", "DRAG = ", "(?i)drag", "CD|DRAG", "DRAG = {number}", r"DRAG\s*=\s*{number}"),
    *(r"^DRAG\s*=\s*(\S+)", r"DRAG = ([-\d.E+]+)", "DRAG.*{number}", "DRAG.*?{number}", r"DRAG\D*{number}"),
    *(r".*DRAG\s+\S+\s+{number}", r"(?:DRAG\s*[:=]\s*{number})", "(?<=DRAG =) {number}", "DRAG.*="),
]


@pytest.mark.parametrize("pattern", WAYS_TO_SAY_DRAG)
def test_the_last_label_decides_however_the_pattern_is_written(find, pattern):
    assert find(pattern, "DRAG = diverged\nDRAG = 0.9\nDRAG = 0.5\n12 iterations\n") == 0.5
    lasts = ["N/A", "diverged", "diverged after 12 steps", "", "\n12 iterations done", "\n\n12", "< 0.5"]
    for last in [*lasts, "********", "\nelapsed 12", "\n12 0.5 0.3"]:
        found = find(pattern, f"DRAG = 0.9\nDRAG = {last}".rstrip(" ") + "\n")
        assert isinstance(found, BadOutput) or math.isnan(found), last


def test_a_failure_quotes_the_line(find):
    failure = find("DRAG", "DRAG = 0.9\n\n  final DRAG = diverged\nbye\n")
    assert str(failure) == "log, line 3, 'final DRAG = diverged': drag: its last label has no number"


def test_the_first_label_decides_on_request(find):
    assert find("DRAG", "DRAG2 = 7\nDRAG = 0.9\nDRAG = bad", occurrence="first") == 0.9
    assert find("FREQUENCIES", "FREQUENCIES\n 12.5\n 30.1\n", occurrence="first") == 12.5
    assert isinstance(find("DRAG", "DRAG = bad\nDRAG = 0.9", occurrence="first"), BadOutput)


@pytest.mark.parametrize("pattern", ["DRAG", r"DRAG\s*=?\s*{number}", "DRAG.*?{number}"])
@pytest.mark.parametrize(
    "other",
    [
        *("DRAG2 = 7", "DRAG2 7", "DRAG_P = 7", "PDRAG = 7", "WAVE_DRAG = 7", "LIFT/DRAG = 7", "DRAG-2 = 7"),
        *(
            "wrote DRAG-001.png",
            "DRAG.1 = 7",
            "DRAG(2) = 7",
            "DRAG[2] 7",
            "DRAGON 7",
            "\xc4DRAG 7",
            "2DRAG 7",
        ),
    ],
)
def test_a_label_is_a_whole_name(find, pattern, other):
    assert find(pattern, f"DRAG = 0.5\n{other}\n") == 0.5
    assert "only a part of one on line 1" in str(find(pattern, other))


@pytest.mark.parametrize(
    ("pattern", "text", "value"),
    [
        ("DRAG", "DRAG = 1.5D+03 N", 1500),
        ("DRAG", "DRAG: 5kN, converged", 5),
        ("DRAG", "DRAG = 0.5.", 0.5),
        ("DRAG", "DRAG = 5 m2", 5),
        ("DRAG", "DRAG = 0.5 +/- 0.01", 0.5),
        ("DRAG", "DRAG = 0.5+/-0.01", 0.5),
        ("DRAG", "DRAG = 0.5 (12 iterations)", 0.5),
        ("DRAG", "DRAG = 12  345", 12),
        ("DRAG", "DRAG 0.125 0.250 -0.375", 0.125),
        ("DRAG", "DRAG = 0.5 E1 = 3", 0.5),
        ("DRAG", "DRAG = 0.5 k = 3", 0.5),
        ("DRAG", "DRAG=\u22122", -2),
        ("DRAG", "LIFT = 2 N / DRAG = 0.5 N", 0.5),
        ("DRAG", "LIFT = 2. N / DRAG = 0.5 N", 0.5),
        ("DRAG", "MOMENT = 2 N m / DRAG = 0.5 N", 0.5),
        ("DRAG", " * DRAG = 0.5", 0.5),
        ("DRAG", "[12:00:01] INFO * DRAG = 0.5", 0.5),
        ("/ DRAG", "case A / DRAG = 0.5", 0.5),
        (r"DRAG = \S+ / {number}", "LIFT / DRAG = 1.2 / 0.5", 0.5),
        (r"DRAG\n\s*\d+\s+{number}", "ITERATION / DRAG\n 12 0.5", 0.5),
        ("DRAG", "DRAG =\n  0.5\n1\n  PAGE 2", 0.5),
        ("DRAG = {number} ->", "DRAG = 0.5 -> 3 cuts", 0.5),
        (r"DRAG = \S+ -> {number}", "DRAG = 0.9 -> 0.5", 0.5),
        ("DRAG", "DRAG\n0.5\n12 iterations", 0.5),
        (r"DRAG\n{number}", "DRAG\n0.5\n2.0", 0.5),
        ("DRAG", "DRAG =\n    0.5\n", 0.5),
        ("DRAG", "DRAG\r\r\n    0.5 N\r\r\n", 0.5),
        ("DRAG", "DRAG 0.9\nDRAG-0.5000", -0.5),
        ("DRAG", "DRAG 0.9\nDRAG12345.678", 12345.678),
        ("DRAG", "DRAG 0.1000E+01-0.2000E+01", 1),
        ("DRAG", "DRAG 0.9\n0DRAG 0.5", 0.5),
        ("DRAG", "DRAG 0.9\rDRAG 0.5\r", 0.5),
        ("DRAG", "DRAG 0.9\n\x1b[1mDRAG\x1b[0m = \x1b[32m0.5\x1b[0m", 0.5),
        ("DRAG =", "DRAG = 0.5\nwriting DRAG to a file", 0.5),
        ('"drag"', '{"drag": 0.5, "lift": 2}', 0.5),
        ('"drag"', '{"drag":\n  0.5,\n "lift": 2}', 0.5),
        ("<drag>{number}", "<drag>0.5</drag>", 0.5),
        ("drag.*?{number}", '<drag unit="N">0.5</drag>', 0.5),
        ("DRAG -> {number}", "DRAG -> 0.5", 0.5),
        ("DRAG.*{number}", "DRAG is -12.5e-3", -0.0125),
        (r"DRAG\.+{number}", "DRAG.....12.5", 12.5),
        (r"^DRAG (\S+)", "x\nDRAG 1.5-100", 1.5e-100),
        (r"DRAG \(N\)", "DRAG (N): 3, next", 3),
        ("(CD|DRAG) {number}", "DRAG -inf", -math.inf),
        (r"C[DX]\s+{number}", "CD 0.5\nCL 2", 0.5),
        (r"CD_\d+\s+{number}", "CD_12 0.5", 0.5),
        ("X{number}Y", "G1 X12Y3", 12),
        ("DRAG {number},", "DRAG 1,2", 1),
        ("^DRAG,[^,]*,{number}", "DRAG,1,500,3", 500),
        ("DRAG {number}/100", "DRAG 12/100", 12),
        (r"DRAG {number} \d", "DRAG 12 345", 12),
        (r"^CD\s+\S+\s+{number}", "CD 12 500.5", 500.5),
        (r"LIFT\s+DRAG\s+\S+\s+{number}", "LIFT DRAG\n\n 2.0 0.5", 0.5),
        (r"DRAG\s+LIFT\s+{number}", "DRAG LIFT\n 0.5 2.0", 0.5),
        (r"DRAG:\n\n\s*{number}", "DRAG:\n\n 0.5 counts", 0.5),
        (r"WING[\s\S]*?DRAG\s+{number}", "WING\nDRAG 0.5\nTAIL\nDRAG 7", 0.5),
        ("{number} N", "0.9 N\nabout 0.5 N\n7 Nm", 0.5),
        (r"^\s*\d+\s+{number}", "1 0.9\n2 0.5\ndone", 0.5),
        ("^{number}$", "0.9\n0.5\ndone", 0.5),
    ],
)
def test_ordinary_reports_are_read(find, pattern, text, value):
    assert find(pattern, text) == value


def test_a_declared_unit_may_follow_a_value_on_the_next_line(find):
    assert find("TIME", "TIME =\n12 s", unit="s") == 12
    assert isinstance(find("TIME", "TIME =\n12 s"), BadOutput)


@pytest.mark.parametrize(
    ("unit", "printed"),
    [
        ("kg", " g"),
        ("g", "kg"),
        ("Pa", " kPa,"),
        ("m", " [mm]"),
        ("s", " ms"),
        ("mm²", " m^2"),
        ("kg", " t"),
    ],
)
def test_a_number_in_another_multiple_of_the_declared_unit_is_a_failure(find, unit, printed):
    assert f"but the study has {unit}" in str(find("X", f"X = 900{printed}", unit=unit))
    assert find("X", f"X = 900{printed}") == find("X", f"X = 900 {unit}", unit=unit) == 900


@pytest.mark.parametrize(
    ("unit", "printed"),
    [("kg", "KG"), ("mm", "MM"), ("µm", "um"), ("MPa", "N/mm2"), ("mm", "m = 3"), ("kg", "good"), ("N", "m")],
)
def test_other_words_after_a_number_do_not_contradict_its_unit(find, unit, printed):
    assert find("X", f"X = 900 {printed}", unit=unit) == 900


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("1,5E+01", ",", 15),
        ("1.5,2.5", ".", 1.5),
        ("1,5", None, None),
        ("1,234.5", ".", None),
        ("1.234,5", ",", None),
    ],
)
def test_a_comma_is_read_only_as_the_study_says(find, text, decimal, value):
    found = find("DRAG", f"DRAG {text}", decimal)
    assert found == value if value else isinstance(found, BadOutput)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ("{number} N", "1,5 N"),
        ("{number} N", "1 500 N"),
        ("{number} N", "0.9 N\n**** N"),
        ("DRAG, total", "DRAG, total 1,500"),
        (r"DRAG (\d+)", "DRAG 1.5"),
        (r"DRAG ([\d.]+)", "DRAG 1.5E+03"),
        (r"DRAG.*([\d.]+)", "DRAG 12.5"),
        (r"DRAG.*?([\d.]+)", "DRAG -12.5"),
        ("DRAG.*=", "DRAG <= 0.5"),
        ("DRAG = {number} N", "DRAG = 900 N\nDRAG = 1.2 kN"),
        ("DRAG", "DRAG 1.5E"),
        ("DRAG", "DRAG 0.5\nwrote DRAG 001.png"),
        ("DRAG", "DRAG 0.5\nDRAG 3D model done"),
        ("DRAG = {number},", "DRAG = 1,500, LIFT = 2"),
        (r"DRAG[\s,=]+{number}", "DRAG = 1,5"),
        ("DRAG", "DRAG 1.5\nE+03"),
        ("DRAG", "DRAG 0.9\b\b\b0.5"),
        ("DRAG", "DRAG 0.5\nDRAG 2 = 7"),
        ("DRAG", "DRAG 0.5\nwrote DRAG-001"),
        ("DRAG", "LIFT DRAG\n2.0 0.5"),
        ("DRAG", "DRAG\n0.9\n0.5\n"),
        ("DRAG", "DRAG:\n  0.9 N\n  0.5 N\n"),
        ("DRAG", "DRAG = 0.9 -> 0.5"),
        ("DRAG", "DRAG = 0.5\nLIFT / DRAG = 30"),
        ("DRAG = {number}", "DRAG = 0.5\nthe ratio LIFT / DRAG = 30"),
        (r"DRAG\s+\S+\s+{number}", "DRAG 0.4 0.5\nLIFT / DRAG 20 30"),
        ("DRAG", "DRAG = 0.5\nLIFT / DRAG =\n  30"),
        ("DRAG", "DRAG\n0.9\n0\n"),
        ("DRAG", "DRAG = 0.5\nSPEED*DRAG = 30"),
        ("DRAG", "DRAG = 0.5\nWEIGHT + DRAG = 30"),
        (r"^CD\s+[\d.]+\s+{number}", "CD 1.0 0.9\nCD nan nan"),
        (r"^\s*\d+\s+{number}", "1 0.9\n2 diverged"),
        (r"WING[\s\S]*DRAG\s+{number}", "WING\nDRAG 0.9\nDRAG diverged"),
    ],
)
def test_a_doubtful_number_is_a_failure(find, pattern, text):
    assert isinstance(find(pattern, text), BadOutput)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_report_is_read_in_any_encoding(find, encoding):
    assert find("Ma\xdf", "Gr\xf6\xdfe 7\r\nMa\xdf = 0.5 \xb5m\r\n".encode(encoding)) == 0.5


def test_a_stray_byte_does_not_hide_a_later_label(find):
    assert find("Ma\xdf.*{number}", "Ma\xdf 1\n".encode() + b"\xff\0\n" + "Ma\xdf \u22122".encode()) == -2


@pytest.mark.parametrize(
    ("pattern", "escaped"),
    [
        ("Mass (kg)", r"Mass \(kg\)"),
        ("Mass (kg) = {number}", r"Mass \(kg\) = {number}"),
        ("Mass [kg]", r"Mass \[kg\]"),
        ("Stress (N/mm2) (max)", r"Stress \(N/mm2\) \(max\)"),
        ("Cost ($)", r"Cost \(\$\)"),
        ("*** MASS", r"\*\*\* MASS"),
        ("m+n", r"m\+n"),
    ],
)
def test_brackets_that_were_meant_as_text_get_a_pattern_that_works(find, pattern, escaped):
    report = pattern.removesuffix(" = {number}") + " = 3\n"
    try:
        message = str(find(pattern, report))
    except SimulatorError as error:
        message = str(error)
    assert f"escape them: '{escaped}'" in message
    assert find(escaped, report) == 3


@pytest.mark.parametrize("filler", ["x\n", "x "])
def test_it_does_not_matter_where_a_report_is_cut_into_pieces(find, monkeypatch, filler):
    monkeypatch.setattr(report_text, "PIECE", 300)
    monkeypatch.setattr(report_text, "_CONTEXT", 20)
    for length in range(290, 330):
        lead, rest = "DRAG = 0.9\n" + filler * length, filler * 500
        assert find("DRAG", f"{lead}DRAG = 1234.5678e-2 {rest}XDRAG 7") == 12.345678
        failure = find("DRAG", f"{lead}DRAG = none {rest}")
        assert re.match(rf"log, line {lead.count(chr(10)) + 1}, .*DRAG = none", str(failure))


@pytest.mark.parametrize("line", [b"residual 1e-3\n", b"DRAG2 = 1, "])
def test_memory_does_not_grow_with_the_report_or_its_lines(tmp_path, monkeypatch, line):
    monkeypatch.setattr(report_text, "PIECE", 2**12)
    (tmp_path / "log").write_bytes(b"DRAG = 0.5 N\n" + line * 60_000)
    finder = Finder("drag", Pattern(pattern=".*DRAG"))
    finder.look(report_text.Window("DRAG = 0.5 N", 0, 12, 1, True), "compiles its expressions")
    tracemalloc.start()
    try:
        assert read_report(tmp_path / "log", [finder])["drag"].value == 0.5
        assert tracemalloc.get_traced_memory()[1] < 200_000
    finally:
        tracemalloc.stop()
