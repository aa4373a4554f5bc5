"""Moving points of the unit box onto linear constraints, all rows at once.

The nearest point in the plain sense would be a poor choice: most of the box is nearest to some corner, so
samples would pile up there. Here each variable moves in proportion to its room, as in affine scaling
(Dikin, 1967). Shares that add up to too much are then simply divided by their sum.
"""

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.operators.blocks import row_blocks

_STEPS, _IDLE_STEPS = 40, 3
"""A point is given up after this many steps, or this many in a row that bring it no nearer."""

_EXCHANGES = 20
_MOST_PRODUCTS = 2**21
_RIDGE = 1e-13
_NEXT_TO_ALL = 10 * _RIDGE
"""A variable that would use all but this share of its room goes to its bound exactly."""


class Projection:
    def __init__(self, matrix: Floats, rounding: Floats) -> None:
        """`matrix` is (k, n). A sum within half of `rounding` (k,) of its bounds is near enough."""
        self._matrix, self._tolerance = np.ascontiguousarray(matrix), rounding / 2
        self._products: Floats | None = None
        if len(matrix) * matrix.size <= _MOST_PRODUCTS:
            first, second = np.triu_indices(len(matrix))
            self._products = (matrix[first] * matrix[second]).T.copy()
            self._pairs = np.empty((len(matrix), len(matrix)), np.intp)
            self._pairs[first, second] = self._pairs[second, first] = np.arange(len(first))

    def onto(self, z: Floats, lower: Floats, upper: Floats) -> Floats:
        """New points near z, with `lower <= matrix @ z <= upper` if that can be found. Check the result.

        The bounds are (k,), or (rows, k) to give each point its own.
        """
        sums = z @ self._matrix.T
        moved = self._step(z, lower - sums, upper - sums)
        least_miss, idle = np.full(len(z), np.inf), np.zeros(len(z))
        for _ in range(_STEPS):
            sums = moved @ self._matrix.T
            low, high = lower - sums, upper - sums
            miss = (np.maximum(low, -high) - self._tolerance).clip(0).sum(axis=1)
            idle = np.where(miss < 0.95 * least_miss, 0, idle + 1)
            least_miss = np.minimum(least_miss, miss)
            if not len(rows := np.flatnonzero((miss > 0) & (idle < _IDLE_STEPS))):
                break
            moved[rows] = self._step(moved[rows], low[rows], high[rows])
        return moved

    def _step(self, z: Floats, low: Floats, high: Floats) -> Floats:
        """Move each point so that its sums change by between `low` and `high`, as far as the box allows."""
        # With these weights, a pull within +-1 cannot leave the box, and one step is exact.
        weights = 1 - z
        weights *= z
        pull = self._pull(weights, low, high)
        far = np.flatnonzero(np.maximum(pull.max(axis=1), -pull.min(axis=1)) > 1)
        moved = np.multiply(weights, pull, out=weights)
        moved += z
        if len(far):
            moved[far] = self._long_step(z[far], pull[far] > 0, low[far], high[far])
        return moved.clip(0, 1, out=moved)

    def _long_step(self, z: Floats, rising: Bools, low: Floats, high: Floats) -> Floats:
        """Weigh each variable by its room in the direction that it is expected to take.

        If that would leave the box, each goes by its share of the room that it really has, and steps follow.
        """
        room = np.where(rising, 1 - z, z)
        pull = self._pull(room, low, high)
        exact = z + room * pull
        share = np.where(abs(pull) > 1 - _NEXT_TO_ALL, 1.0, abs(pull))
        fits = ((exact >= 0) & (exact <= 1) & ((share < 1) | (rising != (pull > 0)))).all(
            axis=1, keepdims=True
        )
        return np.where(fits, exact, z * (1 - share) + share * (pull > 0))

    def _pull(self, weights: Floats, low: Floats, high: Floats) -> Floats:
        """(rows, n) such that `weights * pull` is the least weighted move that changes the sums as needed."""
        matrix, k = self._matrix, len(self._matrix)
        multipliers = np.empty(low.shape)
        for rows in row_blocks(len(weights), k * k):
            if self._products is None:
                gram = np.array([(matrix * row) @ matrix.T for row in weights[rows]])
            else:
                gram = (weights[rows] @ self._products)[:, self._pairs]
            multipliers[rows] = self._multipliers(gram, low[rows], high[rows])
        return multipliers @ matrix

    def _multipliers(self, gram: Floats, low: Floats, high: Floats) -> Floats:
        """(rows, k) Lagrange multipliers, by exchanging active constraints until none is wrong.

        This is the primal-dual active-set method (Hintermüller, Ito and Kunisch, 2002). A side is 1 where the
        lower bound is active, and -1 where the upper one is. A slight ridge lets constraints be dependent.
        """
        diagonal, equal = np.arange(gram.shape[1]), high - low <= self._tolerance
        gram[:, diagonal, diagonal] = gram[:, diagonal, diagonal] * (1 + _RIDGE) + 1e-60
        sides = np.where(equal | (low > self._tolerance), 1, np.where(high < -self._tolerance, -1, 0))
        multipliers, rows = np.zeros(low.shape), np.arange(len(low))
        for _ in range(_EXCHANGES):
            side = sides[rows]
            used = np.flatnonzero(side.any(axis=0))
            active, found = side[:, used] != 0, np.zeros(side.shape)
            square = np.where(
                active[:, :, None] & active[:, None], gram[:, used[:, None], used], np.eye(len(used))
            )
            wanted = np.where(side > 0, low, np.where(side < 0, high, 0.0))[:, used, None]
            found[:, used] = np.linalg.solve(square, wanted)[:, :, 0]
            multipliers[rows] = found
            change = np.einsum("ijk,ik->ij", gram, found)
            beyond = (change < low - self._tolerance).astype(int) - (change > high + self._tolerance)
            sides[rows] = new = np.where(side == 0, beyond, side * (equal | (side * found >= 0)))
            if not (wrong := (new != side).any(axis=1)).any():
                break
            rows, gram, low, high, equal = rows[wrong], gram[wrong], low[wrong], high[wrong], equal[wrong]
        return multipliers
