"""Which rows below a table's header are data."""

import re
from collections.abc import Iterator

from lsmo_client.tables.table import Cells, Row, TableError, quoted

_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median", "summe", "mittelwert"}
_DIGIT = re.compile(r"\d")
_DIGIT_OF_A_UNIT = re.compile(r"(?<=[^\W\d])(?:\^|\*\*)?-?\d(?!\d)|^\W*1/(?=[^\W\d])")
"""As in `N/mm2`, `m^3`, `s-1` and `1/min`."""


def data_rows(cells: Cells, by_program: bool) -> Iterator[Row]:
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
        if any(map(_DIGIT.search, wanted)) and (found or words or not _are_units(wanted)):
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


def _are_units(cells: list[str]) -> bool:
    return not any(_DIGIT.search(_DIGIT_OF_A_UNIT.sub("", cell)) for cell in cells)


def _ragged(cells: Cells, line: int, count: int, width: int) -> TableError:
    if count < width:
        fix = "fill every cell, or put commas between them"
    elif cells.delimiter == ",":
        fix = "if a number or a text has a comma in it, put it in quotes"
    else:
        fix = "give every column a name"
    return cells.origin.error(line, f"{count:,} cells, but the header has {width:,}; {fix}")
