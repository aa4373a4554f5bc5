"""The best designs of a whole run, in bounded memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lsmo import memory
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
    """Newcomers pile up, and are sifted when the pile has doubled, so each costs O(1) copies of its x.

    A front that outgrows `capacity` is thinned to a well-spread subset.
    """

    capacity: int
    pile: list[Entries] = field(default_factory=list)
    rows: int = 0
    sifted: int = 0

    @classmethod
    def sized(cls, population: int, n_var: int) -> Archive:
        return cls(max(population, min(max(CAPACITY, 2 * population), _VALUES // n_var)))

    def add(self, entries: Entries) -> None:
        self.pile.append(entries)
        self.rows += len(entries.ids)
        if self.rows >= 2 * max(self.sifted, min(128, self.capacity)):
            kept = self.front(self.capacity)
            self.pile = [kept]
            self.rows = self.sifted = len(kept.ids)

    def objectives(self, extra: Floats) -> Floats:
        """The front's minimised objectives, with `extra` taken into account. No x is copied."""
        f = np.concatenate([*(entries.f for entries in self.pile), extra])
        return f[nondominated(f)]

    def front(self, size: int | None, extra: Sequence[Entries] = (), *, with_x: bool = True) -> Entries:
        """The non-dominated entries, ordered by their objectives; of equal ones, the first to arrive."""
        pile = [*self.pile, *extra]
        f = np.concatenate([entries.f for entries in pile])
        rows = np.flatnonzero(nondominated(f))
        rows = rows[np.lexsort(f[rows].T[::-1])]
        if size is not None:
            rows = rows[spread_subset(f[rows], size)]
        x = memory.matrix(len(rows), pile[0].x.shape[1] if with_x else 0)
        if with_x:
            x_rows = [row for entries in pile for row in entries.x]
            for at, row in enumerate(rows.tolist()):
                x[at] = x_rows[row]
        return Entries(
            np.concatenate([entries.ids for entries in pile])[rows],
            x,
            np.concatenate([entries.values for entries in pile])[rows],
            f[rows],
        )
