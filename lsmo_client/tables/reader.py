"""Reading the named columns of a table, in any format, as numbers."""

import os
from collections.abc import Sequence

import numpy as np

from lsmo.spec import Spec
from lsmo_client.tables import limits
from lsmo_client.tables.choices import Choices
from lsmo_client.tables.conversion import Numbers
from lsmo_client.tables.header import Columns
from lsmo_client.tables.rows import data_rows
from lsmo_client.tables.sources import open_cells
from lsmo_client.tables.table import Cells, ReadOptions, Table


def read_table(
    path: str | os.PathLike[str],
    required: Sequence[str],
    optional: Sequence[str] = (),
    options: ReadOptions | None = None,
    *,
    spec: Spec | None = None,
    by_program: bool = False,
    most_rows: int = limits.ROWS,
) -> Table:
    """The named columns of a CSV, xlsx, JSON or NPZ file. Other columns may hold anything.

    `spec` gives the columns their units and choices. A choice is read as its index.

    Spreadsheets with decimal commas save with semicolons or tabs, so there `1.234` is in doubt unless
    another number settles it. A file written `by_program` is trusted with tabs.
    """
    options = options or ReadOptions()
    columns = Columns(required, optional, spec, most_rows)
    with open_cells(path, columns, options) as cells:
        usual = None if cells.delimiter == ";" or (cells.delimiter == "\t" and not by_program) else "."
        choices = _choices(spec, cells) if spec else {}
        numbers = Numbers(cells, options, usual, columns.units, choices)
        for count, row in enumerate(data_rows(cells, columns, choices, by_program), 1):
            columns.check_size(cells.origin, count, len(cells.positions))
            numbers.take(*row)
    values, blank = numbers.finish()
    line, header = cells.header
    taken = set(cells.positions.values())
    others = [name for at, name in enumerate(header) if at not in taken and name.strip()]
    lines = np.array(numbers.lines, np.int64)
    return Table(cells.origin, line, list(cells.positions), others, values, blank, lines)


def _choices(spec: Spec, cells: Cells) -> dict[str, Choices]:
    found: dict[str, Choices] = {}
    for variable in spec.variables:
        if variable.choices:
            choices = Choices(variable.choices)
            found |= {name: choices for name in variable.columns if name in cells.positions}
    return found
