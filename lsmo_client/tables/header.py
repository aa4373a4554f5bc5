"""Finding the header, and the wanted columns in it."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from lsmo.spec import Spec
from lsmo_client.tables import limits
from lsmo_client.tables.numbers import ASCII
from lsmo_client.tables.table import Origin, ReadOptions, Row, TableError, quoted
from lsmo_client.tables.units import names_and_units, same_unit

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

    def __init__(
        self, required: Sequence[str], optional: Sequence[str], spec: Spec | None, most_rows: int
    ) -> None:
        self.required, self.required_set = required, set(required)
        self.names = [*required, *optional]
        self._exact = {name: name for name in self.names}
        self.units = {
            name: unit for name, unit in (spec.units if spec else {}).items() if name in self._exact
        }
        self._variables, self._most_rows = spec.variables if spec else [], most_rows
        self._nearest: tuple[int, Origin, Row, dict[str, int]] | None = None

    @property
    def words(self) -> Iterator[str]:
        """The texts that the file is likely to hold."""
        yield from (*self.names, *self.units.values())
        yield from (text for variable in self._variables for text in variable.choices or ())

    def check_size(self, origin: Origin, rows: int, width: int) -> None:
        if rows > self._most_rows:
            raise origin.past(self._most_rows, "rows")
        if rows * width > limits.VALUES:
            raise origin.past(limits.VALUES, "values")

    def check_units(self, origin: Origin, line: int, written: Mapping[str, str]) -> None:
        for name, unit in written.items():
            if name in self.units and unit.strip(" \t-[]()") and not same_unit(unit, self.units[name]):
                garbled = origin.unit == "line" and re.search("[?\ufffdÂÃ]", unit)
                fix = "save the file as .xlsx" if garbled else "convert the numbers, and correct the unit"
                raise origin.error(
                    line, f"{name} is in {quoted(unit)} here, but in {self.units[name]!r} in the study; {fix}"
                )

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

    def _heading(self, cell: str, in_text: bool) -> tuple[str | None, str]:
        """The wanted column that a cell heads, and its unit if that is not the study's."""
        if (name := self._name(cell, in_text)) or not self.units:
            return name, ""
        other: tuple[str | None, str] = None, ""
        for start, unit, is_marked in names_and_units(cell.strip()):
            if (name := self._name(start, in_text)) in self.units:
                if same_unit(unit, self.units[name]):
                    return name, ""
                other = (name, unit) if is_marked and unit.strip(" \t-[]()") else other
        return other

    def match(self, origin: Origin, row: Row) -> dict[str, int] | None:
        """The position of each wanted column, if this row has all that are required."""
        (line, cells), in_text = row, origin.unit == "line"
        found, other_units = [], {}
        for at, cell in enumerate(cells):
            name, other_unit = self._heading(cell, in_text)
            if name and other_unit:
                other_units[name] = other_unit
            elif name:
                found.append((name, at))
        positions = dict(found)
        if all(name in positions or name in other_units for name in self.required):
            # Beside `mass (kg)`, `mass (lb)` is a column of the user's own.
            self.check_units(origin, line, {k: v for k, v in other_units.items() if k not in positions})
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
