"""The kinds of variable that a user can declare. `lsmo.engine.space` maps them to the unit box."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from lsmo import limits
from lsmo._support.validation import AnyCase, Model
from lsmo.spec.fields import Name, Whole


def _numbers(value: Any) -> float | list[float]:
    """A finite number or a list of them, from Python or NumPy."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf" or array.ndim > 1:
        quoted = f", not the text {value[:40]!r}" if isinstance(value, str) else ""
        raise ValueError(f"should be a number or a list of numbers{quoted}")
    if not np.isfinite(array).all():
        raise ValueError("should be finite")
    numbers: float | list[float] = array.astype(float).tolist()
    return numbers


Bound = Annotated[float | list[float], PlainValidator(_numbers), PlainSerializer(lambda value: value)]


class Variable(Model):
    """A block of `size` like variables: between two bounds, or from an ordered catalogue of `values`."""

    name: Name
    size: Whole = Field(1, ge=1, le=limits.VARIABLES)
    lower: Bound | None = None
    upper: Bound | None = None
    type: Annotated[Literal["continuous", "integer"], AnyCase] = "continuous"
    scale: Annotated[Literal["linear", "log"], AnyCase] = "linear"
    values: list[float] | None = Field(None, min_length=1, max_length=limits.CATALOGUE)

    @property
    def columns(self) -> list[str]:
        return [self.name] if self.size == 1 else [f"{self.name}[{i}]" for i in range(self.size)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.values is None:
            self._check_bounds()
        elif self.lower is not None or self.upper is not None or self.scale == "log":
            raise ValueError(f"{self.name!r} has a catalogue of values, so it takes no bounds or scale")
        elif len(set(self.values)) < len(self.values):
            raise ValueError(f"the values of {self.name!r} must be distinct")
        elif self.type == "integer" and any(value % 1 for value in self.values):
            raise ValueError(f"{self.name!r} is an integer, so its values must be whole numbers")
        return self

    def _check_bounds(self) -> None:
        if self.lower is None or self.upper is None:
            raise ValueError(f"{self.name!r} needs both lower and upper, or a list of values")
        for side, bound in (("lower", self.lower), ("upper", self.upper)):
            if isinstance(bound, list) and len(bound) != self.size:
                raise ValueError(f"{self.name!r} has size {self.size}, but {len(bound)} {side} bounds")
        lower, upper = bounds = np.array(np.broadcast_arrays(np.ravel(self.lower), np.ravel(self.upper)))
        if (lower > upper).any():
            at = int(np.argmax(lower > upper))
            raise ValueError(f"{self.columns[at]!r} has lower {lower[at]:g} above upper {upper[at]:g}")
        if abs(bounds).max() > 1e300:
            raise ValueError(f"the bounds of {self.name!r} must lie within +-1e300")
        if self.scale == "log" and (lower <= 0).any():
            raise ValueError(f"{self.name!r} is on a log scale, so its lower bound must be positive")
        if self.type == "integer" and ((bounds % 1).any() or abs(bounds).max() > limits.INTEGER):
            raise ValueError(
                f"{self.name!r} is an integer, so its bounds must be whole, within +-{limits.INTEGER:,}"
            )

    @property
    def is_fixed(self) -> bool:
        if self.values is not None:
            return len(self.values) == 1
        return bool(np.all(np.asarray(self.lower) == np.asarray(self.upper)))
