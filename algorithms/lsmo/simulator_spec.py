"""The `[simulator]` table of a study file. Only workers read it; it never reaches a server."""

from typing import Self

from pydantic import Field, model_validator

from lsmo.validation import Model


class SimulatorSpec(Model):
    """How to evaluate a candidate: exactly one of `command`, `function` and `problem`."""

    command: list[str] | None = Field(None, min_length=1)
    function: str | None = None
    problem: str | None = None
    vectorized: bool = True
    batch: int | None = Field(None, ge=1)
    timeout: float | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.command, self.function, self.problem)) != 1:
            raise ValueError("give exactly one of command, function and problem")
        return self
