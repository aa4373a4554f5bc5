"""A round is what one method proposed at one time. With `parallel`, its results come in one by one."""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Bools, Ints
from lsmo.optimizers.base import Task
from lsmo.population import Population

NOT_EVALUATED = -1
"""The tag of a row that was a repeat, or is a straggler."""


@dataclass
class Round:
    """method     who proposed it, and its `arm` if there are several kinds or, for exchange, its `end`
    sent       (proposed,) the rows that were not repeats, and so were handed out
    awaited    whether the method waits to be given the `results`
    first_tag  of the sent rows, whose tags count up; None until their batch is observed
    """

    method: str
    sent: Bools
    awaited: bool = False
    arm: str = ""
    end: int = 0
    first_tag: int | None = None
    results: list[Population] = field(default_factory=list)

    @property
    def size(self) -> int:
        return int(self.sent.sum())

    def rows_among(self, tags: Ints) -> Ints:
        if self.first_tag is None:
            return tags[:0]
        return np.flatnonzero((self.first_tag <= tags) & (tags < self.first_tag + self.size))

    def record(self, results: Population, rows: Ints) -> None:
        if self.awaited:
            unbroken = rows[-1] - rows[0] < len(rows)
            self.results.append(results[rows[0] : rows[-1] + 1] if unbroken else results[rows])

    def hand_over(self, task: Task) -> Population:
        """A row for each that was proposed, in order. Repeats and stragglers look like failures."""
        parts, self.results, self.awaited = self.results, [], False
        if len(parts) == 1 and len(parts[0]) == len(self.sent):
            return parts[0]
        blank = Population(
            np.zeros((1, task.n_var)),
            np.zeros((1, task.n_obj)),
            np.full(1, np.inf),
            np.zeros((1, task.n_con)),
            np.full(1, NOT_EVALUATED),
        )
        results, rows = blank.join(*parts), np.zeros(len(self.sent), np.int64)
        rows[np.flatnonzero(self.sent)[results.tag[1:] - (self.first_tag or 0)]] = np.arange(1, len(results))
        return results[rows]
