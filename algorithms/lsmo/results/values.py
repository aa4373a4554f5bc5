"""What a row of results means.

`values` is (n, n_obj + n_con): objectives and then constraints, all NaN in a row that failed.
"""

import numpy as np

from lsmo.arrays import Bools, Floats

HUGE = 1e100
"""Optimizers see larger values squeezed into twice this, so that squares and ranges cannot overflow."""


def feasible(values: Floats, bounds: Floats) -> Bools:
    """(n,) the rows that were evaluated and are within a spec's `constraint_bounds`."""
    (lower, upper), g = bounds, values[:, values.shape[1] - bounds.shape[1] :]
    mask: Bools = ((lower <= g) & (g <= upper)).all(axis=1) & ~np.isnan(values[:, 0])
    return mask


def minimised(values: Floats, signs: Floats) -> Floats:
    """(n, n_obj) the objectives, with the maximised ones negated."""
    return squeezed(values[:, : len(signs)] * signs)


def squeezed(values: Floats) -> Floats:
    """A copy in which values beyond `HUGE` grow as their logarithm, and so keep their order."""
    within: Floats = values.clip(-HUGE, HUGE)
    if (huge := abs(values) > HUGE).any():
        within[huge] *= 1 + np.log(abs(values[huge]) / HUGE) / 500
    return within
