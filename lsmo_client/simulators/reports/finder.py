"""Reading one result by its pattern."""

from __future__ import annotations

import re
from array import array
from pathlib import Path
from typing import NamedTuple

from lsmo.spec.simulator import Pattern
from lsmo_client.simulators.base import BadOutput, MissingOutput
from lsmo_client.simulators.reports import numbers
from lsmo_client.simulators.reports.labels import Layout, as_plain_text, escape_advice
from lsmo_client.simulators.reports.text import Window, first_line
from lsmo_client.tables import NUMBER, parse_number
from lsmo_client.tables.units import is_other_multiple

_REACH = 200
"""How many characters on each side of a number are looked at."""

_END_OF_LINE = re.compile(r"\n(?!\s*[EeDd][-+]\d)")  # unless it has cut off an exponent
_NOT_AVAILABLE = re.compile(r"[ \t:=]*(?i:n/a)\b")
_NO_VALUE = re.compile(
    r"(?i)[=:]\s*((?:diverg\w+|fail\w*|error|n/a|nan|-?inf|undefined|unknown|none|not?)\b|[*#]{3})"
)
_ROW_OF_NUMBERS = re.compile(rf"(?:[\s|,;]*+(?>{NUMBER}))*+[\s|,;]*")
# Times and percentages are left out, since a log has many lines such as `12 s` that are no result.
_UNIT = re.compile(
    r"(?:[GMkcm\xb5]?(?:g|m|N|Nm|Pa|J|W|Wh|Hz|K|V|A)|t|bar|psi|lbf?|deg|\xb0[CF]?)(?:[/*^\xb7\xb2\xb3\d]\S*)?"
)
_NEXT_WORD = re.compile(r"[ \t]*[(\[]?([^\s,;)\]]++)(?![ \t]*[=:])")
# `LIFT / `, but not a log's level and its bullet, nor the unit and the separator in `2 N m / `.
_FIRST_OPERAND = re.compile(r"(?:\A\s*|[^\d\s]\s+)(?!(?i:info|debug|note|warning)\b)[^\W\d]\w* ?[/*+] ?\Z")
_QUANTITY_AND_SEPARATOR = re.compile(rf"\d\.?(?: +{_UNIT.pattern}){{1,3}} [/*+] \Z")
# What leads from a list of names to a later value: as in `MIN / MAX = 1 / 2`, or in a row under its header.
_EARLIER_VALUE = re.compile(r"[\d.] */ *\Z|\n[^\d\n]*+\d.*\Z")


class Found(NamedTuple):
    value: float
    source: str
    """The file and the line on which its label stands."""


