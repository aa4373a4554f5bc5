"""From a table's cells to its numbers."""

import math
import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.errors import LimitExceeded
from lsmo_client.tables import limits
from lsmo_client.tables.decimals import DOUBTFUL, Marks
from lsmo_client.tables.header import Columns
from lsmo_client.tables.numbers import ASCII
from lsmo_client.tables.sources import open_cells
from lsmo_client.tables.table import Cells, ReadOptions, Row, Table, TableError, quoted

_CHUNK = 2**14
_PLAIN = b"0123456789eE+-"
_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median", "summe", "mittelwert"}
_DIGIT = re.compile(r"\d")
_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")
"""The ways to make a spreadsheet keep a number as it is typed."""


def read_table(
    path: str | os.PathLike[str],
    required: Sequence[str],
    optional: Sequence[str] = (),
    options: ReadOptions | None = None,
    *,
    by_program: bool = False,
) -> Table:
    """The named columns of a CSV, xlsx, JSON or NPZ file. Other columns may hold anything.

    Spreadsheets with decimal commas save with semicolons or tabs, so there `1.234` is in doubt unless
    another number settles it. A file written `by_program` is trusted with tabs.
    """
    options = options or ReadOptions()
    cells = open_cells(path, Columns(required, optional), options)
    usual = None if cells.delimiter == ";" or (cells.delimiter == "\t" and not by_program) else "."
    numbers = _Numbers(cells, options, usual)
    for row in _data_rows(cells, by_program):
        numbers.take(*row)
    values, blank = numbers.finish()
    line, header = cells.header
    taken = set(cells.positions.values())
    others = [name for at, name in enumerate(header) if at not in taken and name.strip()]
    lines = np.array(numbers.lines, np.int64)
    return Table(cells.origin, line, list(cells.positions), others, values, blank, lines)


def _data_rows(cells: Cells, by_program: bool) -> Iterator[Row]:
    """The wanted cells of each row, without blank rows, comments, units and repeats of the header."""
    header, positions = cells.header[1], list(cells.positions.values())
    width, first_is_wanted = len(header), 0 in positions
    # Where runs of spaces or tabs line columns up, a short row does not show which cell it lacks.
    aligned = cells.delimiter == " " or (
        cells.delimiter == "\t" and "" in header[min(positions) : max(positions)]
    )
    if cells.delimiter == " " and header[0] in ("#", "%"):
        width, positions, first_is_wanted = width - 1, [at - 1 for at in positions], 1 in positions
    words: Row | None = None
    found = False
    for line, row in cells.rows:
        if row == header or _is_remark(row, width, first_is_wanted):
            continue
        if not by_program and row[0].strip(" :").lower() in _SUMMARIES:
            raise cells.origin.error(
                line, f"{quoted(row[0])} sums up other rows; delete the {cells.origin.unit}"
            )
        if len(row) != width:
            if any(map(str.strip, row[width:])) or (aligned and len(row) < width):
                raise _ragged(cells, line, len(row), width)
            row = row + [""] * (width - len(row))
        wanted = [row[at] for at in positions]
        if any(map(_DIGIT.search, wanted)):
            found = True
            yield line, wanted
        elif words is None and any(map(str.strip, wanted)):
            words = line, wanted
    if words and not found:  # all that the file has to say: NaN, or else garbage
        yield words


def _is_remark(row: list[str], width: int, first_is_wanted: bool) -> bool:
    """Whether the row is blank, a rule of dashes, a comment or a line of prose."""
    first = row[0].strip() if row else ""
    if not first.strip("-=_+:"):
        return not "".join(row).strip("-=_+: \t") and (len(row) < width or not first)
    if first == "#" or first.startswith("# "):
        return first_is_wanted or len(row) < width
    return width > 1 and (first[0].isalpha() or first[0] == "#") and not any(map(str.strip, row[1:]))


def _ragged(cells: Cells, line: int, count: int, width: int) -> TableError:
    if count < width:
        fix = "fill every cell, or put commas between them"
    elif cells.delimiter == ",":
        fix = "if a number or a text has a comma in it, put it in quotes"
    else:
        fix = "give every column a name"
    return cells.origin.error(line, f"{count:,} cells, but the header has {width:,}; {fix}")


class _Numbers:
    """Converts cells in chunks: all at once if they are plain, and otherwise one by one."""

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
    if _DIGIT.search(text):
        return (
            "which is not a plain number; write the number alone, with no unit, percent sign or date format"
        )
    return "which is not a number; leave a result blank until it is known, or write NaN if it failed"
