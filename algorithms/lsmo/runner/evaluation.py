"""What `lsmo.optimize` and the workers share: reading a function's answer, and dividing a batch."""

from typing import Any

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput, LsmoError
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo.study.values import as_values

BROKEN_AFTER = 30
"""A simulator is taken to be broken if this many candidates fail, retries too, before one succeeds."""


class WrongShape(InvalidInput):
    """A function's answer does not fit the study's objectives and constraints."""


class NoAnswer(InvalidInput):
    """A function returned None."""


def values_of(spec: Spec, answer: Any, rows: int, vectorized: bool) -> Floats:
    """(rows, n_obj + n_con) from a function's `f` or `(f, g)`. A row that is None becomes NaN."""
    if answer is None:
        raise NoAnswer("the function returned None")
    try:
        f, g = answer if _is_pair(spec, answer) else (answer, None)
        return as_values(spec, rows, f, g)
    except InvalidInput as error:
        wanted = "(f, g)" if spec.n_con else "f"
        advice = (
            f"it gets a batch x of shape ({rows}, {spec.n_var}) and should return {wanted} with a row "
            "for each candidate; for a function of one candidate, set vectorized to false"
            if vectorized
            else f"it gets one candidate and should return {wanted}"
        )
        raise WrongShape(f"the function's answer does not fit: {error}; {advice}") from None


def _is_pair(spec: Spec, answer: Any) -> bool:
    """Whether this is `(f, g)`, rather than `return mass, cost` for one candidate."""
    if not isinstance(answer, tuple) or len(answer) != 2:
        return False
    first = answer[0]
    return bool(spec.n_con) or not (first is None or np.isscalar(first) or getattr(first, "ndim", None) == 0)


def describe(error: BaseException) -> str:
    """An exception as the reason for a failure."""
    return str(error) if isinstance(error, LsmoError) else f"{type(error).__name__}: {error}".rstrip(": ")


def divide(batch: Batch, parts: int) -> list[Batch]:
    """The batch in up to this many pieces of nearly equal size, none of them empty."""
    parts = min(parts, len(batch))
    if not parts:
        return []
    return list(map(Batch, np.array_split(batch.ids, parts), np.array_split(batch.x, parts)))
