"""What `lsmo.optimize` and workers share: a function's argument and answer, and dividing a batch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput, LsmoError
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo.study.labels import labels_of, matched
from lsmo.study.values import as_values


class WrongShape(InvalidInput):
    """A function's answer does not fit the study's objectives and constraints."""


class NoAnswer(InvalidInput):
    """A function returned None."""


def argument_of(batch: Batch, vectorized: bool, named: bool = False) -> Any:
    """What a function is called with. It is a copy, because the function may change it and then raise."""
    if named:
        return batch.to_dicts()[0]
    return (batch.x if vectorized else batch.x[0]).copy()


def values_of(spec: Spec, answer: Any, rows: int, vectorized: bool, named: bool = False) -> Floats:
    """(rows, n_values) from a function's `f`, `(f, g)`, `(f, g, outputs)` or values by name.

    A row that is None becomes NaN.
    """
    if answer is None:
        raise NoAnswer("the function returned None")
    try:
        parts = answer if _is_in_parts(spec, answer) else [answer]
        for part in parts:
            _refuse_sorted(part, rows)
        return as_values(spec, rows, *parts)
    except InvalidInput as error:
        advice = _advice(spec, rows, vectorized, named)
        end = "" if str(error).endswith("?") else f"; {advice}"  # a suggested name is advice enough
        raise WrongShape(f"the function's answer does not fit: {error}{end}") from None


def _is_in_parts(spec: Spec, answer: Any) -> bool:
    """Whether this is `(f, g)` or `(f, g, outputs)`, rather than `return mass, cost` for one candidate."""
    if not isinstance(answer, tuple) or len(answer) not in (2, 3 if spec.n_out else 2):
        return False
    if "outputs" not in (fields := labels_of(answer)) and matched(fields, spec.result_names, "it"):
        return False  # a named tuple of the results themselves
    first = answer[0]
    if spec.n_con or (len(answer) == 3 and answer[1] is None and spec.n_obj != 3):
        return True
    return not (first is None or np.isscalar(first) or getattr(first, "ndim", None) == 0)


def _refuse_sorted(part: Any, rows: int) -> None:
    """A function sees no ids, so its rows are taken in order. A frame's index shows if it was sorted."""
    for column in part.values() if isinstance(part, Mapping) else [part]:
        if hasattr(column, "iloc") and column.index.dtype.kind in "iu" and len(column) == rows:
            index, in_order = np.array(column.index), np.arange(rows)
            if not np.array_equal(index, in_order) and np.array_equal(np.sort(index), in_order):
                raise InvalidInput("its rows are not in the order of x, as the index shows; use sort_index()")


def _advice(spec: Spec, rows: int, vectorized: bool, named: bool) -> str:
    if named:
        return "it gets one design as a dict, and should return a dict of its results by name"
    wanted = "(f, g, outputs)" if spec.n_out else "(f, g)" if spec.n_con else "f"
    if not vectorized:
        return f"it gets one candidate and should return {wanted}, or a dict by name"
    return (
        f"it gets a batch x of shape ({rows}, {spec.n_var}) and should return {wanted} with a row "
        "for each candidate; for a function of one candidate, set vectorized to false"
    )


def parts_of(spec: Spec, values: Floats) -> dict[str, Any]:
    """(n, n_values) as the keyword arguments of `tell`."""
    results = spec.n_obj + spec.n_con
    parts = {"f": values[:, : spec.n_obj], "g": values[:, spec.n_obj : results] if spec.n_con else None}
    return parts | {"outputs": values[:, results:]} if spec.n_out else parts


def describe(error: BaseException) -> str:
    """An exception as the reason for a failure."""
    return str(error) if isinstance(error, LsmoError) else f"{type(error).__name__}: {error}".rstrip(": ")


def divide(batch: Batch, parts: int) -> list[Batch]:
    """The batch in up to this many pieces of nearly equal size, none of them empty."""
    parts = min(parts, len(batch))
    if not parts:
        return []
    pieces = zip(np.array_split(batch.ids, parts), np.array_split(batch.x, parts), strict=True)
    return [Batch(ids, x, batch.spec) for ids, x in pieces]
