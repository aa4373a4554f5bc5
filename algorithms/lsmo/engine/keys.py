"""Unordered choices for an optimizer that knows only numbers: one coordinate, or key, for each choice.

The choice with the largest key is taken (Bean's random keys, 1994). No choice is then nearer to one than to
another. After each proposal the keys are reset to just above and just below the middle of their range, so
that a small mutation of any key can still select its choice, however far the run has converged.
"""

import numpy as np

from lsmo.arrays import Bools, Floats, Ints

_MOST_CHOICES = 64
"""A longer list keeps its one coordinate, in which a mutation passes over several cells anyway."""

_TAKEN, _LEFT = 0.51, 0.49


class Keys:
    """A narrow point has a coordinate per variable. A wide one has those without keys, and then the keys."""

    def __init__(self, levels: Ints, unordered: Bools, room: int) -> None:
        """At most `room` coordinates are added, for the shortest lists first. Two choices have no order."""
        wanted = np.flatnonzero(unordered & (levels > 2) & (levels <= _MOST_CHOICES))
        wanted = wanted[np.argsort(levels[wanted], kind="stable")]
        keyed = wanted[(levels[wanted] - 1).cumsum() <= room]
        self.others = np.delete(np.arange(len(levels)), keyed)
        self.width = len(self.others)
        self._narrow_width = len(levels)
        self._blocks: list[tuple[Ints, slice]] = []
        for count in np.unique(levels[keyed]).tolist():
            columns = keyed[levels[keyed] == count]
            self._blocks.append((columns, slice(self.width, self.width + count * len(columns))))
            self.width += count * len(columns)

    def narrow(self, wide: Floats) -> Floats:
        """The points with one coordinate per variable; the array itself if there are no keys."""
        if not self._blocks:
            return wide
        narrow = np.empty((len(wide), self._narrow_width))
        narrow[:, self.others] = wide[:, : len(self.others)]
        for columns, block in self._blocks:
            count = (block.stop - block.start) // len(columns)
            keys = wide[:, block].reshape(len(wide), len(columns), count)
            # When the taken key falls, all the others tie. Its last digits decide, so that none is favoured.
            tied = (keys == keys.max(axis=2, keepdims=True)).cumsum(axis=2)
            pick = (keys.min(axis=2) * 2**40).astype(np.int64) % tied[:, :, -1]
            narrow[:, columns] = ((tied > pick[:, :, None]).argmax(axis=2) + 0.5) / count
        return narrow

    def widen(self, narrow: Floats) -> Floats:
        """The points with keys that are reset; the array itself if there are no keys."""
        if not self._blocks:
            return narrow
        wide = np.empty((len(narrow), self.width))
        wide[:, : len(self.others)] = narrow[:, self.others]
        for columns, block in self._blocks:
            count = (block.stop - block.start) // len(columns)
            taken = (narrow[:, columns, None] * count).astype(np.int64) == np.arange(count)
            wide[:, block] = np.where(taken, _TAKEN, _LEFT).reshape(len(narrow), block.stop - block.start)
        return wide
