"""The quasi-Newton step of an anchor: down in all objectives, within the box and the constraints.

With the rows of `jacobian` scaled, and the objectives' first, it solves

    min over d of   max over weights w of (w . J d - SOFTNESS |w - pull|^2 / 2)  +  d . B d / 2
    subject to      margins + A d <= 0,   lower <= d <= upper

The dual has one unknown per row, and B is a diagonal plus a few secant pairs, so the cost is O(n_var).
"""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats

_SOFTNESS = 0.3
_PASSES = 6
_STEEPEST, _FLATTEST = 1e100, 1e-100
"""Secant pairs outside these curvatures are a penalty's cliff or rounding, and their squares overflow."""


@dataclass(frozen=True)
class Hessian:
    """B = diag(diagonal) - basis.T @ inv(middle) @ basis, as by Byrd, Nocedal and Schnabel (1994)."""

    diagonal: Floats
    basis: Floats
    middle: Floats

    @classmethod
    def plain(cls, diagonal: Floats) -> "Hessian":
        return cls(diagonal, np.empty((0, len(diagonal))), np.empty((0, 0)))

    @classmethod
    def bfgs(cls, diagonal: Floats, moves: Floats, changes: Floats) -> "Hessian":
        """From (k, n_var) moves and the changes of gradient that they made, oldest first."""
        lengths, rises = np.linalg.norm(moves, axis=1), abs(changes).max(axis=1)
        sound = (_FLATTEST * lengths < rises) & (rises < _STEEPEST * lengths)
        moves, changes, lengths = moves[sound], changes[sound], lengths[sound]
        convex = np.einsum("ij,ij->i", moves, changes) > 1e-4 * lengths * np.linalg.norm(changes, axis=1)
        if not convex.any():
            return cls.plain(diagonal)
        s, y = moves[convex] / lengths[convex, None], changes[convex] / lengths[convex, None]
        products = s @ y.T
        diagonal = diagonal * np.median((np.square(y) @ (1 / diagonal) / products.diagonal())[-3:])
        below = np.tril(products, -1)
        middle = np.block([[(s * diagonal) @ s.T, below], [below.T, -np.diag(products.diagonal())]])
        return cls(diagonal, np.vstack([s * diagonal, y]), middle)

    def times(self, d: Floats) -> Floats:
        product: Floats = self.diagonal * d - _solve(self.middle, self.basis @ d) @ self.basis
        return product

    def divide(self, rows: Floats, free: Floats) -> Floats:
        """`rows` times the inverse of B's block for the `free` variables (Woodbury); 0 for the others."""
        inverse = free / self.diagonal
        scaled = self.basis * inverse
        core = self.middle - scaled @ self.basis.T
        quotient: Floats = rows * inverse + _solve(core, scaled @ rows.T).T @ scaled
        return quotient


def step(
    jacobian: Floats, pull: Floats, margins: Floats, hessian: Hessian, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The step (n_var,), and the rows' multipliers. Bounds are met by a primal-dual active set."""
    n_obj = len(pull)
    offsets = np.concatenate([_SOFTNESS * pull, margins])
    held, free = np.zeros(len(lower)), lower < upper
    for _ in range(_PASSES):
        moves = hessian.divide(np.vstack([jacobian, hessian.times(held)]), free.astype(float))
        start = held - moves[-1]
        multipliers = _multipliers(jacobian @ moves[:-1].T, offsets + jacobian @ start, n_obj)
        d = start - multipliers @ moves[:-1]
        wish = d - (multipliers @ jacobian + hessian.times(d)) / hessian.diagonal
        inside = (lower < wish) & (wish < upper)
        if (inside == free).all():
            break
        held, free = np.where(inside, 0, wish.clip(lower, upper)), inside
    return d.clip(lower, upper), multipliers


def _multipliers(gram: Floats, offsets: Floats, n_obj: int) -> Floats:
    """Maximise offsets . m - m . gram m / 2 over m >= 0, where the objectives' m sum to 1."""
    from scipy.optimize import nnls

    objective = (np.arange(len(offsets)) < n_obj).astype(float)
    gram = gram + np.diag(_SOFTNESS * objective)
    np.fill_diagonal(gram, abs(gram.diagonal()))
    stiffness = 1e4 * (gram.diagonal()[:n_obj].max() + abs(offsets[:n_obj]).max())
    gram += stiffness * np.outer(objective, objective)
    size = np.sqrt(np.maximum(gram.diagonal(), 1e-12 * stiffness / 1e4))
    # The floor keeps the multipliers finite where the linearised constraints cannot all be met.
    levels, axes = np.linalg.eigh(gram / np.outer(size, size))
    roots = np.sqrt(np.maximum(levels, 1e-9))
    target = axes.T @ ((offsets + stiffness * objective) / size) / roots
    found: Floats = nnls(roots[:, None] * axes.T, target, maxiter=100 * len(size))[0] / size
    return found


def _solve(matrix: Floats, right: Floats) -> Floats:
    try:
        return np.linalg.solve(matrix, right).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return np.zeros(right.shape)
