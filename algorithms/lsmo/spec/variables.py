"""The kinds of variable that a user can declare. `lsmo.engine.space` maps them to the unit box."""

from decimal import Decimal, localcontext
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from lsmo import limits
from lsmo._support.validation import AnyCase, Model
from lsmo.errors import unknown_name
from lsmo.spec.fields import DECIMALS, Name, Number, Numbers, Unit, Whole


def _choice(value: Any) -> str:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str):
        raise ValueError("should be text in quotes; for numbers that have an order, use values")
    if not 0 < len(value) <= limits.NAME or not value.isprintable() or value != value.strip():
        raise ValueError(f"should have 1 to {limits.NAME} printable characters, and no space at either end")
    return str(value)


def _start(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    is_list = isinstance(value, list | tuple)
    items = [
        item.item() if isinstance(item, np.generic) else item for item in (value if is_list else [value])
    ]
    if not all(isinstance(item, str) or (type(item) in (int, float) and abs(item) < 1e308) for item in items):
        raise ValueError("should be a number or a choice, or a list of them for a block")
    return items if is_list else items[0]


_AS_IT_IS = PlainSerializer(lambda value: value)
Choice = Annotated[str, PlainValidator(_choice), _AS_IT_IS]
Start = Annotated[float | str | list[float] | list[str], PlainValidator(_start), _AS_IT_IS]


class Variable(Model):
    """A block of `size` like variables.

    They lie between two bounds, or come from an ordered catalogue of `values`, or from unordered `choices`.
    """

    name: Name
    size: Whole = Field(1, ge=1, le=limits.VARIABLES)
    lower: Numbers | None = None
    upper: Numbers | None = None
    type: Annotated[Literal["continuous", "integer"], AnyCase] = "continuous"
    scale: Annotated[Literal["linear", "log"], AnyCase] = "linear"
    values: list[float] | None = Field(None, min_length=1, max_length=limits.CATALOGUE)
    choices: list[Choice] | None = Field(None, min_length=1, max_length=limits.CATALOGUE)
    step: Number | None = Field(None, gt=0, description="The values are lower + k x step.")
    unit: Unit | None = None
    start: Start | None = Field(None, description="The value in today's design, which is evaluated first.")

    @property
    def columns(self) -> list[str]:
        return [self.name] if self.size == 1 else [f"{self.name}[{i}]" for i in range(self.size)]

    @property
    def is_fixed(self) -> bool:
        if listed := self.choices or self.values:
            return len(listed) == 1
        if self.step is not None:
            return all(self.steps_from(*bounds) == 0 for bounds in set(self._bounds()))
        return bool(np.all(np.asarray(self.lower) == np.asarray(self.upper)))

    @property
    def start_values(self) -> list[float] | None:
        """`start`, one per column, with a choice as its index. A fixed variable needs none."""
        if self.start is None and not self.is_fixed:
            return None
        if self.choices:
            return [self.choices.index(str(text)) for text in self._per_column(self.start, self.choices[0])]
        return list(map(float, self._per_column(self.start, self.values[0] if self.values else self.lower)))

    def steps_from(self, lower: float, value: float) -> Decimal:
        """How many whole steps fit between the two, in decimal, so that 0.3 is three steps of 0.1."""
        return _in_steps(lower, value, self.step).to_integral_value("ROUND_FLOOR")

    def _per_column(self, given: Any, default: Any = None) -> list[Any]:
        given = default if given is None else given
        return given if isinstance(given, list) else [given] * self.size

    def _bounds(self) -> list[tuple[float, float]]:
        return list(zip(self._per_column(self.lower), self._per_column(self.upper), strict=True))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.choices is not None:
            self._check_choices(self.choices)
        elif self.values is not None:
            self._check_values(self.values)
        else:
            self._check_bounds()
        if self.step is not None:
            self._check_step(self.step)
        if self.start is not None:
            self._check_start()
        return self

    def _check_choices(self, choices: list[str]) -> None:
        for key in ("lower", "upper", "type", "scale", "values", "step"):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{self.name!r} has choices, so it takes no {key}")
        if len(set(choices)) < len(choices):
            raise ValueError(f"the choices of {self.name!r} must be distinct")

    def _check_values(self, values: list[float]) -> None:
        if self.lower is not None or self.upper is not None or self.scale == "log":
            raise ValueError(f"{self.name!r} has a catalogue of values, so it takes no bounds or scale")
        if len(set(values)) < len(values):
            raise ValueError(f"the values of {self.name!r} must be distinct")
        if self.type == "integer" and any(value % 1 for value in values):
            raise ValueError(f"{self.name!r} is an integer, so its values must be whole numbers")

    def _check_bounds(self) -> None:
        if self.lower is None or self.upper is None:
            raise ValueError(f"{self.name!r} needs both lower and upper, or a list of values or choices")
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

    def _check_step(self, step: float) -> None:
        if self.values is not None or self.scale == "log":
            raise ValueError(f"{self.name!r} has a step, so it takes no catalogue of values or log scale")
        if self.type == "integer" and step % 1:
            raise ValueError(f"{self.name!r} is an integer, so its step must be a whole number")
        for lower, upper in set(self._bounds()):
            if lower < upper and self.steps_from(lower, upper) == 0:
                raise ValueError(f"the step of {self.name!r}, {step:g}, is larger than its range")
            if max(abs(lower), abs(upper)) > step * limits.INTEGER:
                raise ValueError(f"the step of {self.name!r} is too fine for its bounds; leave it out")

    def _check_start(self) -> None:
        starts = self._per_column(self.start)
        if len(starts) != self.size:
            raise ValueError(f"{self.name!r} has size {self.size}, but its start has {len(starts)} values")
        for start, (lower, upper) in dict.fromkeys(zip(starts, self._bounds(), strict=True)):
            if why := self._why_not(start, lower, upper):
                raise ValueError(f"the start of {self.name!r}: {why}")

    def _why_not(self, value: float | str, lower: float, upper: float) -> str:
        if self.choices is not None:
            return "" if str(value) in self.choices else unknown_name("choice", str(value), self.choices)
        if isinstance(value, str):
            return f"it should be a number, not the text {value[:40]!r}"
        if self.values is not None:
            return "" if value in self.values else f"{value} is not among its values"
        if not lower <= value <= upper:
            return f"{value} is not within its bounds, {lower:g} to {upper:g}"
        if self.step is not None and _in_steps(lower, value, self.step) != self.steps_from(lower, value):
            return f"{value} is not {lower:g} plus a whole number of steps of {self.step:g}"
        return f"{value} is not a whole number" if self.type == "integer" and value % 1 else ""


def _in_steps(lower: float, value: float, step: float | None) -> Decimal:
    with localcontext(DECIMALS):
        steps = (Decimal(repr(value)) - Decimal(repr(lower))) / Decimal(repr(step))
        nearest = steps.to_integral_value()
        # A bound or a step that a program has computed, such as 1 / 3, may miss by its last digit.
        return nearest if abs(steps - nearest) < Decimal("1e-9") else steps
