"""Choices in a table's cells. They are text, though a spreadsheet may take them for something else."""

import re
import unicodedata
from collections import defaultdict
from functools import cached_property

from lsmo_client.tables.header import defused, listed
from lsmo_client.tables.numbers import ASCII, TypedNumber

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_VALUE = re.compile(rf"(?=.*\d)(?:[\d\s.,:/%$€£()+-]|{_MONTH}(?![a-z])|[ap]m|(?<=\d)[et])++", re.IGNORECASE)
"""What a spreadsheet may take for a number, a date, a time or a sum of money."""
_FORMULA_ERROR = re.compile(r"#\w+[?!]|Err:\d+")
_KEPT_DIGITS = 11
"""Excel saves a longer number in CSV as 1.23457E+11."""


class Choices:
    """The choices of one variable. In a CSV file for people, `guarded` says how they were written."""

    def __init__(self, texts: list[str]) -> None:
        self._texts = texts

    @cached_property
    def guarded(self) -> list[str]:
        """Each choice, with an apostrophe before one that a spreadsheet would change beyond recognition.

        If that makes it look like another choice, it gets more apostrophes.
        """
        spellings: dict[str, str] = {}
        taken = set(self._texts)
        for text in sorted(self._texts):
            is_number = _NUMBER.fullmatch(text) and len(text) <= _KEPT_DIGITS
            recognisable = is_number and len(self._by_value[float(text)]) == 1
            spelling = defused(text)
            if spelling != text or (_VALUE.fullmatch(text) and not recognisable):
                while spelling in taken:
                    spelling = f"'{spelling}"
            taken.add(spellings.setdefault(text, spelling))
        return [spellings[text] for text in self._texts]

    def matches(self, cell: str) -> list[int]:
        """The indices of the choices that the cell may stand for."""
        text = cell.strip()
        if not isinstance(cell, TypedNumber):
            if text in self._spellings:
                return [self._spellings[text]]
            bare = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
            if bare in self._exact:
                return [self._exact[bare]]
            if found := self._by_look.get(_look(bare)):
                return found
        number = text.replace(",", ".")
        return self._by_value.get(float(number), []) if _NUMBER.fullmatch(number) else []

    def why_not(self, cell: str) -> str:
        """Why a cell is not one choice."""
        as_text = "format the column as text, or put an apostrophe before the choice"
        if found := self.matches(cell):
            return f"which could be any of {listed([self._texts[at] for at in found])}; {as_text}"
        why = f"which is not among its choices, {listed(self._texts)}"
        if _FORMULA_ERROR.fullmatch(cell.strip()):
            return f"{why}; a spreadsheet has taken it for a formula, so {as_text}"
        if _VALUE.fullmatch(cell.strip()) and any(map(_VALUE.fullmatch, self._texts)):
            return f"{why}; if a spreadsheet has made a number or a date of it, {as_text}"
        if not all(map(str.isascii, self._texts)) and (not cell.isascii() or "?" in cell):
            return f"{why}; if its letters were changed, save the file as .xlsx, or as CSV in UTF-8"
        return why

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {text: at for at, text in enumerate(self._texts)}

    @cached_property
    def _spellings(self) -> dict[str, int]:
        return self._exact | {text: at for at, text in enumerate(self.guarded)}

    @cached_property
    def _by_look(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for at, text in enumerate(self._texts):
            # Excel opens a UTF-8 file without a byte-order mark as cp1252.
            for look in {_look(text), _look(text.encode().decode("cp1252", "replace"))}:
                found[look].append(at)
        return found

    @cached_property
    def _by_value(self) -> dict[float, list[int]]:
        found = defaultdict(list)
        for at, text in enumerate(self._texts):
            if _NUMBER.fullmatch(text):
                found[float(text)].append(at)
        return found


def _look(text: str) -> str:
    """The text without what typing and autocorrection change: letter case, kinds of space and of dash."""
    return " ".join(unicodedata.normalize("NFC", text.translate(ASCII)).casefold().split())
