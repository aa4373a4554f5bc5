"""What each single move from one design does to every objective and constraint."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.auto.cells import cells_of, coarse, middles
from lsmo.optimizers.base import Task

_MOST_MOVES, _MOST_CHOICES = 2048, 16
"""In one table, and for one unordered variable. Beyond these, a table has a random part of them."""


@dataclass
class MoveTable:
    """A move changes one variable: to a neighbour in its catalogue, or to another of its choices.

    variables  (moves,)
    offsets    (moves,) in cells; choices are counted round in a circle
    effects    (moves, k) on the objectives and then the margins; NaN where that is not known
    ages       (moves,) how far the design has moved since each was tried; infinite if it never was
    """

    variables: Ints
    offsets: Ints
    effects: Floats
    ages: Floats

    @classmethod
    def blank(cls, task: Task, k: int, rng: Generator) -> "MoveTable":
        moves = []
        for variable in rng.permutation(np.flatnonzero(coarse(task)))[:_MOST_MOVES]:
            others = 1 + rng.permutation(task.levels[variable] - 1) if task.unordered[variable] else (-1, 1)
            moves += [(variable, offset) for offset in others[:_MOST_CHOICES]]
        variables, offsets = np.array(moves[:_MOST_MOVES]).T.copy()
        return cls(variables, offsets, np.full((len(offsets), k), np.nan), np.full(len(offsets), np.inf))

    def targets(self, task: Task, x: Floats) -> Floats:
        """(moves,) where each move takes its variable from x (n_var,); NaN if that is outside the box."""
        levels = task.levels[self.variables]
        cells = cells_of(x[self.variables], levels) + self.offsets
        cells = np.where(task.unordered[self.variables], cells % levels, cells)
        return np.where((cells >= 0) & (cells < levels), middles(cells, levels), np.nan)

    def designs(self, task: Task, x: Floats, chosen: Bools) -> Floats:
        """(n, n_var) x after the moves that each row of `chosen` (n, moves) marks."""
        designs, (rows, moves) = np.tile(x, (len(chosen), 1)), np.nonzero(chosen)
        designs[rows, self.variables[moves]] = self.targets(task, x)[moves]
        return designs

    def follow(self, task: Task, old: Floats, new: Floats) -> None:
        """Carry the table over to another design. Of a changed variable, only the way back is known."""
        changed = old != new
        made = np.flatnonzero(self.targets(task, old) == new[self.variables])
        back = np.flatnonzero(self.targets(task, new) == old[self.variables])
        _, forth, home = np.intersect1d(self.variables[made], self.variables[back], return_indices=True)
        effects, ages = -self.effects[made[forth]], self.ages[made[forth]]
        self.effects[changed[self.variables]], self.ages[changed[self.variables]] = np.nan, np.inf
        self.effects[back[home]], self.ages[back[home]] = effects, ages
        self.ages += np.sqrt(changed.sum())
