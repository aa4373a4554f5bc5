import math
import re

import numpy as np
import pytest

from lsmo.spec.simulator import Pattern
from lsmo_client.simulators import SimulatorError, dakota
from lsmo_client.simulators.base import BadOutput
from lsmo_client.simulators.patterns import Finder
from tests.simulating import evaluate, make_spec, shell

PATTERNS = {"f1": "MASS", "f2": "DRAG"}


def test_dakotas_parameters_file_has_every_section_and_exact_values():
    variables = [
        {"name": "n", "lower": 1, "upper": 9, "type": "integer"},
        {"name": "w", "lower": -1, "upper": 1},
    ]
    spec = make_spec(variables=variables, constraints=[{"name": "g", "upper": 0}])
    lines = dakota.parameters(spec, 7, np.array([3.0, -0.1])).splitlines(keepends=True)
    assert all(line[43] == " " and line.endswith("\n") for line in lines)
    assert [line.strip() for line in lines] == [
        *("2 variables", "3 n", "-1.0000000000000001e-01 w"),
        *("3 functions", "1 ASV_1:f1", "1 ASV_2:f2", "1 ASV_3:g"),
        *("1 derivative_variables", "2 DVV_1:w", "0 analysis_components", "7 eval_id", "0 metadata"),
    ]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1.5D+03 mass\n1.5-100 drag\n", [1500, 1.5e-100]),
        ("1 2", [1, 2]),
        ("1 error\n-2.e0\n[ 1 2 ]\n[[ 1 2\n3 4 ]]", [1, -2]),
        ("-Infinity f[0] 2 f[1]", [-math.inf, 2]),
    ],
)
def test_dakotas_results_are_read_in_order_with_fortrans_numbers(text, values):
    assert dakota.read_results(text, ["mass", "drag"]) == values


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("\n  FAILED to mesh", "reported a failure: FAILED to mesh"),
        ("", "but has 0"),
        ("1 2 3", "but has 3"),
        ("1 3,5 2", "'3,5' where a number"),
        ("mass 1 drag 2", "'mass' where a number"),
        ("1 mass 2.5E+", "'2.5E+' where a number"),
    ],
)
def test_a_bad_results_file_is_a_failure(text, reason):
    with pytest.raises(BadOutput, match=re.escape(reason)):
        dakota.read_results(text, ["mass", "drag"])


def test_dakotas_labels_are_checked_on_request():
    with pytest.raises(BadOutput, match="result 1 should be labelled 'mass'"):
        dakota.read_results("1 drag 2 mass", ["mass", "drag"], labeled=True)


