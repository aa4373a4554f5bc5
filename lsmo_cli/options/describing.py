"""One design as lines of text, for `lsmo best` and `lsmo show`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lsmo.results.designs import Design
    from lsmo.spec.variables import Variable

_SHOWN_ROWS, _SHOWN_MEMBERS = 20, 6


def describe(design: Design, notes: Mapping[str, str], digits: int = 6) -> Iterator[str]:
    """Its results, each with its unit and its note, and then its variables. What is not known is left out."""
    spec = design.spec
    units = spec.units

    def results(values: dict[str, float]) -> list[tuple[str, str]]:
        return [
            (name, f"{quantity(value, units.get(name), digits):<12} {notes.get(name, '')}")
            for name, value in values.items()
            if not math.isnan(value)
        ]

    known = design.variables if not math.isnan(design.x[0]) else {}
    sections = {
        "objectives": results(design.objectives),
        "constraints": results(design.constraints),
        "outputs": results(design.outputs),
        "variables": [(v.name, _variable(v, known[v.name], digits)) for v in spec.variables if known],
    }
    width = max((len(name) for rows in sections.values() for name, _ in rows[:_SHOWN_ROWS]), default=0)
    for title, rows in sections.items():
        if rows:
            yield title
        yield from (f"  {name:<{width}}  {text}".rstrip() for name, text in rows[:_SHOWN_ROWS])
        if len(rows) > _SHOWN_ROWS:
            yield f"  and {len(rows) - _SHOWN_ROWS:,} more; --out or --json gives them all"


def quantity(value: float, unit: str | None, digits: int) -> str:
    return f"{value:.{digits}g} {unit or ''}".rstrip()


def _variable(variable: Variable, value: Any, digits: int) -> str:
    def text(member: Any) -> str:
        if isinstance(member, str):
            return member
        is_exact = variable.step or variable.values or member % 1 == 0
        return f"{member:.{15 if is_exact else digits}g}"

    members = value.tolist() if variable.size > 1 else [value]
    if len(members) <= _SHOWN_MEMBERS:
        shown = ", ".join(map(text, members))
    elif variable.choices:
        shown = f"{len(members):,} choices: {', '.join(members[:_SHOWN_MEMBERS])}, ..."
    else:
        shown = f"{len(members):,} values, {text(min(members))} to {text(max(members))}"
    return f"{shown} {variable.unit or ''}"
