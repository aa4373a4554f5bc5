"""From a table's cells to its numbers."""

import math
import re

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.errors import LimitExceeded
from lsmo_client.tables import limits
from lsmo_client.tables.decimals import DOUBTFUL, Marks
from lsmo_client.tables.numbers import ASCII
from lsmo_client.tables.table import Cells, ReadOptions, TableError, quoted

_CHUNK = 2**14
_PLAIN = b"0123456789eE+-"
_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")
"""The ways to make a spreadsheet keep a number as it is typed."""


class Numbers:
    """Converts cells in chunks: all at once if they are plain, and otherwise one by one.

    `usual` is the decimal mark of a file whose numbers do not show one, if that can be assumed.
    """

    def __init__(self, cells: Cells, options: ReadOptions, usual: str | None) -> None:
        self.lines: list[int] = []
        self._origin, self._names = cells.origin, list(cells.positions)
        self._options, self._usual = options, usual
        self._marks = Marks()
        self._waiting: list[str] = []
        self._done = 0
        self._values: list[Floats] = []
        self._blank: list[Bools] = []
        self._doubts: dict[str, list[tuple[int, str]]] = {".": [], ",": []}

    def take(self, line: int, row: list[str]) -> None:
        self.lines.append(line)
        self._waiting += row
        if len(self._waiting) >= _CHUNK:
            self._convert()

    def finish(self) -> tuple[Floats, Bools]:
        self._convert()
        values = np.concatenate(self._values)
        for mark, doubts in self._doubts.items():
            if doubts:
                point = "." if self._is_decimal(mark, *doubts[0]) else ""
                values[[at for at, _ in doubts]] = [float(text.replace(mark, point)) for _, text in doubts]
        shape = len(self.lines), len(self._names)
        return values.reshape(shape), np.concatenate(self._blank).reshape(shape)

    def _convert(self) -> None:
        texts, self._waiting = self._waiting, []
        if self._done + len(texts) > limits.VALUES:
            raise LimitExceeded(
                f"{self._origin.name}: past the limit of {limits.VALUES:,} values; split the file"
            )
        values = self._all_at_once(texts)
        if values is None:
            texts = [_bare(text) for text in texts]
            values = np.array([self._one(at, text) for at, text in enumerate(texts, self._done)], float)
        blank = np.isnan(values)
        blank[blank] = [not texts[at] for at in np.flatnonzero(blank).tolist()]
        self._values.append(values)
        self._blank.append(blank)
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
        doubts = [(self._done + at, texts[at]) for at in suspects if DOUBTFUL.fullmatch(texts[at])]
        self._doubts[mark] += doubts
        if len(marks) > len(doubts):
            self._marks.decimal.add(mark)
        return values

    def _one(self, at: int, text: str) -> float:
        if not text:
            return math.nan
        if doubt := DOUBTFUL.fullmatch(text):
            self._doubts[doubt[1]].append((at, text))
            return 0.0
        try:
            return self._marks.parse(text)
        except ValueError:
            is_id = self._names[at % len(self._names)] == "id"
            why = (
                f"which is not an id; correct or delete the {self._origin.unit}" if is_id else _why_not(text)
            )
            raise self._error(at, text, why) from None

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


def _why_not(text: str) -> str:
    if text.startswith("="):
        return "a formula without a saved value; open the file in a spreadsheet and save it"
    if any(map(str.isdecimal, text)):
        return (
            "which is not a plain number; write the number alone, with no unit, percent sign or date format"
        )
    return "which is not a number; leave a result blank until it is known, or write NaN if it failed"
