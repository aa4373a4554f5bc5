"""The best designs of a whole run, in bounded memory. Nothing that was told dominates one of them.

A front that outgrows the archive is thinned. A design that is dropped then could still dominate a later
one, so its objectives are kept, and those of close neighbours are merged into their least value in each
objective. Such a corner is like that of an epsilon-box (Laumanns, Thiele, Deb and Zitzler, 2002), but it
lies on no grid, so nothing has to be rescaled when the front moves.

A later design behind a corner might be dominated, and is left out. The exception is one that dominates a
member: whatever dominated it would also have dominated that member.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.dominance import covered
from lsmo.operators.selection import nondominated
from lsmo.operators.subset import spread_subset
from lsmo.operators.thinning import corners, thinned

CAPACITY = 2_000
"""The designs that are sure to be kept; fewer if they are wide, but never fewer than the population."""

_VALUES = 2**22
_SAMPLED = 300
"""The designs that `sample` looks at, if there are many objectives."""


@dataclass
class Entries:
    """Feasible designs: ids (n,), x (n, n_var) and values as the user has them, f (n, n_obj) minimised."""

    ids: Ints
    x: Floats
    values: Floats
    f: Floats

    def __getitem__(self, rows: Bools | Ints) -> Entries:
        return Entries(self.ids[rows], self.x[rows], self.values[rows], self.f[rows])


@dataclass
class Archive:
    """New designs gather in `parts`, and are sorted out when those have doubled.

    So each design costs O(1) copies of its x.

    kept_rows  the first rows of `parts` are members: no design that came before the rest dominates them
    dropped    (k, n_obj) corners. Each design that was told, and is not in `parts`, is at least as large
               in every objective as a corner or a member
    """

    capacity: int
    parts: list[Entries] = field(default_factory=list)
    rows: int = 0
    kept_rows: int = 0
    dropped: Floats | None = None

    @classmethod
    def sized(cls, population: int, n_var: int) -> Archive:
        return cls(max(population, min(max(CAPACITY, 2 * population), _VALUES // n_var)))

    def add(self, entries: Entries) -> None:
        self.parts.append(entries)
        self.rows += len(entries.ids)
        if self.rows < 2 * max(self.kept_rows, min(128, self.capacity)):
            return
        f = np.concatenate([entries.f for entries in self.parts])
        rows = self._front_rows(f)
        if len(rows) > self.capacity:
            kept = thinned(f[rows], self.capacity)
            self._remember(f[np.delete(rows, kept)], f[rows[kept]])
            rows = rows[kept]
        self.parts = [_gathered(self.parts, rows)]
        self.rows = self.kept_rows = len(rows)

    def rewrite(self, values: dict[int, Floats]) -> None:
        """Give the designs with these ids other values, which differ in their outputs alone."""
        for entries in self.parts:
            if len(rows := np.flatnonzero(np.isin(entries.ids, list(values)))):
                entries.values = entries.values.copy()
                entries.values[rows] = [values[id_] for id_ in entries.ids[rows].tolist()]

    def objectives(self, extra: Floats) -> Floats:
        """The front's minimised objectives, with `extra` taken into account. No x is copied."""
        f = np.concatenate([*(entries.f for entries in self.parts), extra])
        return f[self._front_rows(f)]

    def sample(self, size: int) -> Floats:
        """The minimised objectives of up to `size` designs that show roughly where the front is.

        It is for following a run's progress, and far quicker than `front`, but it is not exact.
        """
        if not self.parts:
            return np.empty((0, 0))
        f = np.concatenate([entries.f for entries in self.parts])
        if f.shape[1] > 3:
            f = f[:: len(f) // _SAMPLED + 1]
        f = f[nondominated(f)]
        return f[(thinned if f.shape[1] > 2 else spread_subset)(f, size)]

    def front(self, size: int | None, extra: Sequence[Entries] = (), *, with_x: bool = True) -> Entries:
        """The non-dominated entries, ordered by their objectives; of equal ones, the first to arrive."""
        parts = [*self.parts, *extra]
        f = np.concatenate([entries.f for entries in parts])
        rows = self._front_rows(f)
        rows = rows[np.lexsort(f[rows].T[::-1])]
        if size is not None:
            rows = rows[spread_subset(f[rows], size)]
        return _gathered(parts, np.sort(rows), with_x=with_x)[rows.argsort().argsort()]

    def _front_rows(self, f: Floats) -> Ints:
        """The rows of f, which begins with the members, that nothing told can dominate."""
        best = nondominated(f)
        if self.dropped is not None:
            members = self.kept_rows
            rows = members + np.flatnonzero(best[members:])
            rows = rows[covered(f[rows], self.dropped)]
            best[rows] = covered(-f[rows], -f[:members][~best[:members]])
        return np.flatnonzero(best)

    def _remember(self, f: Floats, members: Floats) -> None:
        dropped = f if self.dropped is None else np.concatenate([self.dropped, f])
        most = max(CAPACITY, self.capacity) * f.shape[1]
        if len(dropped) > most:
            dropped = dropped[~covered(dropped, members)]
            dropped = corners(dropped[nondominated(dropped)], 3 * most // 4, members)
        self.dropped = dropped


def _gathered(parts: list[Entries], rows: Ints, *, with_x: bool = True) -> Entries:
    """These ascending rows of the parts laid end to end. No other row's x is copied."""
    x = np.empty((len(rows), parts[0].x.shape[1] if with_x else 0))
    start = 0
    ends = np.cumsum([len(entries.ids) for entries in parts])
    for entries, end, stop in zip(parts, ends.tolist(), rows.searchsorted(ends).tolist(), strict=True):
        if with_x and start < stop:
            # With the default mode, `take` would fill a buffer first and then copy it to `out`.
            entries.x.take(
                rows[start:stop] - (end - len(entries.ids)), axis=0, out=x[start:stop], mode="clip"
            )
        start = stop
    return Entries(
        np.concatenate([entries.ids for entries in parts])[rows],
        x,
        np.concatenate([entries.values for entries in parts])[rows],
        np.concatenate([entries.f for entries in parts])[rows],
    )
