"""Each variable's own map between [0, 1] and its values."""

import bisect
import functools
import hashlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.spec.variables import Variable

ROUNDING = 1e-5
"""How far a given value may miss an allowed one, relatively: files print six digits."""


@dataclass(frozen=True)
class Listed:
    """The columns that share a list of values. Cell i of the unit interval has `values[ranks[i]]`."""

    columns: slice
    values: Floats
    ranks: Ints

    @classmethod
    def of(cls, columns: slice, values: Sequence[float]) -> "Listed":
        return cls(columns, np.sort(np.array(values, float)), np.argsort(np.argsort(values)))


class Axes:
    """The maps of some of a study's columns. Each value of a discrete variable has a cell of [0, 1].

    They go by way of a *position*. That is the value itself for a continuous or an integer variable. For
    one with steps, a catalogue or choices, it is the value's rank, from 0.

    lower, upper  (n,) the least and the greatest position
    levels        (n,) 0 for a continuous variable, and else how many values it has
    """

    def __init__(self, variables: Sequence[Variable], columns: Ints) -> None:
        """`columns` ascend."""
        self.lower, self.upper = lower, upper = np.zeros((2, len(columns)))
        whole, log, self.unordered, self._strict = np.zeros((4, len(columns)), bool)
        self.lists: list[Listed] = []
        grids: dict[int, tuple[float, float, float]] = {}
        starts, wanted = [0, *itertools.accumulate(variable.size for variable in variables)], columns.tolist()
        for at in np.unique(np.searchsorted(starts, columns, "right") - 1).tolist():
            variable = variables[at]
            block = slice(bisect.bisect_left(wanted, starts[at]), bisect.bisect_left(wanted, starts[at + 1]))
            self.unordered[block] = bool(variable.choices)
            self._strict[block] = bool(variable.choices) or (
                variable.type == "integer" and not variable.values
            )
            if values := (_unordered(variable.choices) if variable.choices else variable.values):
                upper[block], whole[block] = len(values) - 1, True
                self.lists.append(Listed.of(block, values))
                continue
            for ours, bound in ((lower, variable.lower), (upper, variable.upper)):
                ours[block] = (
                    np.take(bound, columns[block] - starts[at]) if isinstance(bound, list) else bound
                )
            whole[block], log[block] = variable.type == "integer", variable.scale == "log"
            if variable.step is not None:
                count = functools.cache(variable.steps_from)
                for column in range(block.start, block.stop):
                    low, high = float(lower[column]), float(upper[column])
                    grids[column] = low, high, variable.step
                    lower[column], upper[column], whole[column] = 0, int(count(low, high)), True
        self._steps = _Steps(grids)
        self.free: Bools = lower < upper
        self.whole, self.log = np.flatnonzero(whole), np.flatnonzero(log & self.free)
        self.levels: Ints = np.where(whole, upper - lower + 1, 0).astype(np.int64)

        self._origin, end = lower - 0.5 * (whole & self.free), upper + 0.5 * (whole & self.free)
        self._origin[self.log], end[self.log] = np.log(self._origin[self.log]), np.log(end[self.log])
        self._span = end - self._origin
        # Rounding must not keep 1 from reaching the upper bound.
        short = self._origin + self._span < end
        self._span[short] = np.nextafter(self._span[short], np.inf)
        self._exact = not (whole.any() or log.any()) and bool((self._origin + self._span == upper).all())
        self._offset = bool(self._origin.any())

    def decode(self, unit: Floats) -> Floats:
        """Points of the unit box to a new array in the user's units."""
        x: Floats = unit * self._span
        if self._offset:
            x += self._origin
        if self._exact:
            return x
        if len(log := self.log):
            ends = [unit[:, log] == 0, unit[:, log] == 1]
            x[:, log] = np.select(ends, [self.lower[log], self.upper[log]], np.exp(x[:, log]))
        x[:, self.whole] = np.floor(x[:, self.whole] + 0.5)
        x.clip(self.lower, self.upper, out=x)
        for listed in self.lists:
            x[:, listed.columns] = listed.ranks[x[:, listed.columns].astype(np.intp)]
        return self.values(x)

    def unit(self, positions: Floats) -> Floats:
        """The points of the unit box for these positions. A fixed variable gets 0."""
        unit = positions.copy()
        for listed in self.lists:
            unit[:, listed.columns] = listed.ranks.argsort()[unit[:, listed.columns].astype(np.intp)]
        unit[:, self.log] = np.log(unit[:, self.log])
        unit -= self._origin
        unit /= np.where(self.free, self._span, 1.0)
        return unit.clip(0, 1, out=unit)

    def values(self, positions: Floats) -> Floats:
        """The values at these positions, as a new array unless they are the positions themselves."""
        if not self.lists and not len(self._steps.columns):
            return positions
        x, stepped = positions.copy(), self._steps.columns
        for listed in self.lists:
            x[:, listed.columns] = listed.values[x[:, listed.columns].astype(np.intp)]
        x[:, stepped] = self._steps.values(x[:, stepped])
        return x

    def ends(self) -> tuple[Floats, Floats]:
        """Each variable's least and greatest value."""
        least, greatest = self.values(np.array([self.lower, self.upper]))
        return least, greatest

    def nearest(self, x: Floats) -> Floats:
        """The positions of the allowed values that are nearest to the finite x."""
        positions, steps = x.copy(), self._steps
        for listed in self.lists:
            middles = listed.values[1:] / 2 + listed.values[:-1] / 2
            positions[:, listed.columns] = np.searchsorted(middles, x[:, listed.columns])
        positions[:, steps.columns] = (
            x[:, steps.columns].clip(steps.lower, steps.upper) - steps.lower
        ) / steps.step
        positions[:, self.whole] = positions[:, self.whole].round()
        return positions.clip(self.lower, self.upper, out=positions)

    def misses(self, x: Floats, allowed: Floats) -> Bools:
        """Where x differs from the `allowed` values by more than printing it would explain."""
        leeway, steps = np.where(self._strict, 0.0, ROUNDING) * abs(allowed), self._steps
        leeway[:, steps.columns] = leeway[:, steps.columns].clip(1e-9 * steps.step, 0.1 * steps.step)
        with np.errstate(over="ignore"):
            return ~(abs(x - allowed) <= leeway)


