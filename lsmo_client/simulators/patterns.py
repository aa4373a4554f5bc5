"""Picking results out of a simulator's own report, by regular expression."""

from __future__ import annotations

import re
from collections import deque
from pathlib import Path

from lsmo.errors import SimulatorError, unknown_name
from lsmo.spec import Spec
from lsmo.spec.simulator import Pattern
from lsmo_client.simulators.base import BadOutput, settings_of
from lsmo_client.simulators.outputs import read_text
from lsmo_client.tables import NUMBER, parse_number

# Without this, `MASS.*{number}` would find the last digit of the mass.
_NOT_INSIDE_A_NUMBER = r"(?<![0-9+\-\u2212])(?<![^.]\.)(?<![0-9.][EeDdQq])"
_WITH_COMMA = r"[+\-\u2212]?[0-9]+,[0-9]+(?:[EeDdQq][+-]?[0-9]+)?"
_STARTS_HERE = re.compile(_NOT_INSIDE_A_NUMBER)
_GOES_ON = re.compile(r"[.'\u2019\xa0\u2009\u202f]?[0-9]|[EeDd][+\-0-9]|[Ee]\s*\Z")
_AFTER_COMMA, _BEFORE_COMMA = re.compile(r"(?<=[0-9],)[0-9]"), re.compile(r",[0-9]")
_GROUPED = {
    decimal: re.compile(rf"[+\-\u2212]?[1-9][0-9]{{0,2}}[{other}][0-9]{{3}}(?![0-9Ee])")
    for decimal, other in ((".", ","), (",", "."))
}


class Patterns:
    def __init__(self, spec: Spec, default_file: str) -> None:
        settings, names = settings_of(spec), spec.result_names
        for name in settings.patterns:
            if name not in names:
                raise SimulatorError(f"simulator.patterns: {unknown_name('result', name, names)}")
        for name in names:
            if name not in settings.patterns:
                raise SimulatorError(f"simulator.patterns has no pattern for {name!r}")
        self._finders = [Finder(name, settings.patterns[name], settings.decimal) for name in names]
        self._files = [settings.patterns[name].file or default_file for name in names]
        self.files = list(dict.fromkeys(self._files))

    def read(self, directory: Path) -> list[float]:
        texts = {file: read_text(directory / file) for file in self.files}
        return [each.find(texts[file], file) for each, file in zip(self._finders, self._files, strict=True)]


class Finder:
    """The value is at `{number}`, or in the pattern's one group, or else right after the match."""

    def __init__(self, name: str, given: Pattern, decimal: str | None = None) -> None:
        self._name, self._given, self._decimal = name, given, decimal
        number = f"{_WITH_COMMA}|{NUMBER}" if decimal == "," else NUMBER
        field, where = f"{_NOT_INSIDE_A_NUMBER}(?P<value>(?>{number}))", f"simulator.patterns.{name}"
        try:
            groups = re.compile(given.pattern).groups
            if (fields := given.pattern.count("{number}")) > 1 or (groups > 1 and not fields):
                raise SimulatorError(f"{where}: mark the value with one {{number}}")
            source = given.pattern if fields or groups else given.pattern + r"\s*[:=]?\s*{number}"
            self._regex = re.compile(source.replace("{number}", field), re.MULTILINE)
        except re.error as error:
            raise SimulatorError(f"{where}: not a valid regular expression: {error}") from None
        self._group = self._regex.groupindex.get("value", 1)

    def find(self, text: str, file: str) -> float:
        matches = self._regex.finditer(text)
        match = next(matches if self._given.occurrence == "first" else iter(deque(matches, 1)), None)
        if match is None or match[self._group] is None:
            raise BadOutput(f"nothing in {file} matches the pattern of {self._name}, '{self._given.pattern}'")
        try:
            return self._value(match, text)
        except ValueError as error:
            line = text.count("\n", 0, match.start(self._group)) + 1
            raise BadOutput(f"{file}, line {line}: {self._name}: {error}") from None

    def _value(self, match: re.Match[str], text: str) -> float:
        """The number, unless the pattern has caught only a part of it, as 1 of `1,5`."""
        found = match[self._group].strip()
        start = text.index(found, match.start(self._group))
        end = start + len(found)
        shown = repr(text[start : end + 20].partition("\n")[0])
        if not _STARTS_HERE.match(text, start) or _GOES_ON.match(text, end):
            raise ValueError(f"the pattern takes {found[:60]!r}, which is only a part of a number")
        beside_comma = _AFTER_COMMA.match(text, start) or _BEFORE_COMMA.match(text, end)
        if "," not in self._given.pattern:
            if beside_comma and self._decimal is None:
                raise ValueError(f'a comma makes {shown} ambiguous; set decimal = "," or "." in [simulator]')
            if self._decimal and _GROUPED[self._decimal].match(text, start):
                raise ValueError(f"the digits of {shown} may be grouped; print the number plainly")
            if beside_comma and self._decimal == ",":
                raise ValueError(f"{shown} is not one plain number")
        return parse_number(found.replace(",", ".") if self._decimal == "," else found)
