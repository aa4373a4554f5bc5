"""Between gest-api's named values and lsmo's spec and arrays."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from gest_api import vocs as gest

from lsmo import limits
from lsmo.arrays import Floats, to_floats
from lsmo.errors import InvalidInput, SpecError
from lsmo.interop._choices import choice_texts
from lsmo.spec import Spec
from lsmo.spec.fields import check_name

_ROUNDING = 1e-6
"""The share of its range by which a continuous value may come back changed."""


@dataclass(frozen=True)
class _Field:
    """One of a VOCS's variables: an array of `shape`, or one of `choices`, each known by its code."""

    name: str
    entry: dict[str, Any]
    shape: tuple[int, ...] = ()
    choices: dict[float, Any] | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def leeway(self) -> float:
        entry = self.entry
        return _ROUNDING * (entry["upper"] - entry["lower"]) if entry.get("type") == "continuous" else 0.0

    def value(self, columns: Floats) -> Any:
        if self.choices is not None:
            return self.choices[columns[0]]
        typed = columns.astype(int if self.entry["type"] == "integer" else float)
        return typed.reshape(self.shape) if self.shape else typed.item()

    def columns(self, value: Any) -> Floats:
        if self.choices is not None and "values" not in self.entry:
            value = {choice: code for code, choice in self.choices.items()}[value]
        return to_floats(value).reshape(self.size)


class Translation:
    """With `choices`, a set that is not all numbers has no order. Otherwise its index is searched."""

    def __init__(self, vocs: gest.VOCS, *, choices: bool = False) -> None:
        if not isinstance(vocs, gest.VOCS):
            raise SpecError(f"expected a gest_api VOCS, not a {type(vocs).__name__}")
        if not vocs.objectives:
            raise SpecError("lsmo needs an objective, and the VOCS has none")
        self._fields = [_field(name, variable, choices) for name, variable in vocs.variables.items()]
        self._ends = np.cumsum([field.size for field in self._fields])[:-1]
        self._leeway = np.concatenate([np.full(field.size, field.leeway) for field in self._fields])
        self._constants = {name: constant.value for name, constant in vocs.constants.items()}
        self._results = [*vocs.objectives, *vocs.constraints]
        self._outputs = _outputs(vocs)
        # A result may be both an objective and a constraint, but a spec's names are distinct.
        constraints = (
            {"name": f"{name} limit" if name in vocs.objectives else name} | _bounds(name, constraint)
            for name, constraint in vocs.constraints.items()
        )
        self._parts = {
            "variables": [field.entry for field in self._fields],
            "objectives": [_objective(*item) for item in vocs.objectives.items()],
            "constraints": list(constraints),
            "outputs": [{"name": name} for name in self._outputs],
        }

    def spec(self, settings: Mapping[str, Any]) -> Spec:
        return Spec.from_dict({**settings, **self._parts})

    def point(self, x: Floats) -> dict[str, Any]:
        pieces = zip(self._fields, np.split(x, self._ends), strict=True)
        return {field.name: field.value(columns) for field, columns in pieces} | self._constants

    def has_x(self, point: Mapping[str, Any]) -> bool:
        return all(field.name in point for field in self._fields)

    def x(self, point: Mapping[str, Any], default: Floats | None = None) -> Floats:
        """(n_var,) a point's design. A variable that it leaves out has its value in `default`."""
        if default is not None:
            point = self.point(default) | dict(point)
        pieces = []
        for field in self._fields:
            if field.name not in point:
                raise InvalidInput(f"a point has no {field.name!r}")
            try:
                pieces.append(field.columns(value := point[field.name]))
            except (KeyError, TypeError, ValueError, OverflowError):
                raise InvalidInput(f"{value!r} is not a value of the variable {field.name!r}") from None
        return np.concatenate(pieces)

    def is_same(self, x: Floats, suggested: Floats) -> bool:
        """Whether x is the suggested design, but for what a host's storage has rounded off."""
        with np.errstate(over="ignore"):
            single = np.where(self._leeway > 0, suggested.astype(np.float32), suggested)
        return bool(((abs(x - suggested) <= self._leeway) | (x == single)).all())

    def values(self, point: Mapping[str, Any]) -> Floats:
        """(n_values,) a point's results and observables, with NaN for any that is not there as a number."""
        numbers = (_number(point.get(name)) for name in self._results + self._outputs)
        return np.array([math.nan if number is None else number for number in numbers])

    def lacking(self, point: Mapping[str, Any]) -> str | None:
        """The first result that the point leaves out."""
        return next((name for name in self._results if name not in point), None)

    def unreadable(self, point: Mapping[str, Any]) -> str | None:
        """The first result that is neither a number, nor None or left out."""
        return next((name for name in self._results if _number(point.get(name)) is None), None)


