"""What the methods that work in rounds have in common."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.optimizers.auto.lines import distance_along, lines
from lsmo.optimizers.auto.progress import FrontProgress
from lsmo.optimizers.base import Task
from lsmo.population import Population


@dataclass(frozen=True)
class Context:
    """What every method may read.

    members    the best designs so far, whoever found them
    size       the designs in a round, if the method has no reason for another number
    most_rows  the most designs in a round
    """

    task: Task
    members: Population
    progress: FrontProgress
    size: int
    most_rows: int
    rng: Generator

    def merit(self, designs: Population, line: int) -> Floats:
        """(n,) less is better: the one objective, or else how far out they are on one of the `lines`."""
        if self.task.n_obj == 1:
            return designs.f[:, 0]
        return distance_along(self.progress.scaled(designs.f), lines(self.task.n_obj)[line], 2)

    def best_first(self, designs: Population, line: int) -> Ints:
        return np.lexsort((np.where(designs.ok, self.merit(designs, line), 0), designs.violation))


class Method(Protocol):
    """It proposes a round, and waits for the results before it proposes again."""

    def propose(self) -> Floats:
        """(n, n_var) in the unit box."""

    def observe(self, results: Population) -> None:
        """Take a row for each that was proposed. Repeats and stragglers look like failures."""

    def describe(self) -> str:
        """What it is doing, in a few words for `status`."""
