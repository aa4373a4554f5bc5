"""Choosing one design from a front.

Choices are made on shortfalls: each objective scaled to run from 0 at its best value among the
candidates to 1 at its worst. Units and directions therefore make no difference.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput, unknown_name
from lsmo.operators.selection import nondominated
from lsmo.results.values import ResultRules
from lsmo.spec import Spec

Weights: TypeAlias = Sequence[float] | Floats | Mapping[str, float]
"""One weight per objective, or weights by name, in which case an objective left out has weight 0."""
Bounds: TypeAlias = Mapping[str, tuple[float | None, float | None]]
"""(lower, upper) by the name of any result, both included. None leaves a side open."""

_ROUNDING = 1e-12
"""Values that differ by less than this share of their size count as equal."""
_END = 0.8
"""A design is at an end of the front if it has such a shortfall, or twice the balanced design's largest.
It is below 1 because the very ends are often strays that have not converged."""
_LEAST_BULGE = 0.05
"""A front has a knee if some design's shortfalls sum to this much less than those of any of its ends."""


def knee(spec: Spec, values: Floats, bounds: Bounds | None = None) -> int:
    """The row that bulges farthest towards the ideal point; on a front without a bulge, the balanced one.

    The bulge alone would pick an end of a concave front, and any point at all of a flat one.
    """
    rows, shortfall = _candidates(spec, values, bounds)
    total = shortfall.sum(axis=1)
    largest = shortfall.max(axis=1)
    ends = largest >= min(_END, 2 * largest.min())
    if ends.any() and total[ends].min() - total.min() >= _LEAST_BULGE:
        bulging = np.flatnonzero(total <= total.min() + _ROUNDING)
        rows, shortfall = rows[bulging], shortfall[bulging]
    return int(rows[_compromise(shortfall, np.ones(spec.n_obj))])


def best(spec: Spec, values: Floats, weights: Weights | None = None, bounds: Bounds | None = None) -> int:
    """The row whose largest weighted shortfall is least (weighted Chebyshev).

    Unlike a weighted sum, it can reach every part of a non-convex front.
    """
    checked = _as_weights(spec, weights)
    rows, shortfall = _candidates(spec, values, bounds)
    return int(rows[_compromise(shortfall, checked)])


def within(spec: Spec, values: Floats, bounds: Bounds) -> Bools:
    """(n,) the rows that meet every bound."""
    if not isinstance(bounds, Mapping):
        raise InvalidInput("bounds must map names to (lower, upper), such as {'mass': (None, 12.5)}")
    inside = np.ones(len(values), bool)
    for name, pair in bounds.items():
        column = _column(spec, values, name)
        lower, upper = _as_interval(name, pair)
        inside &= (lower <= column) & (column <= upper)
    return inside


def _candidates(spec: Spec, values: Floats, bounds: Bounds | None) -> tuple[Ints, Floats]:
    """The feasible rows within the bounds that no other such row dominates, and their shortfalls."""
    bounds = {} if bounds is None else bounds
    allowed = ResultRules(spec).feasible(values)
    rows = np.flatnonzero(allowed & within(spec, values, bounds))
    if not allowed.any():
        raise InvalidInput("there is no feasible design to choose from yet")
    if not len(rows):
        ranges = ", ".join(_range_of(name, _column(spec, values, name)[allowed]) for name in bounds)
        raise InvalidInput(f"no design meets the bounds; {ranges}")
    # Halved, so that the range of any finite values is finite.
    f = values[rows, : spec.n_obj] * (spec.signs / 2)
    f[:, ~_varies(f)] = 0
    kept = nondominated(f)
    rows, f = rows[kept], f[kept]
    return rows, (f - f.min(axis=0)) / np.where(_varies(f), np.ptp(f, axis=0), np.inf)


def _range_of(name: str, column: Floats) -> str:
    if not len(known := column[~np.isnan(column)]):
        return f"{name} was not reported for any"
    return f"{name} runs from {known.min():.6g} to {known.max():.6g}"


def _varies(f: Floats) -> Bools:
    varies: Bools = np.ptp(f, axis=0) > _ROUNDING * abs(f).max(axis=0)
    return varies


def _compromise(shortfall: Floats, weights: Floats) -> int:
    """Ties go to the least weighted sum, and then to the least plain sum."""
    weighted = shortfall * weights
    keys = np.array([shortfall.sum(axis=1), weighted.sum(axis=1), weighted.max(axis=1)])
    return int(np.lexsort(keys.round(12))[0])


def _as_weights(spec: Spec, weights: Weights | None) -> Floats:
    """(n_obj,) weights of which the largest is 1."""
    names = spec.objective_names
    if weights is None:
        return np.ones(len(names))
    given: Any = weights
    if hasattr(given, "keys"):  # a pandas Series too, whose order may not be the spec's
        by_name = {_position("objective", name, names): value for name, value in dict(given).items()}
        given = [by_name.get(column, 0.0) for column in range(len(names))]
    try:
        array = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput("weights must be numbers: one per objective, or by name") from None
    if array.shape != (len(names),):
        raise InvalidInput(f"give {len(names)} weights, one for each of {', '.join(names)}")
    if not (np.isfinite(array).all() and array.min() >= 0 and array.max() > 0):
        raise InvalidInput(
            "weights must be finite, 0 or more, and not all 0; a maximised objective needs no minus sign"
        )
    scaled: Floats = array / array.max()
    return scaled


def _as_interval(name: str, pair: tuple[float | None, float | None]) -> tuple[float, float]:
    try:
        low, high = pair
        lower, upper = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError, OverflowError):
        lower = upper = math.nan
    if isinstance(pair, str) or math.isnan(lower) or math.isnan(upper):
        raise InvalidInput(
            f"the bounds of {name!r} must be (lower, upper): two numbers, or None for no bound"
        )
    if lower > upper:
        raise InvalidInput(f"the bounds of {name!r} have lower {lower:g} above upper {upper:g}")
    return lower, upper


def _column(spec: Spec, values: Floats, name: str) -> Floats:
    kind = "result" if spec.n_out else "objective or constraint" if spec.n_con else "objective"
    return values[:, _position(kind, name, spec.value_names)]


def _position(kind: str, name: object, names: list[str]) -> int:
    if name not in names:
        raise InvalidInput(unknown_name(kind, str(name), names))
    return names.index(str(name))