def _number(value: Any) -> float | None:
    try:
        return float(to_floats(value).item())
    except (TypeError, ValueError, OverflowError):
        return None


def _outputs(vocs: gest.VOCS) -> list[str]:
    """The observables that a study can record: single numbers, under a name that is valid and free."""
    in_use = [*vocs.variables, *vocs.objectives, *vocs.constraints]
    taken, names = {"id", *(name.casefold() for name in in_use)}, []
    for name, observable in sorted(vocs.observables.items()):
        with contextlib.suppress(TypeError, ValueError):
            if np.dtype(observable.dtype).kind in "biuf" and check_name(name).casefold() not in taken:
                taken.add(name.casefold())
                names.append(name)
    return names[: limits.OUTPUTS]


def _field(name: str, variable: Any, unordered: bool) -> _Field:
    if isinstance(variable, gest.DiscreteVariable):
        if all(isinstance(value, Real) for value in variable.values):
            choices = {float(value): value for value in sorted(variable.values)}
            return _Field(name, {"name": name, "values": list(choices)}, choices=choices)
        # A set's own order changes from one process to the next.
        choices = {float(at): value for at, value in enumerate(sorted(variable.values, key=repr))}
        if unordered:
            return _Field(name, {"name": name, "choices": choice_texts(choices.values())}, choices=choices)
        entry = {"name": name, "type": "integer", "lower": 0, "upper": len(choices) - 1}
        return _Field(name, entry, choices=choices)
    if isinstance(variable, gest.ContextualVariable) or not isinstance(variable, gest.ContinuousVariable):
        raise SpecError(f"lsmo cannot search {name!r}, which is a {type(variable).__name__}")
    dtype = np.dtype(variable.dtype or float)
    lower, upper = variable.domain
    entry = {
        "name": name,
        "size": math.prod(dtype.shape),
        "type": "continuous",
        "lower": lower,
        "upper": upper,
    }
    if dtype.base.kind in "iu":
        entry |= {"type": "integer", "lower": np.ceil(lower), "upper": np.floor(upper)}
    return _Field(name, entry, dtype.shape)


def _objective(name: str, objective: Any) -> dict[str, Any]:
    if not isinstance(objective, gest.MinimizeObjective | gest.MaximizeObjective):
        raise SpecError(f"the objective {name!r} must be MINIMIZE or MAXIMIZE")
    return {
        "name": name,
        "direction": "maximize" if isinstance(objective, gest.MaximizeObjective) else "minimize",
    }


def _bounds(name: str, constraint: Any) -> dict[str, Any]:
    """lsmo's bounds are inclusive, while LESS_THAN and GREATER_THAN are strict."""
    if isinstance(constraint, gest.LessThanConstraint):
        return {"upper": math.nextafter(constraint.value, -math.inf)}
    if isinstance(constraint, gest.GreaterThanConstraint):
        return {"lower": math.nextafter(constraint.value, math.inf)}
    if isinstance(constraint, gest.BoundsConstraint):
        return {"lower": constraint.range[0], "upper": constraint.range[1]}
    raise SpecError(f"lsmo does not know the kind of the constraint {name!r}")
