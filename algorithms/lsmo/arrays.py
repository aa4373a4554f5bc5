"""The array types used everywhere, and the way into them. Shapes are given in docstrings."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def to_floats(given: Any) -> Floats:
    """A new float64 array, with NaN for what is missing: None, masked, or pandas' NA.

    Raises TypeError, ValueError or OverflowError if these are not real numbers.
    """
    if np.iscomplexobj(given):
        raise TypeError("complex numbers")
    if hasattr(given, "iloc"):
        given = np.where(given.isna(), np.nan, given.to_numpy())
    elif hasattr(given, "filled"):
        given = np.where(np.ma.getmaskarray(given), np.nan, given.data)
    return np.array(given, dtype=np.float64, order="C")
