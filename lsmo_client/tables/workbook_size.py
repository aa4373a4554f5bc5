"""The size of a workbook, from the tags in its XML.

openpyxl is slow, and holds a whole row in memory. Counting tags is far quicker, so
a workbook that is past a limit is refused before openpyxl sees it.
"""

import re
import zipfile
from typing import IO, BinaryIO

from lsmo_client.tables import limits
from lsmo_client.tables.table import Origin

_READ_PARTS = re.compile(r".*(?:sheets/[^/]*|sharedStrings|styles|workbook)\.xml")
_ROW = re.compile(rb"<(?:\w{1,9}:)?(?:row|si)[\s/>]")
"""The start of a row in a sheet, or of a text in the workbook's list of texts."""
_CELL = re.compile(rb"<(?:\w{1,9}:)?c[\s/>]")
_NUMBER = re.compile(rb'<c(?: (?:[rs]="\w*"|t="n"))*><v>[-\d]')
_TAGS_IN_A_ROW = 2**20
_ESCAPED_CELL = 8 * limits.CELL


def check_workbook(file: BinaryIO, origin: Origin) -> dict[str, int]:
    """The number of rows that hold a number in each part, by its name in the archive."""
    heights = {}
    with zipfile.ZipFile(file) as archive:
        for name in filter(_READ_PARTS.fullmatch, archive.namelist()):
            with archive.open(name) as part:
                heights[name] = _check_part(part, origin, is_sheet="sheets/" in name)
    return heights


def _check_part(part: IO[bytes], origin: Origin, *, is_sheet: bool) -> int:
    rows = filled = cells = row_cells = row_tags = 0
    most_rows, rest = limits.ROWS if is_sheet else limits.SHEET_VALUES, b""
    while piece := part.read(2**18):
        text, sign, rest = (rest + piece).rpartition(b"<")
        if len(rest := sign + rest) > _ESCAPED_CELL:
            raise origin.past(limits.CELL, "characters in a cell")
        for at, row in enumerate(_ROW.split(text)):
            if at:
                rows, row_cells, row_tags = rows + 1, 0, 0
                filled += bool(_NUMBER.search(row))
            found = len(_CELL.findall(row))
            cells, row_cells, row_tags = cells + found, row_cells + found, row_tags + row.count(b"<")
            if row_cells > limits.SHEET_COLUMNS:
                raise origin.past(limits.SHEET_COLUMNS, "columns in a sheet")
        if row_tags > _TAGS_IN_A_ROW:
            raise origin.past(_TAGS_IN_A_ROW, "tags in a row, or in a list of styles or names")
        if rows > most_rows:
            raise origin.past(most_rows, "rows in a sheet" if is_sheet else "texts")
        if cells > limits.SHEET_VALUES:
            raise origin.past(limits.SHEET_VALUES, "cells in a sheet")
    return filled
