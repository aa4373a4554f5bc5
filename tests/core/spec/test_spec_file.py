import contextlib
import json
import tomllib
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsmo import Spec, limits
from lsmo.errors import LimitExceeded, SpecError

STUDY = """\
name = "Träger"
budget = 200
algorithm = "nsga2"

[[variables]]
name = "rib width"
lower = 0.5
upper = 8.0
scale = "log"

[[objectives]]
name = "mass"

[[objectives]]
name = "stiffness #1"
direction = "maximize"
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")

    def read(content, name="study.toml"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return Spec.from_file(folder / name)

    return read


SAVED_AS = {
    "utf-8 with a mark": STUDY.encode("utf-8-sig"),
    "utf-16": STUDY.encode("utf-16"),
    "utf-16 without a mark": STUDY.encode("utf-16-be"),
    "utf-32": STUDY.encode("utf-32"),
    "crlf": STUDY.replace("\n", "\r\n"),
    "cr": STUDY.replace("\n", "\r"),
    "dos end mark": STUDY + "\x1a",
    "letter case": STUDY.replace("maximize", "Maximise").replace("nsga2", "NSGA2").replace("log", "LOG"),
    "decomposed accents": unicodedata.normalize("NFD", STUDY),
    "no-break space in a name": STUDY.replace("rib width", "rib\xa0width"),
    "code page in comments": b"# Gr\xf6\xdfe\n" + STUDY.encode().replace(b'#1"', b'#1" # \xb5m'),
    "json": json.dumps(tomllib.loads(STUDY)),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_editors_save_it_is_the_same_study(read, form):
    assert read(SAVED_AS[form]) == Spec.from_dict(tomllib.loads(STUDY))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("lower = 0,5", "decimal point"),
        ("lower = .5", "both sides"),
        ("lower\xa0= 0.5", "no-break"),
        ("lower = \u22120.5", "minus"),
        ("type = \u201cinteger\u201d", "straight quotes"),
        ("type = integer", "in quotes"),
        ("deterministic = True", "lower case"),
        ('command = ["C:\\solver\\run.exe"]', "single quotes"),
        ("```", "code fence"),
        ("choices = [0012, 2412]", "each choice in quotes"),
        ('choices = ["a", Clark Y]', "each choice in quotes"),
        ("unit = °C", "text in quotes"),
        ("linear = { größe = 1 }", "each name in quotes"),
        ("linear = { a = 1, t[0] = 1 }", "each name in quotes"),
        ("linear = {", "on one line"),
    ],
)
def test_a_syntax_error_names_the_line_and_the_likely_cause(read, line, cause):
    with pytest.raises(SpecError, match=rf"study\.toml: not valid TOML: .*line 7.*{cause}"):
        read(STUDY.replace("lower = 0.5", line))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"# fine\r" + STUDY.encode("cp1252"), "line 2 is not valid Unicode; save the file as UTF-8"),
        (" \n", "empty"),
        (STUDY + "[outputs]\nname = 'time'", r"write \[\[outputs\]\], with two brackets"),
        ('{"budget": 1, "budget": 2}', "'budget' is given twice"),
        ('{"a": ' + "[" * 100_000, "not valid JSON"),
        (STUDY + "\0", "not UTF-8 text"),
    ],
    ids=["code page", "empty", "one bracket", "repeated key", "deep", "binary"],
)
def test_a_file_that_cannot_be_read_says_why(read, content, message):
    with pytest.raises(SpecError, match=message):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SpecError, match=r"absent\.toml: cannot read"):
        Spec.from_file(tmp_path / "absent.toml")


def test_a_file_past_the_limit_is_refused(read):
    with pytest.raises(LimitExceeded):
        read(b"#" * (limits.SPEC_BYTES + 1))


NEW_TEXTS = """
[[variables]]
name = "Größe a"
lower = 0
upper = 1
unit = "kΩ Å"

[[variables]]
name = "sand"
choices = ["0012", "très fin"]
start = "très fin"

[[constraints]]
name = "Fläche"
linear = { "Größe a" = 1, "rib width" = 1 }
upper = 5

[[outputs]]
name = "durée a"
"""


def test_choices_units_outputs_and_coefficients_are_the_same_however_their_letters_are_saved(read):
    saved = unicodedata.normalize("NFD", NEW_TEXTS).replace(" a", "\xa0a").replace(" fin", "\xa0fin")
    assert read(STUDY + saved) == Spec.from_dict(tomllib.loads(STUDY + NEW_TEXTS))
    with pytest.raises(SpecError, match="'rib width' is given twice, in two spellings"):
        read(STUDY + NEW_TEXTS.replace('"Größe a" = 1', '"rib\xa0width" = 1'))


TOO_LARGE = {
    "100,000 variables": lambda: '[[variables]]\nname = "v"\n' * 100_001,
    "100,000 variables; it has 180,000": lambda: "[[variables]]\nsize = 60000\n" * 3 + "#" * 2**20,
    "tables": lambda: "variables = [" + '{name = "v"},' * 110_000 + "]",
    "lists": lambda: "a = [" + "[]," * 700_000 + "]",
    "items": lambda: "lower = [" + "0.125," * 200_000 + "]",
    "choices": lambda: "choices = [" + f'"{"a" * 120}",' * 10_001 + "]",
    "characters": lambda: f'name = "{"a" * 2**20}"',
}


@pytest.mark.parametrize("limit", TOO_LARGE)
def test_a_large_file_is_refused_before_it_is_parsed(read, limit):
    with pytest.raises(LimitExceeded, match=limit):
        read("not TOML\n" + TOO_LARGE[limit]())


def test_a_large_file_within_the_limits_is_read_whatever_its_texts_and_comments_hold(read):
    signs = "[[variables]], {" * 110_000
    values = ",".join(map(str, range(limits.CATALOGUE)))
    spec = read(f"# it's {signs}\n{STUDY}[[variables]]\nname = '[,{{#\"'\nvalues = [{values},\n]\n")
    assert len(spec.variables[1].values) == limits.CATALOGUE


@given(st.integers(0, len(STUDY)), st.integers(0, 20), st.binary(max_size=6))
def test_a_damaged_file_never_gives_a_traceback(read, at, lost, inserted):
    data = STUDY.encode()
    with contextlib.suppress(SpecError):
        assert read(data[:at] + inserted + data[at + lost :]).n_obj == 2
