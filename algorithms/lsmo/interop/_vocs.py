"""Between gest-api's named values and lsmo's spec and arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from gest_api import vocs as gest

from lsmo.arrays import Floats, to_floats
from lsmo.errors import InvalidInput, SpecError
from lsmo.spec import Spec


@dataclass(frozen=True)
class _Field:
    """One of a VOCS's variables: an array of `shape`, or one of `choices`, each known by its code."""

    name: str
    entry: dict[str, Any]
    shape: tuple[int, ...] = ()
    choices: dict[float, Any] | None = None

    def value(self, columns: Floats) -> Any:
        if self.choices is not None:
            return self.choices[columns[0]]
        typed = columns.astype(int if self.entry["type"] == "integer" else float)
        return typed.reshape(self.shape) if self.shape else typed.item()

    def columns(self, value: Any) -> Floats:
        if self.choices is not None and "values" not in self.entry:
            value = {choice: code for code, choice in self.choices.items()}[value]
        return to_floats(value).reshape(math.prod(self.shape))


class Translation:
    def __init__(self, vocs: gest.VOCS) -> None:
        if not isinstance(vocs, gest.VOCS):
            raise SpecError(f"expected a gest_api VOCS, not a {type(vocs).__name__}")
        if len(vocs.objectives) < 2:
            raise SpecError(f"lsmo needs at least 2 objectives, and the VOCS has {len(vocs.objectives)}")
        self._fields = [_field(*item) for item in vocs.variables.items()]
        self._ends = np.cumsum([math.prod(field.shape) for field in self._fields])[:-1]
        self._constants = {name: constant.value for name, constant in vocs.constants.items()}
        self._outputs = [*vocs.objectives, *vocs.constraints]
        # An output may be both an objective and a constraint, but a spec's names are distinct.
        limits = (
            {"name": f"{name} limit" if name in vocs.objectives else name} | _bounds(name, constraint)
            for name, constraint in vocs.constraints.items()
        )
        self._parts = {
            "variables": [field.entry for field in self._fields],
            "objectives": [_objective(*item) for item in vocs.objectives.items()],
            "constraints": list(limits),
        }

    def spec(self, settings: Mapping[str, Any]) -> Spec:
        return Spec.from_dict({**settings, **self._parts})

    def point(self, x: Floats) -> dict[str, Any]:
        pieces = zip(self._fields, np.split(x, self._ends), strict=True)
        return {field.name: field.value(columns) for field, columns in pieces} | self._constants

    def x(self, point: Mapping[str, Any]) -> Floats:
        pieces = []
        for field in self._fields:
            value = _get(point, field.name)
            try:
                pieces.append(field.columns(value))
            except (KeyError, TypeError, ValueError, OverflowError):
                raise InvalidInput(f"{value!r} is not a value of the variable {field.name!r}") from None
        return np.concatenate(pieces)

    def values(self, point: Mapping[str, Any]) -> Floats:
        """(n_obj + n_con,) a point's results. None stands for NaN."""
        values = np.empty(len(self._outputs))
        for at, name in enumerate(self._outputs):
            value = _get(point, name)
            try:
                values[at] = to_floats(value).item()
            except (TypeError, ValueError, OverflowError):
                raise InvalidInput(f"the result {name!r} should be one number, not {value!r}") from None
        return values


def _get(point: Mapping[str, Any], name: str) -> Any:
    if name not in point:
        raise InvalidInput(f"a point has no {name!r}; give NaN for the results of a failed evaluation")
    return point[name]


def _field(name: str, variable: Any) -> _Field:
    if isinstance(variable, gest.DiscreteVariable):
        if all(isinstance(value, Real) for value in variable.values):
            choices = {float(value): value for value in sorted(variable.values)}
            return _Field(name, {"name": name, "values": list(choices)}, choices=choices)
        # A set's own order changes from one process to the next.
        choices = {float(at): value for at, value in enumerate(sorted(variable.values, key=repr))}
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
