"""Names and whole numbers, as every part of a spec takes them."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from lsmo import limits
from lsmo.errors import InvalidInput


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
