"""What the descent remembers."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.auto.descent.probe import CurvatureAndNoise, Linearisation, Probe
from lsmo.optimizers.auto.descent.valley import Valley
from lsmo.optimizers.base import Task
from lsmo.population import Population


@dataclass
class DescentState:
    """What lasts from step to step, and the step that is under way.

    anchors  the best design on each line that is in use; slightly infeasible ones will do
    promise  (anchors,) the gain to expect from a step at each; negative before its first
    opening  the gain to expect from a new anchor
    rates    (2,) gains per evaluation of steps with a fine probe and with a wide one
    pinned   the variables that the first anchor may not move yet
    valley   how the other variables must follow those, once that anchor has settled
    affects  (n_obj, n_var) which variables any probe has seen to affect which objectives
    history  the last probes, of whichever anchors: all share what is learnt of the curvature

    Of the latest step: its anchor (`current`), its `best` designs, best first, and its cost.
    Its `rounds` of trials so far are the first, then one for each group, then the searches.
    """

    anchors: Population
    promise: Floats
    rates: Floats
    measured: CurvatureAndNoise
    best: Population
    pinned: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    valley: Valley | None = None
    affects: Bools | None = None
    opening: float = 0.1
    history: list[Linearisation] = field(default_factory=list)
    phase: Literal["idle", "probe", "step", "groups", "search", "shift"] = "idle"
    probe: Probe | None = None
    wide: bool = True
    current: int = 0
    spent: int = 0
    rounds: int = 0

    @classmethod
    def empty(cls, task: Task) -> "DescentState":
        return cls(task.empty(), np.empty(0), np.zeros(2), CurvatureAndNoise.flat(task), task.empty())

    @property
    def busy(self) -> bool:
        return self.phase != "idle"
