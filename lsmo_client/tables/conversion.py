"""From a table's cells to its numbers."""

import math
import re
from array import array
from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.spec.fields import DECIMALS
from lsmo_client.tables.choices import Choices
from lsmo_client.tables.decimals import DOUBTFUL, Marks
from lsmo_client.tables.numbers import ASCII, Percentage, cell_text
from lsmo_client.tables.table import Cells, ReadOptions, TableError, quoted
from lsmo_client.tables.units import without_unit

_CHUNK = 2**17
"""Characters that are converted at once."""
_PLAIN = b"0123456789eE+-"
_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")
"""The ways to make a spreadsheet keep a number as it is typed."""


class Numbers:
    """Converts cells in chunks: all at once if they are plain, and otherwise one by one.

    `usual` is the decimal mark of a file whose numbers do not show one, if that can be assumed.
    """

    def __init__(
        self,
        cells: Cells,
        options: ReadOptions,
        usual: str | None,
        units: Mapping[str, str],
        choices: Mapping[str, Choices],
    ) -> None:
        self.lines: list[int] = []
        self._origin, self._names = cells.origin, list(cells.positions)
        self._options, self._usual = options, usual
        self._units = [units.get(name, "") for name in self._names]
        self._choices = {at: choices[name] for at, name in enumerate(self._names) if name in choices}
        self._percentages = [at for at, unit in enumerate(self._units) if "%" in unit]
        self._marks = Marks()
        self._waiting: list[str] = []
        self._waiting_size = self._done = 0
        # These grow in place, so the table is never in memory twice.
        self._values, self._blank = bytearray(), bytearray()
        self._doubts = {".": array("i"), ",": array("i")}
        """The places of the numbers whose mark is in doubt. So far it is taken as the decimal one."""

    def take(self, line: int, row: list[str]) -> None:
        self.lines.append(line)
        start = self._done + len(self._waiting)
        for at in self._percentages:
            if isinstance(row[at], Percentage):
                row[at] = cell_text(float(DECIMALS.multiply(Decimal(row[at]), 100)))
        for at, choices in self._choices.items():
            if len(found := choices.matches(row[at])) != 1 and row[at].strip():
                raise self._error(start + at, row[at].strip(), choices.why_not(row[at]))
            row[at] = str(found[0]) if found else ""
        self._waiting += row
        self._waiting_size += len(row) + sum(map(len, row))
        if self._waiting_size >= _CHUNK:
            self._convert()

    def finish(self) -> tuple[Floats, Bools]:
        self._convert()
        values = np.frombuffer(self._values, np.float64)
        for mark, places in self._doubts.items():
            if places and not self._is_decimal(
                mark, places[0], f"{values[places[0]]:.3f}".replace(".", mark)
            ):
                values[places] = np.round(1000 * values[places])
        shape = len(self.lines), len(self._names)
        return values.reshape(shape), np.frombuffer(self._blank, bool).reshape(shape)

    def _convert(self) -> None:
        texts, self._waiting, self._waiting_size = self._waiting, [], 0
        values = self._all_at_once(texts)
        if values is None:
            texts = [_bare(text) for text in texts]
            values = np.array([self._one(at, text) for at, text in enumerate(texts, self._done)], float)
        blank = np.isnan(values)
        blank[blank] = [not texts[at] for at in np.flatnonzero(blank).tolist()]
        self._values += values.tobytes()
        self._blank += blank.tobytes()
        self._done += len(texts)

    def _all_at_once(self, texts: list[str]) -> Floats | None:
        """The values, if the cells are blank or numbers with one kind of decimal mark and nothing else."""
        marks = "".join(texts).encode(errors="replace").translate(None, _PLAIN)
        mark = "," if marks.startswith(b",") else "."
        if marks.strip(mark.encode()):
            return None
        pointed = texts if mark == "." else [text.replace(",", ".") for text in texts]
        try:
            values = np.array([float(text) if text else math.nan for text in pointed], float)
        except ValueError:
            return None
        # Only a value from 1 to 1,000 with three decimals can be in doubt.
        size = abs(values).clip(max=1e4)
        suspects = np.flatnonzero((size >= 1) & (size < 1e3) & (size.round(3) == size)).tolist()
        doubts = [self._done + at for at in suspects if DOUBTFUL.fullmatch(texts[at])]
        self._doubts[mark].extend(doubts)
        if len(marks) > len(doubts):
            self._marks.decimal.add(mark)
        return values

    def _one(self, at: int, cell: str) -> float:
        if not cell:
            return math.nan
        unit = self._units[at % len(self._names)]
        text = without_unit(cell, unit) if unit else cell
        if doubt := DOUBTFUL.fullmatch(text):
            self._doubts[doubt[1]].append(at)
            return float(text.replace(",", "."))
        try:
            return self._marks.parse(text)
        except ValueError:
            if self._names[at % len(self._names)] == "id":
                why = f"which is not an id; correct or delete the {self._origin.unit}"
            else:
                why = _why_not(text, unit)
            raise self._error(at, cell, why) from None

    def _is_decimal(self, mark: str, at: int, text: str) -> bool:
        if self._options.decimal:
            return mark == self._options.decimal
        if (answer := self._marks.is_decimal(mark, self._usual)) is not None:
            return answer
        hints = [self._options.hint("decimal", choice) for choice in (mark, ",."[mark == ","])]
        raise self._error(
            at,
            text,
            f"which could be {text.replace(mark, '.')} (use {hints[0]}) or {text.replace(mark, '')} "
            f"(use {hints[1]})",
        )

    def _error(self, at: int, text: str, why: str) -> TableError:
        row, column = divmod(at, len(self._names))
        return self._origin.error(self.lines[row], f"{self._names[column]} is {quoted(text)}, {why}")


def _bare(text: str) -> str:
    text = (text if text.isascii() else text.translate(ASCII)).strip()
    wrapped = _AS_TEXT.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else text


def _why_not(text: str, unit: str) -> str:
    if text.startswith("="):
        return "a formula without a saved value; open the file in a spreadsheet and save it"
    if unit and any(map(str.isdecimal, text)):
        return f"which is not a plain number; write the number alone, in {unit}"
    if any(map(str.isdecimal, text)):
        return (
            "which is not a plain number; write the number alone, with no unit, percent sign or date format"
        )
    return "which is not a number; leave a result blank until it is known, or write NaN if it failed"