class _Steps:
    """The doubles that are nearest to the decimal numbers lower + k x step, so that 20.3 prints as 20.3."""

    def __init__(self, grids: dict[int, tuple[float, float, float]]) -> None:
        self.columns = np.array(list(grids), np.intp)
        self.lower, self.upper, self.step = np.reshape(list(grids.values()), (-1, 3)).T
        ratios = {grid: _as_ratio(*grid) for grid in set(grids.values())}
        # Dividing two whole numbers rounds correctly: in doubles if they fit, and else in Python's integers.
        fits = all(abs(number) < 2**51 for ratio in ratios.values() for number in ratio)
        table = np.array([ratios[grid] for grid in grids.values()], np.int64 if fits else object)
        self._first, self._stride, _, self._divisor = table.reshape(-1, 4).T

    def values(self, counts: Floats) -> Floats:
        exact = (self._first + counts.astype(np.int64) * self._stride) / self._divisor
        values: Floats = np.minimum(exact.astype(float), self.upper)
        return values


def _as_ratio(lower: float, upper: float, step: float) -> tuple[int, int, int, int]:
    """Lower, step and about upper as whole numbers, and their common divisor."""
    first, stride = Fraction(repr(lower)), Fraction(repr(step))
    divisor = math.lcm(first.denominator, stride.denominator)
    return int(first * divisor), int(stride * divisor), int(Fraction(upper) * divisor), divisor


def _unordered(choices: list[str]) -> list[int]:
    """The choices' indices, in an order that their texts alone decide, so that shuffling changes nothing."""
    return sorted(range(len(choices)), key=lambda index: hashlib.sha256(choices[index].encode()).digest())
