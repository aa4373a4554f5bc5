"""Which rows below a table's header are data."""

import re
from collections.abc import Callable, Iterator, Mapping

from lsmo_client.tables.choices import Choices
from lsmo_client.tables.header import Columns
from lsmo_client.tables.numbers import marks_failure
from lsmo_client.tables.table import Cells, Row, TableError, quoted
from lsmo_client.tables.units import same_unit

_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median", "summe", "mittelwert"}
_DIGIT = re.compile(r"\d")
_DIGIT_OF_A_UNIT = re.compile(r"(?<=[^\W\d])(?:\^|\*\*)?-?\d(?!\d)|^\W*1/(?=[^\W\d])")
"""As in `N/mm2`, `m^3`, `s-1` and `1/min`."""
_SPLIT_NUMBER = re.compile(r",[+-]?\d+,\d+,")

_Words = Mapping[str, Callable[[str], object]]
"""For the columns in which some words are values: whether a cell is one."""


def data_rows(
    cells: Cells, columns: Columns, choices: Mapping[str, Choices], by_program: bool
) -> Iterator[Row]:
    """The wanted cells of each row, without blank rows, comments, units and repeats of the header.

    A row is data if it has a digit or a choice. Two kinds of table need no digit in a row, so there a full
    row of words is data too: a simulator's output without ids, and designs whose variables are all choices.
    """
    names = list(cells.positions)
    needed = [at for at, name in enumerate(names) if name in columns.required_set]
    without_ids = by_program and "id" not in names
    only_choices = bool(needed) and all(names[at] in choices for at in needed)
    words: _Words = {name: own.matches for name, own in choices.items()}
    if without_ids:
        words = dict.fromkeys(names, marks_failure)
    checks = [(at, words[name]) for at, name in enumerate(names) if name in words]

    def is_data(wanted: list[str], may_be_units: bool) -> bool:
        if any(is_value(wanted[at]) for at, is_value in checks):
            return True
        is_full = (without_ids or only_choices) and all(wanted[at].strip(" -[]") for at in needed)
        if may_be_units and _are_units(wanted, names, columns.units):
            return is_full and only_choices
        return is_full or any(map(_DIGIT.search, wanted))

    units: Row | None = None
    found = False
    for line, wanted in _wanted_cells(cells, words, by_program, prose=not only_choices):
        if is_data(wanted, may_be_units=not (found or units)):
            if units and not found:
                columns.check_units(cells.origin, units[0], dict(zip(names, units[1], strict=True)))
            found = True
            yield line, wanted
        elif units is None and any(map(str.strip, wanted)):
            units = line, wanted
    if units and not found:  # all that the file has to say: NaN, or else garbage
        yield units


def _wanted_cells(cells: Cells, words: _Words, by_program: bool, *, prose: bool) -> Iterator[Row]:
    header, positions = cells.header[1], list(cells.positions.values())
    width = len(header)
    # Where runs of spaces or tabs line columns up, a short row does not show which cell it lacks.
    aligned = cells.delimiter == " " or (
        cells.delimiter == "\t" and "" in header[min(positions) : max(positions)]
    )
    if cells.delimiter == " " and header[0] in ("#", "%"):
        width, positions = width - 1, [at - 1 for at in positions]
    first_name = next((name for name, at in zip(cells.positions, positions, strict=True) if at == 0), "")
    is_value = words.get(first_name)
    fitting, split = False, None
    for line, row in cells.rows:
        if row == header:
            continue
        if not (row and is_value and is_value(row[0])):
            if _is_remark(row, width, bool(first_name), prose or not is_value):
                continue
            if not by_program and row[0].strip(" :").lower() in _SUMMARIES:
                raise cells.origin.error(
                    line, f"{quoted(row[0])} sums up other rows; delete the {cells.origin.unit}"
                )
        if any(map(str.strip, row[width:])) or (aligned and len(row) < width):
            raise _ragged(cells, line, len(row), width)
        # A comma after the last cell is harmless if every row has it. If not, `12,5` may be one number.
        fitting |= len(row) == width
        if len(row) > width and cells.delimiter == "," and _SPLIT_NUMBER.search(",".join(row)):
            split = split or _ragged(cells, line, len(row), width)
        if fitting and split:
            raise split
        row = row + [""] * (width - len(row)) if len(row) < width else row
        yield line, [row[at] for at in positions]


def _is_remark(row: list[str], width: int, first_is_wanted: bool, prose: bool) -> bool:
    """Whether the row is blank, a rule of dashes, a comment or a line of prose."""
    first = row[0].strip() if row else ""
    if not first.strip("-=_+:"):
        return not "".join(row).strip("-=_+: \t") and (len(row) < width or not first)
    if first == "#" or first.startswith("# "):
        return first_is_wanted or len(row) < width
    return (
        prose and width > 1 and (first[0].isalpha() or first[0] == "#") and not any(map(str.strip, row[1:]))
    )


def _are_units(cells: list[str], names: list[str], units: Mapping[str, str]) -> bool:
    """A unit that is all digits, such as 1, cannot be told from a value."""
    return all(
        not _DIGIT.search(_DIGIT_OF_A_UNIT.sub("", cell))
        or (name in units and same_unit(cell, units[name]) and any(map(str.isalpha, cell)))
        for cell, name in zip(cells, names, strict=True)
    )


def _ragged(cells: Cells, line: int, count: int, width: int) -> TableError:
    if count < width:
        fix = "fill every cell, or put commas between them"
    elif cells.delimiter == ",":
        fix = "if a number or a text has a comma in it, put it in quotes"
    elif cells.delimiter == " ":
        fix = "give every column a name, and put a text with a space in it in quotes"
    else:
        fix = "give every column a name"
    return cells.origin.error(line, f"{count:,} cells, but the header has {width:,}; {fix}")
