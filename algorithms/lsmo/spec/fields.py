"""Names, units and numbers, as every part of a spec takes them."""

from decimal import ROUND_HALF_EVEN, Context
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator

from lsmo import limits
from lsmo.errors import InvalidInput

DECIMALS = Context(prec=28, rounding=ROUND_HALF_EVEN)
"""For sums of numbers as they were written. The user's program may have set fewer digits for its own."""


def check_name(name: str) -> str:
    if not 0 < len(name) <= limits.NAME:
        raise ValueError(f"a name must have 1 to {limits.NAME} characters, not {len(name):,}")
    if not name.isprintable() or name != name.strip():
        raise ValueError(f"the name {name!r} has an invisible or control character, or a space at one end")
    return name


def as_study_name(name: object) -> str:
    if not isinstance(name, str):
        raise InvalidInput(f"a study's name is a string, not a {type(name).__name__}")
    try:
        return check_name(name)
    except ValueError as error:
        raise InvalidInput(f"study: {error}") from None


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a whole number")
    return int(value) if isinstance(value, np.integer) else value


Name = Annotated[str, AfterValidator(check_name)]
Whole = Annotated[int, BeforeValidator(_whole)]


def _check_unit(unit: str) -> str:
    if len(unit) > limits.NAME or not unit.replace("\xa0", " ").isprintable():
        raise ValueError(f"should be a label of at most {limits.NAME} printable characters")
    return unit


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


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


Unit = Annotated[str, AfterValidator(_check_unit)]
Number = Annotated[float, BeforeValidator(_no_truth_value)]
Numbers = Annotated[float | list[float], PlainValidator(_numbers), PlainSerializer(lambda value: value)]