class Finder:
    """The value is at `{number}`, or in the pattern's one group, or else right after the match.

    The last place where the label stands decides, or the first one if the pattern asks for that.
    """

    def __init__(
        self, name: str, given: Pattern, decimal: str | None = None, unit: str | None = None
    ) -> None:
        self.name, self.takes_first = name, given.occurrence == "first"
        self._pattern, self._decimal, self._unit = given.pattern, decimal, unit
        self._layout = Layout(given.pattern, decimal, f"simulator.patterns.{name}")
        # If the report has the pattern's very characters, its brackets or signs were meant as text.
        words = max(given.pattern.split("{number}"), key=len).strip()
        self._unescaped = re.compile(re.escape(words)) if as_plain_text(words) != words else None

    def look(self, window: Window, file: str) -> Found | BadOutput | None:
        """The value, or why there is none, if the label stands in this piece of the report."""
        regex = self._layout.label or self._layout.whole
        starts = array("q", map(re.Match.start, regex.finditer(window.text, window.start)))
        for start in starts if self.takes_first else reversed(starts):
            label = regex.match(window.text, start) if start < window.stop else None
            if label and (self._layout.label is None or self._layout.is_whole_name(label)):
                return self._read(window, label, file)
        return None

    def absence(self, path: Path) -> MissingOutput:
        """Why the label stands nowhere in this report."""
        reason = f"nothing in {path.name} matches the pattern of {self.name}, '{self._pattern}'"
        if self._unescaped and first_line(path, self._unescaped):
            reason += escape_advice(self._pattern)
        elif self._layout.label and (line := first_line(path, self._layout.label)):
            reason += f"; a label must be a whole name, and it is only a part of one on {line}"
        return MissingOutput(reason)

    def _read(self, window: Window, label: re.Match[str], file: str) -> Found | BadOutput:
        at = label.start() + max(0, len(label[0].rstrip()) - 1)
        source = f"{file}, line {window.line_number(at)}, {window.quote(at)}"
        try:
            return Found(self._value(window, label), source)
        except ValueError as error:
            advice = (
                escape_advice(self._pattern) if self._unescaped and self._unescaped.search(source) else ""
            )
            kind = MissingOutput if _NOT_AVAILABLE.match(window.text, label.end()) else BadOutput
            return kind(f"{source}: {self.name}: {error}{advice}")

    def _value(self, window: Window, label: re.Match[str]) -> float:
        text, layout, match = window.text, self._layout, self._match_at(label)
        number = (match[layout.group] or "").strip() if match else ""
        if not match or not number:
            raise ValueError(f"its {'first' if self.takes_first else 'last'} label has no number")
        if not window.reaches_end and match.end() + _REACH > len(text):
            raise ValueError("the pattern matches more text than is read at once")
        start = text.index(number, match.start(layout.group))
        leads = layout.label is not None and not layout.label_follows
        own = label[0].rstrip() if leads else ""
        if re.search(r"\s", text[start : label.start() + len(own)]) and leads:
            raise ValueError("its label has no number")  # the pattern has gone back to an earlier one

        before = text[max(0, start - _REACH) : start].rpartition("\n")[2]
        after = _END_OF_LINE.split(text[start + len(number) : start + len(number) + _REACH])[0]
        gap = text[label.start() + len(own) : start] if leads else before
        doubt = self._doubt_in_number(before, gap, number, after)
        if leads and not doubt:
            rest, _, below = text[match.end() : match.end() + _REACH].partition("\n")
            doubt = (
                self._doubt_in_place(own, gap, number, rest)
                or _doubt_in_formula(label, gap)
                or self._doubt_in_column(gap, below.partition("\n")[0])
            )
        if doubt := doubt or self._doubt_in_unit(after):
            raise ValueError(f"{number[:40]} {doubt}")
        return parse_number(number.replace(",", ".") if self._decimal == "," else number)

    def _match_at(self, label: re.Match[str]) -> re.Match[str] | None:
        text, whole, at = label.string, self._layout.whole, label.start()
        if not self._layout.label_follows:
            return whole.match(text, at)
        line_start = max(text.rfind("\n", 0, at) + 1, at - 100 * _REACH)
        match = next((each for each in whole.finditer(text, line_start) if each.end() > at), None)
        return match if match and match.start() <= at else None

    def _doubt_in_number(self, before: str, gap: str, number: str, after: str) -> str | None:
        """Why this may not be the whole number. What the pattern itself spells out is in no doubt."""
        layout = self._layout
        is_in_row = layout.comma_before and before.rstrip().endswith(",")
        decimal = self._decimal or ("." if layout.comma_after else None)
        doubts = (
            numbers.doubt_in_ends(before, number, after),
            not layout.knows_next and numbers.doubt_in_what_follows(number, after),
            not layout.knows_bounds and numbers.doubt_in_bound(before, number),
            layout.has_wildcard and numbers.doubt_in_wildcard(gap[-_REACH:], number),
            not is_in_row and numbers.doubt_in_commas(before, number, after, decimal),
        )
        return next((doubt for doubt in doubts if doubt), None)

    def _doubt_in_place(self, label: str, gap: str, number: str, rest: str) -> str | None:
        """Why the number may not belong to the label. `rest` is its line after all that the pattern took."""
        layout, lead = self._layout, label + gap
        if number.lstrip("+-").isdigit() and not layout.touches and not re.search("[=:]", label[-1:] + gap):
            touches_name = not gap and label[-1:].isalnum()
            if touches_name or (not layout.knows_next and rest.lstrip().startswith(("=", ":"))):
                return "seems to be a part of the name"
        word = _NO_VALUE.search(lead) or (layout.has_wildcard and _NO_VALUE.match(f"={gap}"))
        if word and word[1].lower() not in self._pattern.lower():
            return "follows a word that says that there is no value"
        if "\n" not in gap or layout.spans_lines:
            return None
        starts_line = not gap.rpartition("\n")[2].strip(" \t=:")
        has_only_unit = self._is_only_a_unit(rest)
        announces = (label + gap.partition("\n")[0]).rstrip().endswith(("=", ":"))
        if (starts_line and (announces or layout.is_bare)) or (announces and layout.has_wildcard):
            fits = gap.count("\n") == 1 and starts_line and has_only_unit
        else:  # a table under its header
            fits = not starts_line or has_only_unit or bool(_ROW_OF_NUMBERS.fullmatch(rest))
        return None if fits else "is on a later line, and not alone on the next one"

    def _doubt_in_column(self, gap: str, below: str) -> str | None:
        """`below` is the line after the number's."""
        if not self._layout.is_bare or self.takes_first or "\n" not in gap:
            return None
        if gap.endswith(" ") and below.rstrip() in ("0", "1"):  # an old program's command to the printer
            return None
        number = re.match(NUMBER, below.strip().strip("*"))  # a row of stars is a rule
        if number and self._is_only_a_unit(number.string[number.end() :]):
            return 'is the first of a column of numbers; if that is meant, set occurrence = "first"'
        return None

    def _doubt_in_unit(self, after: str) -> str | None:
        """Some solvers choose the prefix by the size of the number."""
        if self._unit and (word := _NEXT_WORD.match(after)) and is_other_multiple(word[1], self._unit):
            return f"is in {word[1]}, but the study has {self._unit}, and lsmo converts nothing"
        return None

    def _is_only_a_unit(self, text: str) -> bool:
        """Or nothing at all."""
        return (unit := text.strip(" \t()[],;")) in ("", self._unit) or _UNIT.fullmatch(unit) is not None


def _doubt_in_formula(label: re.Match[str], gap: str) -> str | None:
    before = label.string[max(0, label.start() - _REACH) : label.start()].rpartition("\n")[2]
    if not _FIRST_OPERAND.search(before):
        return None
    if _QUANTITY_AND_SEPARATOR.search(before) or _EARLIER_VALUE.search(gap[-_REACH:]):
        return None
    return (
        "is the value of a formula that ends with the label; start the pattern with '^\\s*' to pass over "
        "such lines, or with the sign before the label to read them"
    )
