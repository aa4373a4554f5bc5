"""What a simulator reports: objectives and constraints."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from lsmo._support.validation import AnyCase, Model
from lsmo.spec.fields import Name


def _american(value: Any) -> Any:
    return (
        {"minimise": "minimize", "maximise": "maximize"}.get(value, value)
        if isinstance(value, str)
        else value
    )


class Objective(Model):
    name: Name
    direction: Annotated[Literal["minimize", "maximize"], BeforeValidator(_american), AnyCase] = "minimize"


class Constraint(Model):
    """A design is feasible if `lower <= value <= upper` for every constraint."""

    name: Name
    lower: float | None = None
    upper: float | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError(f"{self.name!r} needs a lower bound, an upper bound or both")
        if self.bounds[0] > self.bounds[1]:
            raise ValueError(f"{self.name!r} has lower {self.lower:g} above upper {self.upper:g}")
        return self
