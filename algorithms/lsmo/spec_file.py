"""Reading a study file as editors really save it."""

import codecs
import json
import tomllib
from pathlib import Path
from typing import Any

from lsmo import limits
from lsmo.errors import LimitExceeded, SpecError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_study_file(path: Path) -> Any:
    """The contents of a TOML or JSON file, as dicts and lists."""
    try:
        with open(path, "rb") as file:
            data = file.read(limits.SPEC_BYTES + 1)
    except OSError as error:
        raise SpecError(f"cannot read the study file: {error.strerror}") from None
    if len(data) > limits.SPEC_BYTES:
        raise LimitExceeded(f"the file is past the limit of {limits.SPEC_BYTES:,} bytes")
    text = _decode(data).replace("\r\n", "\n").replace("\r", "\n")
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return parse_json(text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SpecError(f"not valid TOML: {error}") from None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise SpecError(f"not valid JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key[:80]!r} is given twice")
        found[key] = value
    return found


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SpecError(f"line {line} is not valid Unicode; save the file as UTF-8") from None
    if "\0" in text:
        raise SpecError("the file is not UTF-8 text; save it as UTF-8")
    return text
