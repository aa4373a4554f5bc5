"""The user's preference region, and the order that it and the constraints put designs in."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.selection import nondominated


@dataclass(frozen=True)
class Region:
    """A box of minimised objectives, from its `best` corner to its `worst`; both are (n_obj,)."""

    best: Floats
    worst: Floats

    @classmethod
    def from_ranges(cls, ranges: list[list[float]], signs: Floats | float) -> Self:
        return cls(*np.sort(np.array(ranges).T * signs, axis=0))

    def shortfall(self, f: Floats) -> Floats:
        """(n,) by how many widths of the box each row is too bad. To be too good is no fault."""
        with np.errstate(over="ignore"):
            total: Floats = np.hypot.reduce((f - self.worst).clip(min=0) / (self.worst - self.best), axis=1)
        return total

    def within(self, f: Floats, rows: Ints) -> Ints:
        """Those of `rows` whose `f` is in the box; or all of them, if none is."""
        inside = ((self.best <= f[rows]) & (f[rows] <= self.worst)).all(axis=1)
        return rows[inside] if inside.any() else rows


def tiers(f: Floats, violation: Floats, region: Region | None) -> Ints:
    """(n,) ranks from 0, by violation and then by shortfall. Objectives are compared within a tier only."""
    tier = np.unique(violation, return_inverse=True)[1]
    if region is None:
        return tier
    shortfall = np.unique(region.shortfall(f), return_inverse=True)[1]
    return np.unique(tier * len(f) + shortfall, return_inverse=True)[1]


def leaders(f: Floats, violation: Floats, region: Region | None) -> Ints:
    """The ascending non-dominated rows of the best tier, without repeats."""
    rows = np.flatnonzero(tiers(f, violation, region) == 0)
    return rows[nondominated(f[rows])]
