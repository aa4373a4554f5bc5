"""Excel workbooks (.xlsx), read and written through openpyxl."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from lsmo.errors import LimitExceeded, LsmoError
from lsmo_client.tables import limits
from lsmo_client.tables.header import Columns, listed
from lsmo_client.tables.layout import Block, Detail, Layout
from lsmo_client.tables.numbers import Percentage, TypedNumber, cell_text, format_number
from lsmo_client.tables.table import Cells, Origin, ReadOptions, Row, TableError, quoted
from lsmo_client.tables.workbook_size import check_workbook

_EMPTY = "\t"
"""A cell that is in the file without a value: it is blank, or a formula that was never calculated."""
_PERCENT_FORMAT = re.compile(r'(?:"[^"]*"|\\.|[^"\\%])*+%')
"""A percent sign in quotes, or after a backslash, is only a label."""


def split_workbook(data: BinaryIO, file: str, columns: Columns, options: ReadOptions) -> Cells:
    """The one sheet that has the required columns, or the sheet that `options` names."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that are not read
            return _split(data, file, columns, options)
    except LsmoError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise TableError(
            f"{file}: not a readable workbook ({quoted(str(error))}); save it again as .xlsx or CSV"
        ) from error


def _split(data: BinaryIO, file: str, columns: Columns, options: ReadOptions) -> Cells:
    import openpyxl

    heights = check_workbook(data, Origin(file))
    book: Any = openpyxl.load_workbook(data, read_only=True, data_only=True, keep_links=False)
    titles = [sheet.title for sheet in book.worksheets]
    chosen = [title for title in titles if title.casefold() == (options.sheet or title).casefold()]
    if options.sheet and not chosen:
        raise TableError(f"{file}: there is no sheet {quoted(options.sheet)}; choose from {listed(titles)}")
    found: dict[str, tuple[Origin, Row, dict[str, int], Iterator[Row]]] = {}
    for title in chosen:
        origin = Origin(f"{file}, sheet {quoted(title)}", "row")
        rows = _rows(book[title], origin)
        for row in rows:
            if positions := columns.match(origin, row):
                found[title] = origin, row, positions, rows
            if positions or row[0] >= limits.PREAMBLE:
                break
    if not found:
        raise columns.not_found(file, options)
    if len(found) > 1:
        raise TableError(
            f"{file}: the sheets {listed(list(found))} all have the columns; "
            f"choose one, as in {options.hint('sheet', quoted(next(iter(found))))}"
        )
    [(title, (origin, header, positions, rows))] = found.items()
    height = heights.get(book[title]._worksheet_path, 0) - (header[0] - 1)
    columns.check_size(origin, height, len(positions))
    body = dict(rows)
    unsaved = {(line, at) for line, cells in body.items() for at, cell in enumerate(cells) if cell == _EMPTY}
    if unsaved:
        formulas = openpyxl.load_workbook(data, read_only=True, keep_links=False)[title]
        for line, cells in _rows(formulas, origin):
            for at, cell in enumerate(cells):
                if (line, at) in unsaved:
                    body[line][at] = cell
    # A note may stand to the right of the header.
    width = len(header[1])
    return Cells(origin, header, positions, ((line, cells[:width]) for line, cells in body.items()))


def _rows(sheet: Any, origin: Origin) -> Iterator[Row]:
    from openpyxl.cell.read_only import EMPTY_CELL

    def text(cell: Any) -> str:
        if cell.value is None:
            return _EMPTY if cell is not EMPTY_CELL and cell.data_type == "n" else ""
        shown = cell_text(cell.value)
        is_percentage = isinstance(shown, TypedNumber) and _PERCENT_FORMAT.match(cell.number_format or "")
        return Percentage(shown) if is_percentage else shown

    sheet.reset_dimensions()  # some programs declare a wrong size
    size = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        size += len(cells)
        _check_size(origin.name, line, size)
        if cells:
            yield line, [text(cell) for cell in cells]


def has_one_sheet(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return sum(name.endswith(".xml") and "sheets/" in name for name in archive.namelist()) == 1


def _check_size(name: str, rows: int, cells: int) -> None:
    if rows > limits.ROWS or cells > limits.SHEET_VALUES:
        raise LimitExceeded(
            f"{name}: past a sheet's limit of {limits.ROWS:,} rows and {limits.SHEET_VALUES:,} cells; use CSV"
        )


def check_sheet(rows: int, columns: int) -> None:
    """Refuse a table that does not fit in a sheet, below its header."""
    if columns > limits.SHEET_COLUMNS:
        raise LimitExceeded(
            f"{columns:,} columns are past a sheet's limit of {limits.SHEET_COLUMNS:,}; use CSV"
        )
    _check_size(f"{rows:,} rows of {columns:,} columns", rows + 1, (rows + 1) * columns)


def write_workbook(file: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """One sheet. A choice is in a cell that is formatted as text, so it stays text when it is typed again."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    check_sheet(0, len(layout.names))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("lsmo")
    sheet.freeze_panes = "B2"
    for at, name in enumerate(layout.names):
        longest = max(map(len, [name, *layout.choices.get(at, ())]))
        sheet.column_dimensions[get_column_letter(at + 1)].width = min(max(longest + 2, 10), 40)

    def typed(text: str, kind: Any) -> Any:
        # Left to itself, openpyxl would make a formula of "=a", and keep 16 of a double's 17 digits.
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = kind
        if kind == "s":
            cell.number_format = "@"
        return cell

    def value_cell(value: float, at: int) -> Any:
        if not math.isfinite(value):
            return typed("#N/A", "e") if at in layout.results else None
        if at in layout.choices:
            return typed(layout.choices[at][int(value)], "s")
        return typed(format_number(value), "n")

    def detail_cell(value: Detail) -> Any:
        return (typed(value, "s") if value else None) if isinstance(value, str) else value

    try:
        sheet.append([typed(name, "s") for name in layout.names])
        rows = 0
        for block in blocks:
            check_sheet(rows := rows + len(block.values), len(layout.names))
            for row, details in block.rows():
                sheet.append([*map(value_cell, row, range(len(row))), *map(detail_cell, details)])
    finally:
        sheet.close()
    book.save(file)
