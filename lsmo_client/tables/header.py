"""Finding the header, and the wanted columns in it."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from lsmo_client.tables.numbers import ASCII
from lsmo_client.tables.table import Origin, ReadOptions, Row, TableError, quoted

# Where a semicolon is the delimiter, a spreadsheet starts a cell after one, whatever the quotes.
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=[ \"]*[=+\-@'])")
_GAPS = re.compile(r"[\s_]+")


def defused(name: str) -> str:
    """The name as a spreadsheet will not take it for a formula. `Columns` matches it again."""
    return _FORMULA_START.sub("'", name)


def _loosely(name: str) -> str:
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(ASCII))
    # A comment sign often opens a program's header.
    return _GAPS.sub(" ", name.lstrip("#%'").casefold()).strip()


class Columns:
    """The columns that a reader wants. It remembers the row that came nearest to being their header."""

    def __init__(self, required: Sequence[str], optional: Sequence[str]) -> None:
        self.required = required
        self.names = [*required, *optional]
        self._exact = {name: name for name in self.names}
        self._nearest: tuple[int, Origin, Row, dict[str, int]] | None = None

    @cached_property
    def _spellings(self) -> dict[str, str]:
        keys = [(_loosely(form), name) for name in self.names for form in {name, defused(name)}]
        claims = Counter(key for key, _ in set(keys))
        loose = {key: name for key, name in keys if key and claims[key] == 1}
        return loose | {defused(name).casefold(): name for name in self.names}

    def _name(self, cell: str, in_text: bool) -> str | None:
        cell = cell.strip()
        if cell in self._exact and not (in_text and "'" in cell):  # which may be another name, defused
            return cell
        spellings = self._spellings
        return spellings.get(cell.casefold()) or self._exact.get(cell) or spellings.get(_loosely(cell))

    def match(self, origin: Origin, row: Row) -> dict[str, int] | None:
        """The position of each wanted column, if this row has all that are required."""
        (line, cells), in_text = row, origin.unit == "line"
        found = [(name, at) for at, cell in enumerate(cells) if (name := self._name(cell, in_text))]
        positions = dict(found)
        if all(name in positions for name in self.required):
            for name, at in found:
                if positions[name] != at:
                    raise origin.error(
                        line,
                        f"columns {at + 1} and {positions[name] + 1} are both {name!r}; rename or delete one",
                    )
            return {name: positions[name] for name in self.names if name in positions}
        if any(map(str.strip, cells)) and (self._nearest is None or len(positions) > self._nearest[0]):
            self._nearest = len(positions), origin, row, positions
        return None

    def not_found(self, file: str, options: ReadOptions) -> TableError:
        """Why no row was the header."""
        if self._nearest is None:
            return TableError(f"{file}: the file is empty")
        count, origin, (line, cells), positions = self._nearest
        missing = [name for name in self.required if name not in positions]
        if not count:
            return origin.error(
                line,
                f"{quoted(cells[0])} does not begin a header, and none follows; "
                f"add a {origin.unit} that names the columns {listed(missing)}",
            )
        taken = set(positions.values())
        spare = [cell.strip()[:200] for at, cell in enumerate(cells) if at not in taken][:200]
        similar = [cell for cell in spare if missing[0].casefold() in cell.casefold()]
        similar += difflib.get_close_matches(missing[0], spare, n=1)
        fix = f"if {quoted(similar[0])} is {missing[0]!r}, rename it" if similar else "add what is missing"
        if origin.unit == "line" and not missing[0].isascii():
            fix += f", or name the file's encoding, as in {options.hint('encoding', 'cp1250')}"
        return origin.error(line, f"the header has no column {listed(missing)}; {fix}")


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:5])) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
