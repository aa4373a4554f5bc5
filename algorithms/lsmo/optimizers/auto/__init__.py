"""auto, the default algorithm. Start reading at `optimizer`."""

from lsmo.optimizers.auto.optimizer import Auto
from lsmo.optimizers.auto.options import AutoOptions
from lsmo.optimizers.auto.state import AutoState

__all__ = ["Auto", "AutoOptions", "AutoState"]
