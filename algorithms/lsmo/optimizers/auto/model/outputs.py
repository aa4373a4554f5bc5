"""What is modelled: the objectives, the constraints that matter, and whether an evaluation succeeds."""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo.optimizers.auto.model.scales import penalties
from lsmo.optimizers.base import Task
from lsmo.population import Population

_MOST_CONSTRAINTS = 16


@dataclass(frozen=True)
class Output:
    """values (n,) are NaN where there is no measurement. An objective has no bounds."""

    name: str
    values: Floats
    lower: float = -np.inf
    upper: float = np.inf

    @property
    def distinct(self) -> int:
        """How many different values it has had."""
        return len(np.unique(self.values[np.isfinite(self.values)]))


def outputs(task: Task, results: Population) -> tuple[list[Output], list[Output]]:
    """The objectives, and the outputs that have bounds. A penalty value counts as a failure."""
    f = np.where(results.measured[:, None], results.f, np.nan)
    g = np.where(results.ok[:, None], results.g, np.nan)
    for column in f.T:
        column[penalties(column) & (column > 0)] = np.nan
    for column in g.T:
        column[penalties(column)] = np.nan
    excess = np.maximum(task.g_lower - g, g - task.g_upper)
    # A result that a constraint explains is no failure, though it may have no objectives.
    lost = np.isnan(f).any(axis=1) | ((results.violation > 0) & np.isnan(g).any(axis=1))
    failed = lost & ~(excess > 0).any(axis=1)
    objectives = [Output(f"f{j}", column) for j, column in enumerate(f.T)]
    bounded = [*_constraints(task, g, excess), Output("failure", failed.astype(float), upper=0.5)]
    return objectives, [output for output in bounded if output.distinct > 1]


def _constraints(task: Task, g: Floats, excess: Floats) -> list[Output]:
    """Those that come near a bound. Of too many, those that are most often the worst, and the rest as one."""
    known = np.isfinite(g)
    spread = g.max(axis=0, where=known, initial=-np.inf) - g.min(axis=0, where=known, initial=np.inf)
    worst = excess.max(axis=0, where=known, initial=-np.inf)
    near = np.flatnonzero((spread > 0) & (worst > -spread))
    rest = []
    if len(near) > _MOST_CONSTRAINTS:
        relative = np.where(known[:, near], excess[:, near] / spread[near], -np.inf)
        recency = np.arange(len(g)) * known[:, near].any(axis=1)
        order = np.argsort(-np.bincount(relative.argmax(axis=1), recency, len(near)), kind="stable")
        others = relative[:, order[_MOST_CONSTRAINTS - 1 :]].max(axis=1)
        rest = [Output("other constraints", np.where(np.isfinite(others), others, np.nan), upper=0.0)]
        near = near[order[: _MOST_CONSTRAINTS - 1]]
    return [_constraint(f"g{j}", g[:, j], task.g_lower[j], task.g_upper[j]) for j in near] + rest


def _constraint(name: str, values: Floats, lower: float, upper: float) -> Output:
    """A violation that is reported as exactly 0 when all is well is moved inside its bound.

    Otherwise no design could seem more likely to be feasible than not.
    """
    for bound, sign in ((upper, 1), (lower, -1)):
        excess = sign * (values - bound)
        if np.nanmin(excess) == 0 and lower < upper:
            values = np.where(excess == 0, bound - sign * np.quantile(excess[excess > 0], 0.25), values)
    return Output(name, values, lower, upper)
