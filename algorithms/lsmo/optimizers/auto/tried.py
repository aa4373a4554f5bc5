"""The designs that have been asked for, so that none is asked for twice."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.blocks import row_blocks
from lsmo.optimizers.auto.cells import cells_of, middles
from lsmo.optimizers.base import Task

_BLOCK, _BLOCKS = 2**16, 16
"""The latest million designs are remembered, in 8 MiB."""

_CONTINUOUS_LEVELS = 10**12 + 1
"""Continuous values that are closer than one part in so many count as equal."""

_CHANGES = 10
"""How often a repeat is changed at random, before the whole space is scanned for an untried design."""

_SCAN_VALUES, _LARGEST_SCANNED, _LARGEST_REPAIRED = 2**18, 2**24, 2**12


@dataclass
class Tried:
    """blocks   sorted 64-bit digests of designs, oldest block first
    scanned  how many designs of a discrete space, counted in order, are known to have been tried
    """

    blocks: list[Ints] = field(default_factory=list)
    scanned: int = 0

    def add(self, task: Task, x: Floats, most: int | None = None) -> Bools:
        """Remember the rows of x, up to `most` new ones. Returns (n,) which were new, each counted once."""
        digests, rows = np.unique(_digests(task, x), return_index=True)
        for block in self.blocks:
            unseen = block.take(block.searchsorted(digests), mode="clip") != digests
            digests, rows = digests[unseen], rows[unseen]
        new = np.zeros(len(x), bool)
        new[np.sort(rows)[:most]] = True
        if len(digests := digests[new[rows]]):
            if self.blocks and len(last := self.blocks[-1]) < _BLOCK:
                self.blocks[-1] = np.insert(last, last.searchsorted(digests), digests)
            else:
                self.blocks = [*self.blocks, digests][-_BLOCKS:]
        return new

    def has_all(self, task: Task) -> bool:
        return self.scanned >= _space_size(task)

    def replace_repeats(self, task: Task, x: Floats, rng: Generator) -> Bools:
        """Like `add`, but first change each repeat, in place, into an untried design near it.

        Returns (n,) the rows that are new now. That is all of them, unless the space is used up.
        """
        new = self.add(task, x)
        if self.has_all(task):
            return new
        for attempt in range(_CHANGES):
            if not len(rows := np.flatnonzero(~new)):
                return new
            x[rows] = task.repair(_changed(task, x[rows], 1 + attempt**2 // 8, rng))
            new[rows] = self.add(task, x[rows])
        rows = np.flatnonzero(~new)
        found = self._scan(task, len(rows))
        x[rows[: len(found)]], new[rows[: len(found)]] = found, True
        return new

    def _scan(self, task: Task, n: int) -> Floats:
        """Up to n untried designs, found by counting through a space that is small enough for that."""
        found, size = np.empty((0, task.n_var)), _space_size(task)
        while len(found) < n and self.scanned < size <= _LARGEST_SCANNED:
            numbers = np.arange(self.scanned, min(int(size), self.scanned + _SCAN_VALUES // task.n_var))
            x = middles(np.column_stack(np.unravel_index(numbers, task.levels.tolist())), task.levels)
            allowed = np.flatnonzero(_meets_linear_constraints(task, x))
            x = task.repair(x[allowed])
            rows = np.flatnonzero(self.add(task, x, n - len(found)))
            found = np.vstack([found, x[rows]])
            self.scanned = 1 + int(numbers[allowed[rows[-1]] if len(found) == n else -1])
        return found


def _digests(task: Task, x: Floats) -> Ints:
    """(n,) random sums of the cells' numbers. They wrap around, and are exact on every machine."""
    levels, factors = np.where(task.levels > 0, task.levels, _CONTINUOUS_LEVELS), _factors(task.n_var)
    digests = np.empty(len(x), np.int64)
    for rows in row_blocks(*x.shape):
        digests[rows] = cells_of(x[rows], levels) @ factors
    return digests


@functools.lru_cache(maxsize=4)
def _factors(n_var: int) -> Ints:
    """Odd numbers that are part of the saved format. NumPy keeps a bit generator's raw stream fixed."""
    factors: Ints = np.random.PCG64(0).random_raw(n_var).view(np.int64) | 1
    return factors


def _space_size(task: Task) -> float:
    few = task.levels.all() and task.n_var <= math.log2(_LARGEST_SCANNED)
    return math.prod(task.levels.tolist()) if few else math.inf


def _meets_linear_constraints(task: Task, x: Floats) -> Bools:
    """Only a repair can tell for certain. In a large space that is too slow, and the matrix must do."""
    if task.linear is None:
        return np.ones(len(x), bool)
    if _space_size(task) <= _LARGEST_REPAIRED:
        return np.asarray((cells_of(task.repair(x), task.levels) == cells_of(x, task.levels)).all(axis=1))
    sums = x @ task.linear.matrix.T
    return np.asarray(((task.linear.lower - 1e-9 <= sums) & (sums <= task.linear.upper + 1e-9)).all(axis=1))


def _changed(task: Task, x: Floats, changes: int, rng: Generator) -> Floats:
    """x, after so many moves in each row: to a neighbouring value, another choice, or a little way off."""
    rows = np.arange(len(x))
    for _ in range(changes):
        at = rng.integers(task.n_var, size=len(x))
        levels, values = task.levels[at], x[rows, at]
        steps = np.where(levels > 0, 1 / np.maximum(levels, 1), 10 ** rng.uniform(-4, -0.5, len(x)))
        steps *= rng.choice([-1, 1], len(x))
        moved = np.where(abs(values + steps - 0.5) <= 0.5, values + steps, values - steps)
        x[rows, at] = np.where(task.unordered[at], rng.random(len(x)), moved).clip(0, 1)
    return x
