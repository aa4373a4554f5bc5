"""Text tables, with commas, semicolons, tabs, bars or spaces between their cells."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import BinaryIO

from lsmo_client.tables import limits
from lsmo_client.tables.choices import Choices
from lsmo_client.tables.encoding import TextFile
from lsmo_client.tables.header import Columns, defused
from lsmo_client.tables.layout import Block, Detail, Layout
from lsmo_client.tables.numbers import format_number
from lsmo_client.tables.table import Cells, Origin, ReadOptions, Row, TableError

_HEADER_LINES = 20
_END = "\0"
_DIGIT = re.compile(r"[0-9]")
_QUOTED = re.compile(r'"[^"]*"')


def split_text(text: TextFile, columns: Columns, options: ReadOptions) -> Cells:
    """The header is the first line that, split by some delimiter, names every required column."""
    origin, head, searched = text.origin, _head(text), 0
    for start, line in enumerate(head[: limits.PREAMBLE]):
        delimiters = sorted((mark for mark in ",;\t|" if mark in line), key=line.count, reverse=True)
        _check_line(origin, start + 1, line, delimiters[0] if delimiters else " ")
        spaces = [" "] if len(line.split(None, limits.COLUMNS)) <= limits.COLUMNS else []
        for delimiter in (*(delimiters or [","]), *spaces):
            try:
                header = next(_rows(head[: start + _HEADER_LINES], start, delimiter, origin))
            except TableError:  # a title with a stray quote
                continue
            if len(header[1]) <= limits.COLUMNS and (positions := columns.match(origin, header)):
                columns.check_size(origin, _count_rows(text, start, delimiter), len(positions))
                rows = islice(_rows(text.lines(), start, delimiter, origin), 1, None)
                return Cells(origin, header, positions, rows, delimiter)
        searched += len(line)
        if searched > limits.PREAMBLE_CHARACTERS:
            break
    deque(text.lines(), 0)  # a limit that the file is past says more than a missing header
    raise columns.not_found(origin.name, options)


def _head(text: TextFile) -> list[str]:
    """The lines among which the header may be."""
    lines, size = [], 0
    for line in islice(text.lines(), limits.PREAMBLE + _HEADER_LINES):
        lines.append(line)
        if (size := size + len(line)) > 2 * limits.PREAMBLE_CHARACTERS:
            break
    return lines


def _count_rows(text: TextFile, start: int, delimiter: str) -> int:
    """The lines below the header that look like data. This is quick, so a limit is met before any number."""
    lines = enumerate(islice(text.lines(), start, None), start + 1)
    (_, header), count = next(lines), 0
    for number, line in lines:
        _check_line(text.origin, number, line, delimiter)
        if (delimiter in line or delimiter not in header) and line != header and not line.startswith("#"):
            count += bool(_DIGIT.search(line))
    return count


def _check_line(origin: Origin, number: int, line: str, delimiter: str) -> None:
    if len(line) < min(limits.COLUMNS, limits.CELL):
        return
    unquoted = _QUOTED.sub("_", line, limits.COLUMNS + 1)
    cells = unquoted.split(None if delimiter == " " else delimiter, limits.COLUMNS)
    if len(cells) > limits.COLUMNS or line.count('"') > 4 * limits.COLUMNS:
        raise origin.past(limits.COLUMNS, "columns", number)
    if max(map(len, cells), default=0) > limits.CELL:
        raise origin.past(limits.CELL, "characters in a cell", number)


def _rows(lines: Iterable[str], start: int, delimiter: str, origin: Origin) -> Iterator[Row]:
    rest: Iterator[str] = islice(lines, start, None)
    if delimiter == " ":
        rest = (" ".join(line.split()) for line in rest)
    numbered = enumerate(rest, start + 1)
    for number, line in numbered:
        if '"' not in line and f"{delimiter} " not in line:
            yield number, line.split(delimiter)
            continue
        try:
            cells = next(csv.reader(_continued(line, numbered), delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [_END]
        if cells and _END in cells[-1]:
            raise origin.error(
                number,
                f'a quote (") opens a cell and never closes, or not within {limits.CELL:,} characters; '
                "remove or close it",
            )
        yield number, cells


def _continued(line: str, following: Iterator[tuple[int, str]]) -> Iterator[str]:
    """A quoted cell may go on in the next lines. If it never closes, it swallows the end mark."""
    yield f"{line}\n"
    size = 0
    for _, more in following:
        yield f"{more}\n"
        if (size := size + len(more) + 1) > limits.CELL:
            break
    yield _END


def write_text(
    file: BinaryIO, layout: Layout, blocks: Iterable[Block], *, delimiter: str = ",", defuse: bool = True
) -> None:
    """With `defuse`, no text can turn into a formula in a spreadsheet, and no choice into a date."""
    names = (_in_quotes(defused(name) if defuse else name) for name in layout.names)
    file.write(f"{delimiter.join(names)}\n".encode())
    choices = layout.by_choices(lambda texts: [*map(_in_quotes, Choices(texts).guarded if defuse else texts)])
    first, end = layout.results.start, layout.results.stop

    def joined(values: list[float], nan: str) -> str:
        text = delimiter.join([*map(repr, values), ""])
        return text.replace(f".0{delimiter}", delimiter).replace("nan", nan)

    for block in blocks:
        for row, details in block.rows():
            line = (joined(row[:first], "") + joined(row[first:end], "NaN") + joined(row[end:], ""))[:-1]
            if choices or details:
                cells = line.split(delimiter)
                for at, texts in choices.items():
                    cells[at] = cells[at] and texts[int(row[at])]
                line = delimiter.join([*cells, *map(_detail, details)])
            file.write(f"{line}\n".encode())


def _detail(value: Detail) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return format_number(value) if isinstance(value, float) else _in_quotes(defused(value or ""))


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text or ";" in text else text
