"""Units beside a column's name, or beside a number. They are compared, and never converted."""

import re
import unicodedata
from collections.abc import Iterator

from lsmo import limits

_LOOKALIKES = str.maketrans(
    {"º": "°", "˚": "°", "µ": "u", "μ": "u", "·": "", "*": "", "^": "", "\u2212": "-"}
)
_BEFORE_A_UNIT = re.compile(r"[(\[/,]|\sin\s|[\s_]")
_PREFIXED = re.compile(r"(?P<prefix>[GMkcmun]?)(?P<base>(?:g|m|s|N|Nm|Pa|J|W|Wh|Hz|V|A)(?:[/\d].*)?)")


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def same_unit(written: str, unit: str) -> bool:
    """Whether the two differ only as `N/mm²`, `[N/mm^2]` and `n / mm2` do. `mPa` is not `MPa`."""
    one, other = _plain(written), _plain(unit)
    milli_and_mega = {one[:1], other[:1]} == {"m", "M"} and one[1:] == other[1:] and one[1:] not in ("", "in")
    return one.casefold() == other.casefold() and not milli_and_mega


def is_other_multiple(written: str, unit: str) -> bool:
    """Whether the two differ only in their prefix, as `g` and `kg` do, or `mm²` and `m^2`."""
    one, other = (_PREFIXED.fullmatch("Mg" if each == "t" else _plain(each)) for each in (written, unit))
    return bool(one and other and one["base"] == other["base"] and one["prefix"] != other["prefix"])


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit.translate(_LOOKALIKES)).translate(_LOOKALIKES)
    return "".join(unit.split()).strip("()[]")


def names_and_units(cell: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to read a heading as a name and a unit, and whether a sign marks the unit as one.

    `mass (kg)`, `mass [kg]`, `mass / kg`, `mass, kg` and `mass in kg` have such a sign. `mass_kg` has none.
    """
    if len(cell) <= 3 * limits.NAME:
        for sign in _BEFORE_A_UNIT.finditer(cell, 1):
            unit = cell[sign.end() :].strip()
            if closing := {"(": ")", "[": "]"}.get(sign[0]):
                unit = unit.removesuffix(closing)
            yield cell[: sign.start()], unit, bool(sign[0].strip().strip("_"))


def without_unit(cell: str, unit: str) -> str:
    """`12.5` for `12.5 kg`, if the unit is kg. A unit such as `1/s` needs a space before it."""
    number = cell.removesuffix(unit)
    is_apart = not re.match(r"[\d.,+-]", unit) or number.endswith(" ")
    return number.strip() if is_apart and number.strip() else cell
