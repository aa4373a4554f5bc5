"""Sets of designs in the user's own units and signs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.spec import Spec


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """Candidates to evaluate: `ids` (n,) int64 and `x` (n, n_var) float64. The arrays are yours."""

    ids: Ints
    x: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        span = f", ids {self.ids[0]} to {self.ids[-1]}" if len(self) else ""
        return f"<Batch of {len(self)} candidates x {self.x.shape[1]} variables{span}>"


@dataclass(frozen=True, eq=False, repr=False)
class Designs:
    """Evaluated designs: a front, a population or a history. Index it as an array to select rows.

    ids (n,), x (n, n_var), f (n, n_obj), g (n, n_con). In a history, `f` and `g` are NaN where the
    evaluation failed, and `x` is NaN where it was not kept.
    """

    spec: Spec
    ids: Ints
    x: Floats
    f: Floats
    g: Floats

    @classmethod
    def from_values(cls, spec: Spec, ids: Ints, x: Floats | None, values: Floats) -> Designs:
        """From objectives and constraints side by side. An `x` of None takes no memory."""
        if x is None:
            x = np.broadcast_to(np.nan, (len(ids), spec.n_var))
        return cls(spec, ids, x, values[:, : spec.n_obj].copy(), values[:, spec.n_obj :].copy())

    @classmethod
    def concatenate(cls, spec: Spec, pieces: Iterable[Designs]) -> Designs:
        parts = list(pieces)
        ids = np.concatenate([np.empty(0, np.int64), *(part.ids for part in parts)])
        values = np.concatenate([np.empty((0, spec.n_obj + spec.n_con)), *(part.values for part in parts)])
        x = np.concatenate([part.x for part in parts]) if any(part.has_x for part in parts) else None
        return cls.from_values(spec, ids, x, values)

    @property
    def values(self) -> Floats:
        """(n, n_obj + n_con) `f` and `g` side by side."""
        return np.hstack([self.f, self.g])

    @property
    def has_x(self) -> bool:
        """Whether the variables of any of these designs are known."""
        return not np.isnan(self.x[:, 0]).all()

    @property
    def feasible(self) -> Bools:
        """(n,) the designs that were evaluated and meet every constraint."""
        lower, upper = np.reshape([limit.bounds for limit in self.spec.constraints], (-1, 2)).T
        mask: Bools = ((lower <= self.g) & (self.g <= upper)).all(axis=1) & ~np.isnan(self.f[:, 0])
        return mask

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> Designs:
        x = self.x[rows] if self.has_x else None
        return Designs.from_values(self.spec, self.ids[rows], x, self.values[rows])

    def __repr__(self) -> str:
        known = self.f[~np.isnan(self.f[:, 0])]
        ranges = "".join(
            f", {name} {column.min():.4g} to {column.max():.4g}"
            for name, column in zip(self.spec.objective_names, known.T, strict=True)
            if len(column)
        )
        return f"<{len(self)} designs x {self.x.shape[1]} variables{ranges}>"
