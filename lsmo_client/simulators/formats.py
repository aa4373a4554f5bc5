"""Whether a field's format, such as `8.3f`, can hold every value that its variable may take."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from lsmo.spec.variables import Variable
from lsmo_client.tables import format_number

_NUMERIC = re.compile(
    r"(?:.?[<>^])?[+ -]?#?0?(?P<width>\d{0,3})(?:\.(?P<digits>\d{1,2}))?(?P<kind>[eEfFgGd])"
)
_TEXT = re.compile(r"(?:.?[<>^])?(?P<width>\d{0,3})(?P<digits>)(?P<kind>s?)")

_LEVELS = 100
"""A field must tell this many values of a range apart, or hit a listed value to this part of its gap."""


@dataclass(frozen=True)
class Format:
    """A Python format. `width` is None if it sets no limit, and `kind` is one of d, e, f, g and s."""

    text: str
    width: int | None
    digits: int | None
    kind: str

    @classmethod
    def parse(cls, text: str, *, for_choices: bool = False) -> Format | None:
        parts = (_TEXT if for_choices else _NUMERIC).fullmatch(text)
        if parts is None:
            return None
        width, kind = int(parts["width"] or 0), parts["kind"].lower() or "s"
        digits = int(parts["digits"]) if parts["digits"] else None
        # A width that the decimals alone exceed, as in C's habitual %1.4f, was not meant as a limit.
        return cls(text, width if width > (digits or 0) else None, digits, kind)

    def write(self, value: float | str) -> str:
        return format(int(value) if self.kind == "d" else value, self.text)

    def overflows(self, written: str) -> bool:
        return self.width is not None and len(written) > self.width

    def last_place(self, value: float) -> float:
        """What the last digit is worth when this value is written."""
        digits = 6 if self.digits is None else self.digits
        if self.kind in "df":
            return 1.0 if self.kind == "d" else 10.0**-digits
        after_first = digits if self.kind == "e" else max(digits - 1, 0)
        return 10.0 ** (math.ceil(math.log10(abs(value))) - 1 - after_first) if value else 0.0


def too_narrow(form: Format, variable: Variable, lower: float, upper: float) -> str | None:
    """An example of a value that overflows the field."""
    values: Sequence[float | str] = variable.choices or variable.values or _examples(variable, lower, upper)
    written = max(map(form.write, values), key=len)
    return (
        f"has {form.width} columns, but {written.strip()} needs {len(written)}"
        if form.overflows(written)
        else None
    )


def too_coarse(form: Format, variable: Variable, lower: float, upper: float) -> str | None:
    """How the solver would be given other values than the study records."""
    if variable.choices:
        return None
    if variable.values or lower == upper or variable.step or variable.type == "integer":
        values = sorted(variable.values or _examples(variable, lower, upper))
        gaps = [high - low for low, high in itertools.pairwise(values)] or [abs(values[0])]
        for at, value in enumerate(values):
            allowed = min(gaps[max(0, at - 1) : at + 1]) / _LEVELS
            if abs(_as_read(form, value) - value) > allowed:
                return f"writes {format_number(value)} as {_plain(form, value)}"
        return None
    smallest = min(abs(lower), abs(upper))
    if (lower > 0 or upper < 0) and not _as_read(form, smallest):
        return f"writes {format_number(smallest)} as {_plain(form, smallest)}"
    for bound in (lower, upper):
        extent = bound * math.log(upper / lower) if variable.scale == "log" else upper - lower
        if (place := form.last_place(bound)) * _LEVELS > extent * (1 + 1e-9):
            return f"rounds to steps of {place:g}, which is too coarse for values from {lower:g} to {upper:g}"
    return None


def _examples(variable: Variable, lower: float, upper: float) -> list[float]:
    """Values that take the most room or the most digits: those at the bounds, and those close to zero."""
    if step := variable.step or (variable.type == "integer" and 1):
        last = int(variable.steps_from(lower, upper) if variable.step else upper - lower)
        around_zero = round(-lower / step)
        counts = {*range(10), *range(last - 9, last + 1), *range(around_zero - 2, around_zero + 3)}
        return [float(f"{lower + count * step:.15g}") for count in sorted(counts) if 0 <= count <= last]
    inside = (upper - lower) / 1000 * math.pi
    near_zero = (sign * math.pi * 10.0**-power * (upper - lower) for sign in (1, -1) for power in range(1, 9))
    values = (lower, upper, lower + inside, upper - inside, lower * 1.0123456789, *near_zero)
    return [value for value in values if lower <= value <= upper]


def _plain(form: Format, value: float) -> str:
    """The value's text without the field's padding."""
    if form.kind == "d":
        return str(int(value))
    return format(value, f".{6 if form.digits is None else form.digits}{form.kind}")


def _as_read(form: Format, value: float) -> float:
    return float(_plain(form, value))
