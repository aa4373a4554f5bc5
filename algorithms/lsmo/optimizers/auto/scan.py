"""A search of one variable's whole range, for results that have several dips along it.

grid    evenly spaced values of one variable, in the best design so far
refine  the vertex of a parabola through each dip, a few times over, for the dips that could be the deepest

The variables take turns. The other methods rarely step from one narrow dip to the bottom of another.
"""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.optimizers.auto.cells import coarse
from lsmo.optimizers.auto.lines import LINES
from lsmo.optimizers.auto.method import Context
from lsmo.population import Population

_GRID, _DIPS = 48, (12, 6, 3, 0)
"""The designs in the grid, and the most in each round after it; the 0 ends the scan."""

_FADING = 0.6
"""What is left of the promise after a scan that finds no deeper dip."""


@dataclass
class ScanState:
    """designs  of the scan under way, after so many `rounds`; the first is where it began
    values   of its variable, for the next round
    promise  1 after a scan that has found a deeper dip, and less after each that has not
    """

    designs: Population | None = None
    values: Floats = field(default_factory=lambda: np.empty(0))
    rounds: int = 0
    finished: int = 0
    promise: float = 0.0


@dataclass
class Scan:
    context: Context
    state: ScanState

    def propose(self) -> Floats:
        context, state = self.context, self.state
        if state.designs is None:
            state.designs = context.members[context.best_first(context.members, self._line)[:1]]
            n = min(_GRID, context.most_rows)
            state.values = (np.arange(n) + context.rng.random()) / n
        x = np.tile(state.designs.x[0], (len(state.values), 1))
        x[:, self._variable] = state.values
        return x

    def observe(self, results: Population) -> None:
        state = self.state
        assert state.designs is not None
        state.designs = state.designs.join(results[results.ok])
        state.values = self._vertices(state.designs)[: _DIPS[state.rounds]]
        state.rounds += 1
        if len(state.values) < 2:  # the other methods are better at finding the bottom of one dip
            state.promise = 1.0 if self._found_a_deeper_dip(state.designs) else _FADING * state.promise
            state.designs, state.rounds, state.finished = None, 0, state.finished + 1

    def describe(self) -> str:
        return "scanning the whole range of one variable"

    @property
    def _variables(self) -> Ints:
        return np.flatnonzero(~coarse(self.context.task))

    @property
    def _variable(self) -> int:
        return int(self._variables[self.state.finished % len(self._variables)])

    @property
    def _line(self) -> int:
        return self.state.finished // len(self._variables) % LINES

    def _found_a_deeper_dip(self, designs: Population) -> bool:
        best, values = self.context.best_first(designs, self._line)[0], designs.x[:, self._variable]
        return self.state.rounds > 1 and bool(abs(values[best] - values[0]) > 2 / _GRID)

    def _vertices(self, designs: Population) -> Floats:
        """The lowest point of each dip, deepest first. While none is feasible, they are the violation's."""
        values, rows = np.unique(designs.x[:, self._variable], return_index=True)
        designs = designs[rows]
        merit = designs.violation
        if not merit.all():
            merit = np.where(merit == 0, self.context.merit(designs, self._line), np.nan)
        with np.errstate(all="ignore"):
            slopes = np.diff(merit) / np.diff(values)
            middles = (values[1:] + values[:-1]) / 2
            bends = np.diff(slopes) / np.diff(middles)
            vertices = middles[:-1] - slopes[:-1] / bends
            depths = merit[1:-1] - bends * np.square(vertices - values[1:-1]) / 2
        dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0) & np.isfinite(depths))
        return np.asarray(vertices[dips[depths[dips].argsort(kind="stable")]])
