"""Excel workbooks (.xlsx), read and written through openpyxl."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from lsmo.arrays import Floats
from lsmo.errors import LimitExceeded, LsmoError
from lsmo_client.tables import limits
from lsmo_client.tables.header import Columns, listed
from lsmo_client.tables.numbers import cell_text, format_number
from lsmo_client.tables.table import Cells, Origin, ReadOptions, Row, TableError, quoted

_EMPTY = "\t"
"""A cell that is in the file without a value: it is blank, or a formula that was never calculated."""


def split_workbook(data: bytes, file: str, columns: Columns, options: ReadOptions) -> Cells:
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


def _split(data: bytes, file: str, columns: Columns, options: ReadOptions) -> Cells:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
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
    body = dict(rows)
    unsaved = {(line, at) for line, cells in body.items() for at, cell in enumerate(cells) if cell == _EMPTY}
    if unsaved:
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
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
        return cell_text(cell.value)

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


def write_workbook(file: BinaryIO, names: Sequence[str], blocks: Iterable[Floats], results: int) -> None:
    """One sheet. NaN is `#N/A` in the last `results` columns, and blank in the others."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    check_sheet(0, len(names))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("lsmo")
    sheet.freeze_panes = "B2"

    def typed(text: str, kind: Any) -> Any:
        # Left to itself, openpyxl would make a formula of "=a", and keep 16 of a double's 17 digits.
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = kind
        return cell

    def number(value: float, at: int) -> Any:
        if math.isfinite(value):
            return typed(format_number(value), "n")
        return typed("#N/A", "e") if at >= len(names) - results else None

    try:
        sheet.append([typed(name, "s") for name in names])
        rows = 0
        for block in blocks:
            check_sheet(rows := rows + len(block), len(names))
            for row in block:
                sheet.append([number(value, at) for at, value in enumerate(row.tolist())])
    finally:
        sheet.close()
    book.save(file)
