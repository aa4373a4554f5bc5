"""Reading a study file as editors really save it."""

import json
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from lsmo import limits
from lsmo._support.encodings import line_of, marked_encoding, plain_lines
from lsmo.errors import LimitExceeded, SpecError
from lsmo.spec.file_size import check_size

_LIKELY_CAUSES = {
    r"^\s*```": "remove the code fence",
    r"[\xa0\u2007\u202f\u200b]": "it has a no-break or invisible space; type the line again",
    r"[\u201c\u201d\u201e\u2018\u2019]": 'use straight quotes (")',
    r"[\u2212\u2013]": "use a plain minus sign (-)",
    r'"[^"]*\\[^"\\]': "write a path with / or in single quotes, where \\ has no special meaning",
    r"^\s*choices\s*=\s*\[(?:.*,)?\s*[^\s\"',\]]": "put each choice in quotes",
    r"^\s*linear\s*=\s*\{[^}]*$": "write the braces on one line",
    r"[{,]\s*[\w-]*(?:[^\x00-\x7f]|\[| +\w)[^=,\"']*=": "put each name in quotes",
    r"=\s*[+-]?\d+,\d": "write numbers with a decimal point, and without commas",
    r"=\s*[+-]?(?:\.\d|\d+\.(?!\d))": "write a digit on both sides of the decimal point",
    r"[=:]\s*(?:True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"^\s*\w+\s*=\s*(?!true|false|inf|nan)(?:[^\W\d]|[°%€$])": "put text in quotes",
    r"^\s*//": "only TOML has comments, and they begin with #",
}
"""What is probably wrong with a line that does not parse, by a pattern in it."""


def read_study_file(path: Path) -> Any:
    """The contents of a TOML or JSON file, as dicts and lists."""
    try:
        with open(path, "rb") as file:
            data = file.read(limits.SPEC_BYTES + 1)
    except OSError as error:
        raise SpecError(f"cannot read the study file: {error.strerror}") from None
    if len(data) > limits.SPEC_BYTES:
        raise LimitExceeded(f"the file is past the limit of {limits.SPEC_BYTES:,} bytes")
    text = _decode(data)
    if not text.strip():
        raise SpecError("the file is empty; lsmo init writes one to start from")
    check_size(text)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    return _with_plain_names(parse_json(text) if is_json else _parse_toml(text))


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise SpecError(f"not valid JSON: {_located(error, text)}") from None


def _parse_toml(text: str) -> Any:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SpecError(f"not valid TOML: {_located(error, text)}") from None


def _located(error: Exception, text: str) -> str:
    """The parser's message, with the line that it names and the likely cause."""
    place = re.search(r"line (\d+),? column \d+", str(error))
    lines = text.split("\n")
    if place is None or int(place[1]) > len(lines):
        return str(error)
    line = lines[int(place[1]) - 1][:200].strip(" \t")
    causes = (f"; {cause}" for pattern, cause in _LIKELY_CAUSES.items() if re.search(pattern, line))
    return f"{error} in {line[:60]!r}{next(causes, '')}"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key[:80]!r} is given twice")
        found[key] = value
    return found


def _decode(data: bytes) -> str:
    encoding = marked_encoding(data) or "utf-8"
    if encoding == "utf-8":
        data = _without_legacy_comments(data)
    try:
        text = plain_lines(data.decode(encoding))
    except UnicodeDecodeError as error:
        raise SpecError(
            f"line {line_of(error, encoding)} is not valid Unicode; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise SpecError("the file is not UTF-8 text; save it as UTF-8")
    return text


def _without_legacy_comments(data: bytes) -> bytes:
    """A code page cannot be told from the bytes, but it does not matter in a comment."""
    if b'"""' in data or b"'''" in data:  # a "#" may then be within a string of several lines
        return data
    lines = data.splitlines(keepends=True)
    for at, line in enumerate(lines):
        if not line.isascii() and (code := _CODE.match(line)):
            lines[at] = code[0] + b"\n"
    return b"".join(lines)


_CODE = re.compile(rb"""(?:[^"'#]|"(?:[^"\\]|\\.)*+"|'[^']*+')*+(?=#)""")
"""The part of a line before its comment."""


def _with_plain_names(study: Any) -> Any:
    """Texts that look the same are the same: accents are composed, and no-break spaces are spaces."""
    if not isinstance(study, dict):
        return study
    groups = (study.get(key) for key in ("variables", "objectives", "constraints", "outputs"))
    entries = (entry for group in groups if isinstance(group, list) for entry in group)
    for entry in (study, study.get("simulator"), *entries):
        if isinstance(entry, dict):
            entry |= {key: _plain(entry[key]) for key in _KEYS_WITH_NAMES if key in entry}
    return study


_KEYS_WITH_NAMES = ("name", "unit", "choices", "start", "linear", "patterns")


def _plain(value: Any) -> Any:
    """A text, the texts of a list, or the keys of a table."""
    if isinstance(value, list):
        return [_plain(item) if isinstance(item, str) else item for item in value]
    if isinstance(value, dict):
        try:
            return _without_repeats([(_plain(key), item) for key, item in value.items()])
        except ValueError as error:
            raise SpecError(f"{error}, in two spellings that look the same") from None
    return unicodedata.normalize("NFC", value).replace("\xa0", " ") if isinstance(value, str) else value
