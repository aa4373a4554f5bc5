"""Linear constraints in *fractions*: 0 is a variable's least value and 1 its greatest, on a linear scale."""

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.axes import Axes
from lsmo.errors import SpecError
from lsmo.spec.linear import LinearSystem

_EPSILON = float(np.finfo(float).eps)


class System:
    """`lower <= matrix @ z <= upper` for fractions z, with rows of length 1.

    norms     (k,) what each row was divided by
    rounding  (k,) how far apart two ways of adding up a row can be, decoding included
    strict    (k,) the inequalities that points keep clear of by `rounding`, so that they hold however they
              are added up. The others are equalities, or leave no room, or have only discrete variables
    """

    def __init__(self, declared: LinearSystem, rows: Ints, columns: Ints, axes: Axes, fixed: Floats) -> None:
        """These rows of `declared`, in its free `columns`. `fixed` has the other variables' values."""
        self.names = [declared.names[row] for row in rows]
        self.axes = axes
        self.least, self.greatest = axes.ends()
        self.span = self.greatest - self.least
        self.continuous = np.flatnonzero(axes.levels == 0)
        self.is_unit_box = not len(axes.whole) and not len(axes.log)

        whole_rows = declared.matrix[rows]
        own = whole_rows[:, columns]
        offset = whole_rows @ fixed + own @ self.least
        self.norms = np.hypot.reduce(abs(own) * self.span, axis=1)
        self.matrix: Floats = own * self.span / self.norms[:, None]
        self.lower: Floats = (declared.lower[rows] - offset) / self.norms
        self.upper: Floats = (declared.upper[rows] - offset) / self.norms

        reach = self.least + self.span * tightened(self.matrix, self.lower, self.upper)
        sizes = np.maximum(abs(reach).max(axis=0), abs(self.least))
        sizes[axes.log] *= 1 + abs(np.log([self.least[axes.log], self.greatest[axes.log]])).max(axis=0) / 4
        terms = abs(own) @ sizes + abs(whole_rows) @ abs(fixed)
        self.rounding: Floats = _rounding(own, terms) / self.norms
        self._uses_continuous = self.matrix[:, self.continuous] != 0
        self.strict = self._uses_continuous.any(axis=1) & (self.upper - self.lower > 16 * self.rounding)

    def fractions(self, x: Floats) -> Floats:
        return (x - self.least) / self.span

    def values(self, z: Floats) -> Floats:
        return np.where(z == 1, self.greatest, np.minimum(self.least + z * self.span, self.greatest))

    def from_unit(self, unit: Floats) -> Floats:
        return unit if self.is_unit_box else self.fractions(self.axes.decode(unit))

    def to_unit(self, z: Floats) -> Floats:
        return z if self.is_unit_box else self.axes.unit(self.axes.nearest(self.values(z)))

    def excess(self, z: Floats) -> Floats:
        """(n, k) how far each point is beyond each constraint; negative inside."""
        sums = z @ self.matrix.T
        return np.maximum(self.lower - sums, sums - self.upper)

    def meets(self, z: Floats) -> Bools:
        """(n,) the points that break no constraint.

        Where all of a constraint's values are ones that the user wrote, such as steps and bounds, they count
        as decimals: 0.1 + 0.2 is at most 0.3.
        """
        excess = self.excess(z)
        met = np.asarray((excess <= self.rounding).all(axis=1))
        close = self.strict & (excess > -self.rounding)
        if len(rows := np.flatnonzero(met & close.any(axis=1))):
            values = z[rows][:, self.continuous]
            computed = ((values > 0) & (values < 1)) @ self._uses_continuous.T
            met[rows] = ~(close[rows] & computed).any(axis=1)
        return met

    def targets(self) -> tuple[Floats, Floats]:
        """The bounds that a repair aims at: far enough inside to stay there when the point is decoded."""
        margin = 3 * self.rounding * self.strict
        return self.lower + margin, self.upper - margin


def tightened(matrix: Floats, lower: Floats, upper: Floats) -> Floats:
    """(2, n) bounds on the fractions that follow from each constraint and the others' bounds."""
    low, high = bounds = np.array([np.zeros(matrix.shape[1]), np.ones(matrix.shape[1])])
    for _ in range(2):
        for row, bound in zip((*matrix, *(-matrix)), (*upper, *(-lower)), strict=True):
            if bound < np.inf:
                up, down = row > 0, row < 0
                room = max(0.0, bound - row @ np.where(up, low, high))
                with np.errstate(over="ignore"):
                    high[up] = np.minimum(high[up], low[up] + room / row[up])
                    low[down] = np.maximum(low[down], high[down] + room / row[down])
    return bounds


def refuse_out_of_reach(declared: LinearSystem, least: Floats, greatest: Floats) -> None:
    """Raise `SpecError` for a constraint that the variables' bounds alone rule out."""
    for name, row, lower, upper in zip(
        declared.names, declared.matrix, declared.lower, declared.upper, strict=True
    ):
        with np.errstate(over="ignore", under="ignore"):
            ends = np.sort([row * least, row * greatest], axis=0)
            size = abs(ends).max(axis=0).sum()
        if not size < 1e300 or ((row != 0) & (least < greatest) & (ends[0] == ends[1])).any():
            raise SpecError(f"the linear constraint {name!r} has terms that are too large or too small")
        (low, high), (below, above) = ends.sum(axis=1), _rounding(row, abs(ends).sum(axis=1))
        if low - below > upper or high + above < lower:
            raise SpecError(
                f"no design can meet the linear constraint {name!r}: "
                f"within the variables' bounds, it comes to between {low:.15g} and {high:.15g}"
            )


def _rounding(matrix: Floats, sizes: Floats) -> Floats:
    """The error of adding up each row's terms, whose magnitudes come to `sizes`, with some to spare."""
    error: Floats = (8 + np.sqrt(np.count_nonzero(matrix, axis=-1))) * _EPSILON * sizes
    return error
