"""Text tables, with commas, semicolons, tabs, bars or spaces between their cells."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import LimitExceeded
from lsmo_client.tables import limits
from lsmo_client.tables.header import Columns, defused
from lsmo_client.tables.table import Cells, Origin, ReadOptions, Row, TableError

_PREAMBLE_CHARACTERS = 2**18
_HEADER_LINES = 20
_END = "\0"


def split_text(text: str, origin: Origin, columns: Columns, options: ReadOptions) -> Cells:
    """The header is the first line that, split by some delimiter, names every required column."""
    if text.count("\n") > limits.ROWS:
        raise LimitExceeded(f"{origin.name}: the file is past the limit of {limits.ROWS:,} lines")
    lines = text.split("\n")
    searched = 0
    for start, line in enumerate(lines[: limits.PREAMBLE]):
        delimiters = sorted((mark for mark in ",;\t|" if mark in line), key=line.count, reverse=True)
        if delimiters and line.count(delimiters[0]) >= limits.COLUMNS:
            raise LimitExceeded(f"{origin.name}: line {start + 1} has over {limits.COLUMNS:,} columns")
        for delimiter in (*delimiters, *([] if delimiters else [","]), " "):
            try:
                header = next(_rows(lines[: start + _HEADER_LINES], start, delimiter, origin))
            except TableError:  # a title with a stray quote
                continue
            if len(header[1]) <= limits.COLUMNS and (positions := columns.match(origin, header)):
                rows = islice(_rows(lines, start, delimiter, origin), 1, None)
                return Cells(origin, header, positions, rows, delimiter)
        searched += len(line)
        if searched > _PREAMBLE_CHARACTERS:
            break
    raise columns.not_found(origin.name, options)


def _rows(lines: list[str], start: int, delimiter: str, origin: Origin) -> Iterator[Row]:
    rest: Iterator[str] = islice(lines, start, None)
    if delimiter == " ":
        rest = (" ".join(line.split()) for line in rest)
    numbered = enumerate(rest, start + 1)
    for number, line in numbered:
        if '"' not in line and f"{delimiter} " not in line:
            yield number, line.split(delimiter)
            continue
        # A quoted cell may go on in the next lines. If it never closes, it swallows the end mark.
        source = chain([line], (more for _, more in numbered), [_END])
        try:
            cells = next(
                csv.reader((f"{part}\n" for part in source), delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error:
            cells = [_END]
        if cells and _END in cells[-1]:
            raise origin.error(number, 'a quote (") opens a cell and never closes; remove or close it')
        yield number, cells


def write_text(
    file: BinaryIO,
    names: Sequence[str],
    blocks: Iterable[Floats],
    results: int,
    *,
    delimiter: str = ",",
    defuse: bool = True,
) -> None:
    """NaN is `NaN` in the last `results` columns, and blank in the others."""
    cells = (_in_quotes(defused(name) if defuse else name) for name in names)
    file.write(f"{delimiter.join(cells)}\n".encode())
    split = len(names) - results

    def joined(values: list[float], nan: str) -> str:
        text = delimiter.join([*map(repr, values), ""])
        return text.replace(f".0{delimiter}", delimiter).replace("nan", nan)

    for block in blocks:
        for row in map(np.ndarray.tolist, block):
            line = joined(row[:split], "") + joined(row[split:], "NaN")
            file.write(f"{line[:-1]}\n".encode())


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text or ";" in text else text
