"""What a simulator reports: objectives, constraints and outputs."""

import math
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lsmo._support.validation import AnyCase, Model
from lsmo.spec.fields import DECIMALS, Name, Number, Numbers, Unit


def _american(value: Any) -> Any:
    return (
        {"minimise": "minimize", "maximise": "maximize"}.get(value, value)
        if isinstance(value, str)
        else value
    )


class _Bounded(Model):
    name: Name
    lower: float | None = None
    upper: float | None = None
    unit: Unit | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"{self.name!r} has lower {self.lower:g} above upper {self.upper:g}")
        return self


class Objective(_Bounded):
    """A design whose objective is beyond `lower` or `upper` is infeasible."""

    direction: Annotated[Literal["minimize", "maximize"], BeforeValidator(_american), AnyCase] = "minimize"


class Constraint(_Bounded):
    """A design is feasible if `lower <= value <= upper`, or the value is within `tolerance` of `equals`.

    The simulator reports the value, unless `linear` gives it as a coefficient for each of some variables.
    """

    equals: Number | None = None
    tolerance: Number | None = Field(None, ge=0)
    linear: dict[str, Numbers] | None = Field(None, min_length=1)

    @property
    def bounds(self) -> tuple[float, float]:
        if self.equals is None:
            return super().bounds
        # In decimal, so that 0.499 is within 0.001 of 0.5.
        equals, tolerance = Decimal(repr(self.equals)), Decimal(repr(self.tolerance or 0.0))
        return float(DECIMALS.subtract(equals, tolerance)), float(DECIMALS.add(equals, tolerance))

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_bound = self.lower is not None or self.upper is not None
        if self.equals is None and not has_bound:
            raise ValueError(f"{self.name!r} needs a lower bound, an upper bound or both, or equals")
        if self.equals is not None and has_bound:
            raise ValueError(f"{self.name!r} has equals, so it takes no lower or upper bound")
        if self.equals is None and self.tolerance is not None:
            raise ValueError(f"{self.name!r} has a tolerance, which has a meaning only with equals")
        if self.equals is not None and self.tolerance is None and self.linear is None:
            raise ValueError(f"{self.name!r} has equals, so it needs a tolerance: how far off still counts")
        return self


class Output(Model):
    """A number that is recorded, shown and exported, but not optimized."""

    name: Name
    unit: Unit | None = None
