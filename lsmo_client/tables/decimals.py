"""Numbers with decimal commas and thousands separators.

Nearly every number shows which of its marks is the decimal one. `1,234` and `1.234` do not, so they
wait until the rest of the file has spoken.
"""

import re
from dataclasses import dataclass, field

from lsmo_client.tables.numbers import parse_number

DOUBTFUL = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]*))?")
_OTHER = {".": ",", ",": "."}


@dataclass
class Marks:
    """How a file has used points and commas so far."""

    decimal: set[str] = field(default_factory=set)
    grouping: set[str] = field(default_factory=set)

    def parse(self, text: str) -> float:
        """The value of a number that is not `DOUBTFUL`. Its marks are noted."""
        if grouped := _GROUPED.fullmatch(text):
            whole, separator, mark, fraction = grouped.groups("")
            self.grouping.add(separator)
            self.decimal.update(mark or _OTHER.get(separator, ""))
            return float(f"{whole.replace(separator, '')}.{fraction}")
        value = parse_number(text.replace(",", "."))
        self.decimal.update(mark for mark in _OTHER if mark in text)
        return value

    def is_decimal(self, mark: str, usual: str | None) -> bool | None:
        """Whether `mark` is the decimal one in a doubtful number, or None if the file does not show it.

        It takes more to call a mark a thousands separator than the other mark's being decimal: results
        are often typed with commas beside variables that were written with points.
        """
        if self.decimal == {mark} or (not self.decimal and mark == usual):
            return True
        if mark in self.grouping and mark not in self.decimal:
            return False
        return None
