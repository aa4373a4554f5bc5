"""What the parts of the reader pass to each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput, LimitExceeded

Row = tuple[int, list[str]]
"""A line's number, from 1, and its cells."""


class TableError(InvalidInput):
    """A table cannot be read, or could be read in two ways."""


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say about itself. `spell` is how a message tells the user to set an option."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    spell: str = "--{name} {value}"

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InvalidInput(f"the decimal mark must be '.' or ',', not {quoted(self.decimal)}")
        try:
            b"1234".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise InvalidInput(
                f"unknown encoding {quoted(self.encoding or '')}; examples are utf-8, cp1252 and shift_jis"
            ) from None

    def hint(self, name: str, value: str) -> str:
        return self.spell.format(name=name, value=value)


@dataclass(frozen=True)
class Origin:
    """A file or a sheet, and its word for a row, as messages name them."""

    name: str
    unit: str = "line"

    def error(self, line: int, message: str) -> TableError:
        return TableError(f"{self.name}, {self.unit} {line}: {message}")

    def past(self, limit: int, what: str, line: int | None = None) -> LimitExceeded:
        place = self.name if line is None else f"{self.name}, {self.unit} {line}"
        fix = "; split the file" if what.startswith(("bytes", "lines", "rows", "cells", "values")) else ""
        return LimitExceeded(f"{place}: past the limit of {limit:,} {what}{fix}")


@dataclass(frozen=True)
class Cells:
    """A table as text: its header, where the wanted columns are, and the rows below."""

    origin: Origin
    header: Row
    positions: dict[str, int]
    rows: Iterator[Row]
    delimiter: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """The wanted columns that a file has, in the order in which they were asked for.

    values  (n, len(columns))  NaN in a blank cell
    blank   (n, len(columns))
    lines   (n,)
    others  the names of the file's other columns
    """

    origin: Origin
    header_line: int
    columns: list[str]
    others: list[str]
    values: Floats
    blank: Bools
    lines: Ints

    def __len__(self) -> int:
        return len(self.lines)

    def pick(self, names: Sequence[str], rows: Ints | None = None) -> tuple[Floats, Bools]:
        """`values` and `blank` of these columns and rows. A column that the file lacks is blank."""
        places = {name: at for at, name in enumerate(self.columns)}
        columns = np.array([places.get(name, -1) for name in names])
        cells = np.ix_(np.arange(len(self)) if rows is None else rows, columns)
        if (missing := columns < 0).all():
            shape = cells[0].size, len(names)
            return np.broadcast_to(np.nan, shape), np.broadcast_to(True, shape)
        values, blank = self.values[cells], self.blank[cells]
        values[:, missing], blank[:, missing] = np.nan, True
        return values, blank

    def error(self, row: int, message: str) -> TableError:
        return self.origin.error(int(self.lines[row]), message)


def quoted(text: str) -> str:
    """A user's text, short and on one line."""
    return repr(text if len(text) <= 60 else text[:60] + "...")
