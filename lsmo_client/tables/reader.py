"""Reading the named columns of a table, in any format, as numbers."""

import os
from collections.abc import Sequence

import numpy as np

from lsmo_client.tables.conversion import Numbers
from lsmo_client.tables.header import Columns
from lsmo_client.tables.rows import data_rows
from lsmo_client.tables.sources import open_cells
from lsmo_client.tables.table import ReadOptions, Table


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
    numbers = Numbers(cells, options, usual)
    for row in data_rows(cells, by_program):
        numbers.take(*row)
    values, blank = numbers.finish()
    line, header = cells.header
    taken = set(cells.positions.values())
    others = [name for at, name in enumerate(header) if at not in taken and name.strip()]
    lines = np.array(numbers.lines, np.int64)
    return Table(cells.origin, line, list(cells.positions), others, values, blank, lines)
