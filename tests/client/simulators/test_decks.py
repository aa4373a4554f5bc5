import re

import pytest

from lsmo_client.simulators import SimulatorError
from lsmo_client.simulators.protocol import Protocol
from tests.simulating import evaluate, make_spec, shell

PATTERNS = {"f1": "MASS", "f2": "DRAG"}
ANSWER = "printf 'f1,f2\\n1,2\\n' > output.csv\n"
PROFILE = {"name": "profile", "choices": ["0012", "=slag", "Clark Y", "{a}"]}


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


@pytest.mark.parametrize(("index", "text"), list(enumerate(PROFILE["choices"])))
def test_a_choice_stays_text_and_a_step_is_written_as_a_person_would(tmp_path, index, text):
    (tmp_path / "deck").write_text("{profile}|{profile:>8}|{profile:8s}|{a}|{n:3d}")
    simulator = shell(tmp_path, 'cat deck > "$1/seen"; echo "|$2" >> "$1/seen"\n' + ANSWER, template="deck")
    simulator["command"].append("{profile}")
    steps = [
        {"name": "a", "lower": 20, "upper": 80, "step": 0.1},
        {"name": "n", "lower": 5, "upper": 50, "step": 5},
    ]
    assert evaluate(tmp_path, simulator, [[index, 20.3, 15]], variables=[PROFILE, *steps]).answered.all()
    assert (tmp_path / "seen").read_text() == f"{text}|{text:>8}|{text:<8}|20.3| 15|{text}\n"


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        ("{a}", "never given the variable 'profile'"),
        ("{a} {profile} {A}", "{A} is no variable; did you mean a?"),
        ("{a:F10.3} {profile}", "unknown format"),
        ("{a:d} {profile}", "for whole numbers"),
        ("{a} {profile:4d}", "the value is text"),
        ("{a} {profile:.3}", "the value is text"),
    ],
)
def test_a_slip_in_a_deck_is_refused_before_any_call(tmp_path, deck, message):
    (tmp_path / "deck").write_text(deck)
    variables = [{"name": "a", "lower": 0, "upper": 1}, PROFILE]
    with pytest.raises(SimulatorError, match=re.escape(message)):
        evaluate(tmp_path, {"command": ["false"], "template": "deck"}, variables=variables)


def between(lower, upper, **keys):
    return {"lower": lower, "upper": upper, **keys}


@pytest.mark.parametrize(
    ("form", "variable", "message"),
    [
        ("8.3f", between(1, 9999), None),
        ("8.3f", between(1, 50_000), "has 8 columns, but 50000.000 needs 9"),
        ("8.3f", between(-1000, 1), "-1000.000 needs 9"),
        ("8.3f", between(1, 9999.9999), "10000.000 needs 9"),
        ("8.3f", between([1, 1], [2, 50_000], size=2), "needs 9"),
        ("1.3f", between(1, 50_000), None),
        ("9.3E", between(1, 2), None),
        ("9.3E", between(-1, 2), "needs 10"),
        ("8.4g", between(1, 100), None),
        ("8.4g", between(-1, 1), "has 8 columns"),
        ("8g", between(1, 1e7), "has 8 columns"),
        ("2d", between(1, 99, type="integer"), None),
        ("2d", between(1, 100, type="integer"), "100 needs 3"),
        ("2d", between(10, 104, step=20), None),
        ("6", {"choices": ["0012", "Clark Y"]}, "Clark Y needs 7"),
        ("8.3f", between(1e-6, 4e-4), "writes 1e-06 as 0.000"),
        ("8.3f", between(0, 4e-4), "rounds to steps of 0.001"),
        ("8.3f", between(1e-4, 10), "writes 0.0001 as 0.000"),
        (".2f", between(0, 1), None),
        (".1f", between(0, 1), "too coarse"),
        (".3e", between(1000, 1001), "too coarse"),
        (".3g", between(100, 110), "too coarse"),
        (".3f", between(1e-3, 100, scale="log"), "too coarse"),
        (".3e", between(1e-3, 100, scale="log"), None),
        (".1f", between(20, 21, step=0.1), None),
        (".1f", between(0, 100, step=0.25), "writes 0.25 as 0.2"),
        (".0f", between(0, 5, type="integer"), None),
        (".2e", between(0, 5000, type="integer"), "writes 4991 as 4.99e+03"),
        (".2f", {"values": [0.125, 0.25]}, "writes 0.125 as 0.12"),
        (".4f", {"values": [1 / 3, 2 / 3]}, None),
        (".2f", between(0.004, 0.004), "writes 0.004 as 0.00"),
    ],
)
def test_a_field_must_hold_every_value_of_its_variable(tmp_path, form, variable, message):
    (tmp_path / "deck").write_text(f"{{w:{form}}} {{a}}")
    variables = [{"name": "w", **variable}, {"name": "a", "lower": 0, "upper": 1}]
    found = Protocol(
        make_spec({"command": ["x"], "template": "deck"}, variables=variables), tmp_path
    ).shortcomings()
    assert found == [] if message is None else len(found) == 1 and message in found[0]


def test_a_field_for_the_id_must_hold_the_budget_unless_it_is_padded_with_zeros(tmp_path):
    (tmp_path / "deck").write_text("{a} {b} run{id:02d} {id:3d} {id:2d}")
    spec = make_spec({"command": ["x"], "template": "deck"}, budget=1000)
    assert Protocol(spec, tmp_path).shortcomings() == ["deck: {id:2d} is too narrow for the id 999; widen it"]


def test_an_argument_needs_digits_but_has_no_columns(tmp_path):
    spec = make_spec({"command": ["x", "{a:5.4f}", "{b:.0f}"]})
    (found,) = Protocol(spec, tmp_path).shortcomings()
    assert found.startswith("the command: {b:.0f} rounds to steps of 1")


@pytest.mark.parametrize(("value", "fits"), [(9999.0, True), (10_000.0, False)])
def test_the_solver_never_gets_a_field_that_has_overflowed(tmp_path, value, fits):
    (tmp_path / "deck").write_text("{w:8.3f}")
    simulator = shell(tmp_path, 'touch "$1/ran"\n' + ANSWER, template="deck")
    outcome = evaluate(tmp_path, simulator, [[value]], variables=[{"name": "w", "lower": 1, "upper": 50_000}])
    assert outcome.answered[0] == (tmp_path / "ran").exists() == fits
    assert fits or (outcome.final and "10000.000 does not fit in the field {w:8.3f}" in outcome.reason)
    assert not (tmp_path / "lsmo-work").exists()
