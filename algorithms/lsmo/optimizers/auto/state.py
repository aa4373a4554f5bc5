"""All that `auto` remembers between two calls."""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats
from lsmo.optimizers.auto.covariance import RestartsState, TeamState
from lsmo.optimizers.auto.dense_front import DenseFront
from lsmo.optimizers.auto.descent import DescentState
from lsmo.optimizers.auto.exchange import ExchangeState
from lsmo.optimizers.auto.model import ModelState
from lsmo.optimizers.auto.progress import FrontProgress
from lsmo.optimizers.auto.rounds import Round
from lsmo.optimizers.auto.scan import ScanState
from lsmo.optimizers.auto.shares import Shares
from lsmo.optimizers.auto.tried import Tried
from lsmo.optimizers.base import State, Task
from lsmo.population import Population


@dataclass(kw_only=True)
class AutoState(State):
    """misses   recent infeasible designs that would have advanced the front
    middle   the sample's point near the middle, if the descent is yet to start from it
    ideal    NSGA-III's ideal point
    exchanges  one for each objective, once there has been a walk
    methods  their shares of the budget, and `arms` the shares within evolution
    rounds   those with results still to come
    """

    progress: FrontProgress
    descent: DescentState
    misses: Population
    middle: Population
    ideal: Floats
    front: DenseFront | None = None
    model: ModelState | None = None
    team: TeamState | None = None
    restarts: RestartsState = field(default_factory=RestartsState)
    scan: ScanState = field(default_factory=ScanState)
    exchanges: list[ExchangeState] = field(default_factory=list)
    methods: Shares = field(default_factory=Shares)
    arms: Shares = field(default_factory=Shares)
    rounds: list[Round] = field(default_factory=list)
    tried: Tried = field(default_factory=Tried)
    doing: str = "sampling the box"

    @classmethod
    def empty(cls, task: Task) -> "AutoState":
        return cls(
            members=task.empty(),
            progress=FrontProgress.empty(task.n_obj),
            descent=DescentState.empty(task),
            misses=task.empty(),
            middle=task.empty(),
            ideal=np.full(task.n_obj, np.inf),
            front=DenseFront.empty(task),
        )
