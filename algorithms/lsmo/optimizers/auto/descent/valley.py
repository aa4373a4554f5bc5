"""A narrow valley: a few heavy variables can only move if all the others move with them.

Quasi-Newton steps make little headway along such a valley, so its direction is found by continuation
(Allgower and Georg, 1990). Two steps alternate:

settle  the heavy variables are pinned, and the first anchor descends to the valley's floor
shift   one of them moves, and the rest follow in the direction found so far, until the results get much worse

The way from one point on the floor to the next gives a better direction, so the shifts grow longer.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints

_SHORTEST, _LONG_ENOUGH = 0.002, 0.25
"""Of a shift. The direction that a long one gives is taken to hold throughout the box."""

_RIM = 0.15
"""Shifts keep so far from the bounds, where some objective may cease to depend on the other variables."""

_SHIFTS, _MUCH_WORSE = 32, 2.0


@dataclass
class Valley:
    """variables   (h,) the heavy ones
    directions  (h, n_var) how all variables move when a heavy one moves by 1
    known       (h,) the directions that need no further shift
    floor       (n_var,) where the anchor last settled
    """

    variables: Ints
    directions: Floats
    known: Bools
    floor: Floats

    @classmethod
    def at(cls, floor: Floats, variables: Ints) -> "Valley":
        directions = (variables[:, None] == np.arange(len(floor))).astype(float)
        return cls(variables, directions, np.zeros(len(variables), bool), floor)

    def accept(self) -> None:
        """The latest shift has left little to correct: its direction is right, or there is no valley."""
        self.known[self.known.argmin()] = True

    def settle(self, floor: Floats) -> None:
        way, self.floor = floor - self.floor, floor
        row = abs(way[self.variables]).argmax()
        if shift := way[self.variables[row]]:
            self.directions[row] = way / shift
            self.known[row] |= abs(shift) >= _LONG_ENOUGH

    def shifts(self, most: int) -> Floats:
        """(n, n_var) ever longer shifts of the first variable that needs one, to the side with more room."""
        row = self.known.argmin()
        at = self.floor[self.variables[row]]
        longest = (_RIM if at > 0.5 else 1 - _RIM) - at
        lengths = np.geomspace(longest, np.sign(longest) * _SHORTEST, min(most, _SHIFTS))[::-1]
        return np.asarray((self.floor + lengths[:, None] * self.directions[row]).clip(0, 1))

    def along(self, x: Floats, rng: Generator) -> Floats:
        """The designs x (n, n_var), each moved along the valley: half of them anywhere, and half less far."""
        at = x[:, self.variables]
        ways = rng.uniform(-0.05, 1.05, at.shape).clip(0, 1) - at
        parts = np.minimum(1, 10 ** rng.uniform(-1.5, 1.5, (len(x), 1)))
        return np.asarray(x + (parts * ways) @ self.directions)


def longest_shift(ratios: Floats) -> int:
    """The last before one is much worse. `ratios` (n, n_obj) are the objectives over those on the floor."""
    tolerable = np.logical_and.accumulate(ratios.mean(axis=1) < _MUCH_WORSE)
    return max(0, int(tolerable.sum()) - 1)
