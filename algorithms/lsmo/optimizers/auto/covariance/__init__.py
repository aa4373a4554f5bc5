"""Evolution strategies that learn a covariance: a `team` along the front, or else one run after another."""

from lsmo.optimizers.auto.covariance.restarts import Restarts, RestartsState
from lsmo.optimizers.auto.covariance.team import Team, TeamState

__all__ = ["Restarts", "RestartsState", "Team", "TeamState"]
