"""What a row of results means.

`values` is (n, n_values): objectives, constraints and outputs. A row that failed is all NaN. An output may be
NaN in any row. A row that breaks a constraint may lack its objectives, and its other constraints.
"""

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.spec import Spec

HUGE = 1e100
"""Optimizers see larger values squeezed into twice this, so that squares and ranges cannot overflow."""


class ResultRules:
    """Sorts rows of values into feasible, infeasible and failed."""

    def __init__(self, spec: Spec) -> None:
        self.n_obj, self.n_results = spec.n_obj, spec.n_obj + spec.n_con
        self.lower, self.upper = np.array(
            [part.bounds for part in (*spec.objectives, *spec.reported_constraints)]
        ).T
        limited = np.flatnonzero(np.isfinite(self.lower) | np.isfinite(self.upper))
        self.limited = np.concatenate([limited[limited >= self.n_obj], limited[limited < self.n_obj]])
        """The columns that have a bound: the constraints, and then some objectives."""

    def feasible(self, values: Floats) -> Bools:
        """(n,) the rows that were evaluated and are within every bound."""
        results = values[:, : self.n_results]
        mask: Bools = ((self.lower <= results) & (results <= self.upper)).all(axis=1)
        return mask

    def failed(self, values: Floats) -> Bools:
        return np.asarray(np.isnan(values[:, : self.n_results]).all(axis=1))

    def violates(self, values: Floats) -> Bools:
        """(n,) the rows in which a constraint has a finite value beyond its bounds."""
        own = slice(self.n_obj, self.n_results)
        g = values[:, own]
        mask: Bools = (((g < self.lower[own]) | (g > self.upper[own])) & np.isfinite(g)).any(axis=1)
        return mask

    def cleaned(self, values: Floats) -> Floats:
        """Values as a simulator gave them, in the form in which they are stored."""
        known = np.isfinite(values)
        known[:, : self.n_obj] = known[:, : self.n_obj].all(axis=1, keepdims=True)
        known &= (known[:, : self.n_results].all(axis=1) | self.violates(values))[:, None]
        return np.where(known, values, np.nan)


def minimised(values: Floats, signs: Floats) -> Floats:
    """(n, n_obj) the objectives, with the maximised ones negated."""
    return squeezed(values[:, : len(signs)] * signs)


def squeezed(values: Floats) -> Floats:
    """A copy in which values beyond `HUGE` grow as their logarithm, and so keep their order."""
    within: Floats = values.clip(-HUGE, HUGE)
    if (huge := abs(values) > HUGE).any():
        within[huge] *= 1 + np.log(abs(values[huge]) / HUGE) / 500
    return within