@pytest.mark.parametrize(("status", "answered"), [(0, True), (1, True), (255, False)])
def test_a_dakota_driver_gets_its_two_names_and_its_results_file_decides(tmp_path, status, answered):
    script = f"""
        test "$2 $3 $4 $DAKOTA_RESULTS_FILE" = "p.in p.in results.out results.out" || exit 255
        sed -n 2,3p "$3" > "$4"; exit {status}
    """
    simulator = shell(tmp_path, script, protocol="Dakota", input="p.in")
    simulator["command"].append("{PARAMETERS}")
    outcome = evaluate(tmp_path, simulator)
    assert outcome.answered[0] == answered
    assert not answered or outcome.values.tolist() == [[0.25, 0.5]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_deck_is_filled_in_and_results_are_picked_from_the_report(tmp_path, encoding):
    deck = 'Maß {"k": 1} ${a} {id:03d}\r\nMASS = {a}\r\nDRAG:{b:10.3E}\r\n'
    (tmp_path / "beam.inp.template").write_bytes(deck.encode(encoding))
    simulator = {"command": ["cat", "{input}"], "template": "beam.inp.template", "patterns": PATTERNS}
    assert evaluate(tmp_path, simulator | {"keep_files": "all"}).values.tolist() == [[0.25, 0.5]]
    written = (tmp_path / "lsmo-work/s/7/beam.inp").read_bytes()
    expected = 'Maß {"k": 1} ${a} 007\nMASS = 0.25\nDRAG: 5.000E-01\n'
    assert written == expected.encode("cp1252" if encoding == "cp1252" else "utf-8")


def test_a_block_fills_a_field_and_each_result_may_have_its_own_file(tmp_path):
    (tmp_path / "deck").write_text("T {t}\nLAST {t[1]}\n")
    patterns = {"f1": {"pattern": "T", "occurrence": "first"}, "f2": {"pattern": "LAST", "file": "copy"}}
    simulator = shell(tmp_path, "cp deck copy; cp deck log", template="deck", patterns=patterns, output="log")
    variables = [{"name": "t", "size": 2, "lower": 0, "upper": 1}]
    assert evaluate(tmp_path, simulator, variables=variables).values.tolist() == [[0.25, 0.5]]


@pytest.mark.parametrize(
    ("deck", "patterns", "message"),
    [
        ("{a}", PATTERNS, "never given the variable 'b'"),
        ("{a} {b} {B}", PATTERNS, "{B} is no variable; did you mean b?"),
        ("{a:F10.3} {b}", PATTERNS, "unknown format"),
        ("{a:d} {b}", PATTERNS, "for whole numbers"),
        ("{a} {b}", {"f1": "MASS"}, "no pattern for 'f2'"),
        ("{a} {b}", PATTERNS | {"f11": "x"}, "did you mean 'f1'"),
        ("{a} {b}", PATTERNS | {"f1": "MASS ("}, "not a valid regular expression"),
    ],
)
def test_a_slip_in_a_deck_or_a_pattern_is_refused_before_any_call(tmp_path, deck, patterns, message):
    (tmp_path / "deck").write_text(deck)
    with pytest.raises(SimulatorError, match=re.escape(message)):
        evaluate(tmp_path, {"command": ["false"], "template": "deck", "patterns": patterns})


@pytest.mark.parametrize(
    ("pattern", "text", "decimal", "value"),
    [
        ("MASS", "MASS = 1\nMASS = 1.5D+03 kg", None, 1500),
        ("MASS.*{number}", "MASS is -12.5e-3", None, -0.0125),
        (r"MASS\.+{number}", "MASS.....12.5", None, 12.5),
        (r"^MASS (\S+)", "x\nMASS 1.5-100", None, 1.5e-100),
        (r"MASS \(kg\)", "MASS (kg): 3, next", None, 3),
        ("(MASS|WEIGHT) {number}", "WEIGHT -inf", None, -math.inf),
        ("MASS", "MASS 1,5E+01", ",", 15),
        ("MASS", "MASS 1.5,2.5", ".", 1.5),
        ("MASS {number},", "MASS 1,2", None, 1),
    ],
)
def test_a_pattern_finds_the_whole_number(pattern, text, decimal, value):
    assert Finder("mass", Pattern(pattern=pattern), decimal).find(text, "log") == value


@pytest.mark.parametrize(
    ("pattern", "text", "decimal"),
    [
        ("MASS", "MASS 1,5", None),
        ("{number} kg", "1,5 kg", None),
        ("MASS.*{number}", "MASS 1,5", None),
        (r"MASS (\d+)", "MASS 1.5", None),
        (r"MASS ([\d.]+)", "MASS 1.5E+03", None),
        (r"MASS ([\d.]+)", "MASS 1.5e3", None),
        (r"MASS.*([\d.]+)", "MASS 12.5", None),
        (r"MASS.*?([\d.]+)", "MASS -12.5", None),
        ("MASS", "MASS 1,234.5", "."),
        ("MASS", "MASS 1.234,5", ","),
        ("MASS", "MASS 1'234.5", None),
        ("MASS", "MASS 1.5E", None),
        ("MASS", "WEIGHT 1", None),
    ],
)
def test_a_part_of_a_number_is_never_taken_for_the_result(pattern, text, decimal):
    with pytest.raises(BadOutput, match="mass"):
        Finder("mass", Pattern(pattern=pattern), decimal).find(text, "log")
