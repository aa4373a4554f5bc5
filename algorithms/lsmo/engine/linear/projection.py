"""Moving points of the unit box onto linear constraints, all rows at once.

The nearest point in the plain sense would be a poor choice: most of the box is nearest to some corner, so
samples would pile up there. Here each variable moves in proportion to its room, as in affine scaling
(Dikin, 1967). Shares that add up to too much are then simply divided by their sum.
"""

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.blocks import row_blocks

_STEPS = 40
_EXCHANGES = 20
_MOST_PRODUCTS = 2**21


class Projection:
    def __init__(self, matrix: Floats, rounding: Floats) -> None:
        """`matrix` is (k, n). A sum that is within half of `rounding` (k,) of its bounds is left alone."""
        self._matrix, self._tolerance = np.ascontiguousarray(matrix), rounding / 2
        self._products: Floats | None = None
        if len(matrix) * matrix.size <= _MOST_PRODUCTS:
            self._products = (matrix[:, None] * matrix).reshape(len(matrix) ** 2, -1).T.copy()

    def onto(self, z: Floats, lower: Floats, upper: Floats) -> Floats:
        """New points near z, with `lower <= matrix @ z <= upper` if that can be found. Check the result.

        The bounds are (k,), or (rows, k) to give each point its own.
        """
        z, rows = z.copy(), np.arange(len(z))
        for _ in range(_STEPS):
            sums = z @ self._matrix.T
            low, high = (lower - sums)[rows], (upper - sums)[rows]
            off = ((low > self._tolerance) | (high < -self._tolerance)).any(axis=1)
            if not len(rows := rows[off]):
                break
            before = z[rows]
            z[rows] = after = self._step(before, low[off], high[off])
            rows = rows[(after != before).any(axis=1)]
        return z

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
            z = z[far]
            pull = self._pull(np.where(pull[far] > 0, 1 - z, z), low[far], high[far])
            share = np.where(abs(pull) > 1 - 1e-9, 1.0, abs(pull))
            moved[far] = z * (1 - share) + share * (pull > 0)
        return moved.clip(0, 1, out=moved)

    def _pull(self, weights: Floats, low: Floats, high: Floats) -> Floats:
        """(rows, n) such that `weights * pull` is the least weighted move that changes the sums as needed."""
        matrix, k = self._matrix, len(self._matrix)
        multipliers = np.empty(low.shape)
        for rows in row_blocks(len(weights), k * k):
            if self._products is None:
                gram = np.array([(matrix * row) @ matrix.T for row in weights[rows]])
            else:
                gram = (weights[rows] @ self._products).reshape(-1, k, k)
            multipliers[rows] = self._multipliers(gram, low[rows], high[rows])
        return multipliers @ matrix

    def _multipliers(self, gram: Floats, low: Floats, high: Floats) -> Floats:
        """(rows, k) Lagrange multipliers, by exchanging active constraints until none is wrong.

        This is the primal-dual active-set method (Hintermüller, Ito and Kunisch, 2002). A side is 1 where the
        lower bound is active, and -1 where the upper one is. A slight ridge lets constraints be dependent.
        """
        diagonal, equal = np.arange(gram.shape[1]), high - low <= self._tolerance
        gram[:, diagonal, diagonal] = gram[:, diagonal, diagonal] * (1 + 1e-12) + 1e-60
        sides = np.where(equal | (low > 0), 1, np.where(high < 0, -1, 0))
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
