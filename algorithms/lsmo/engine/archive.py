"""The best designs of a whole run, in bounded memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.selection import nondominated
from lsmo.operators.subset import spread_subset

CAPACITY = 2_000
"""The designs that are sure to be kept; fewer if they are wide, but never fewer than the population."""

_VALUES = 2**22


@dataclass
class Entries:
    """Feasible designs: ids (n,), x (n, n_var) and values as the user has them, f (n, n_obj) minimised."""

    ids: Ints
    x: Floats
    values: Floats
    f: Floats


@dataclass
class Archive:
    """New designs gather in `parts`, and the dominated are dropped when those have doubled,
     so each costs O(1) copies of its x.

    A front that outgrows `capacity` is thinned to a well-spread subset.
    """

    capacity: int
    parts: list[Entries] = field(default_factory=list)
    rows: int = 0
    kept_rows: int = 0

    @classmethod
    def sized(cls, population: int, n_var: int) -> Archive:
        return cls(max(population, min(max(CAPACITY, 2 * population), _VALUES // n_var)))

    def add(self, entries: Entries) -> None:
        self.parts.append(entries)
        self.rows += len(entries.ids)
        if self.rows >= 2 * max(self.kept_rows, min(128, self.capacity)):
            kept = self.front(self.capacity)
            self.parts = [kept]
            self.rows = self.kept_rows = len(kept.ids)

    def objectives(self, extra: Floats) -> Floats:
        """The front's minimised objectives, with `extra` taken into account. No x is copied."""
        f = np.concatenate([*(entries.f for entries in self.parts), extra])
        return f[nondominated(f)]

    def front(self, size: int | None, extra: Sequence[Entries] = (), *, with_x: bool = True) -> Entries:
        """The non-dominated entries, ordered by their objectives; of equal ones, the first to arrive."""
        parts = [*self.parts, *extra]
        f = np.concatenate([entries.f for entries in parts])
        rows = np.flatnonzero(nondominated(f))
        rows = rows[np.lexsort(f[rows].T[::-1])]
        if size is not None:
            rows = rows[spread_subset(f[rows], size)]
        x = np.empty((len(rows), parts[0].x.shape[1] if with_x else 0))
        if with_x:
            x_rows = [row for entries in parts for row in entries.x]
            for at, row in enumerate(rows.tolist()):
                x[at] = x_rows[row]
        return Entries(
            np.concatenate([entries.ids for entries in parts])[rows],
            x,
            np.concatenate([entries.values for entries in parts])[rows],
            f[rows],
        )
