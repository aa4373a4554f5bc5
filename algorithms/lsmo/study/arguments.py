"""Checking what callers pass to a study, local or remote."""

import numpy as np
from numpy.typing import ArrayLike

from lsmo import limits
from lsmo.arrays import Floats, Ints
from lsmo.errors import InvalidInput, LimitExceeded
from lsmo.spec import Spec


def as_spec(spec: Spec) -> Spec:
    """A checked copy: pydantic's `model_copy` checks nothing, and the caller's lists may yet change."""
    if not isinstance(spec, Spec):
        raise InvalidInput("a study needs a Spec; make one with Spec.box or Spec.from_file")
    return Spec.from_dict(dict(spec))


def as_count(value: int, what: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InvalidInput(f"{what} must be a whole number, {least} or more, not {value!r}")
    return min(int(value), 2**62)


def as_parallel(n: int | None) -> int | None:
    if n is not None and as_count(n, "parallel") > limits.PARALLEL:
        raise LimitExceeded(f"parallel is past the limit of {limits.PARALLEL:,}")
    return None if n is None else int(n)


def as_seconds(value: float, what: str) -> float:
    if not isinstance(value, int | float | np.number) or not value >= 0:
        raise InvalidInput(f"{what} must be a number of seconds, 0 or more, not {value!r}")
    return float(value)


def as_ids(ids: ArrayLike) -> Ints:
    """(n,) int64 from one id or a sequence of them."""
    try:
        array = np.array(ids, ndmin=1)
    except (TypeError, ValueError):
        array = np.array(None)
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and _all_whole(array))
    if array.ndim != 1 or not whole:
        raise InvalidInput("ids must be a flat sequence of whole numbers, such as batch.ids")
    return array.astype(np.int64)


def _all_whole(array: Floats) -> bool:
    return bool((abs(array) < 2**53).all() and (array == array.round()).all())


def as_reason(reason: object) -> str:
    """Valid Unicode within the limit. A long text keeps both of its ends."""
    text, half = "" if reason is None else str(reason), (limits.REASON - 5) // 2
    if len(text) > limits.REASON:
        text = f"{text[:half]} ... {text[-half:]}"
    return text.encode(errors="replace").decode().replace("\0", "?")
