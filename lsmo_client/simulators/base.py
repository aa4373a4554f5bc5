"""What every simulator is to a worker."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.errors import SimulatorError, SpecError
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo.spec.simulator import SimulatorSpec


class BadOutput(Exception):
    """One call of the simulator gave no usable answer. The message is the failure's reason."""


class MissingOutput(BadOutput):
    """A file or a result is not there, or not yet."""


class FieldOverflow(BadOutput):
    """A candidate's value needs more columns than its field in the deck has."""


class Interrupted(BadOutput):
    """The call was ended from outside."""


class CannotStart(SimulatorError):
    """A call could not be started, whatever its candidates. If others have worked, the cause may pass."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """One call's values (n, n_values), the rows (n,) that it answered for, and why not the others.

    interrupted  The call was ended from outside, as by a scheduler. It says nothing about its candidates.
    hold         Seconds to wait before the outcome is believed. If the worker is told to stop in that time,
                 the solver may have been told first, so the call counts as interrupted.
    final        The design itself cannot be given to the solver. That is no outage, and no retry helps.
    """

    values: Floats
    answered: Bools
    reason: str = ""
    interrupted: bool = False
    hold: float = 0.0
    final: bool = False

    @classmethod
    def of(cls, values: Floats) -> Outcome:
        return cls(values, np.ones(len(values), bool))

    @classmethod
    def failure(cls, spec: Spec, rows: int, reason: str, *, interrupted: bool = False) -> Outcome:
        values = np.full((rows, spec.n_values), np.nan)
        return cls(values, np.zeros(rows, bool), reason, interrupted)

    @classmethod
    def of_error(cls, spec: Spec, rows: int, error: BadOutput) -> Outcome:
        failure = cls.failure(spec, rows, str(error), interrupted=isinstance(error, Interrupted))
        return replace(failure, final=isinstance(error, FieldOverflow))


class Simulator(ABC):
    """Any number of threads may call `evaluate` at once."""

    rows: int | None
    """The most rows in one call, if there is a limit."""

    @abstractmethod
    def evaluate(self, batch: Batch) -> Outcome:
        """Raises `SimulatorError` only if no candidate at all could be evaluated."""

    @abstractmethod
    def close(self) -> None:
        """End the calls that are running. Their outcomes are interrupted."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def settings_of(spec: Spec) -> SimulatorSpec:
    if spec.simulator is None:
        raise SpecError("the study file has no [simulator] table; add one with a command or a function")
    return spec.simulator


def rows_per_call(settings: SimulatorSpec) -> int | None:
    if settings.named or not settings.vectorized:
        return 1
    return settings.batch or (1 if settings.command else None)
