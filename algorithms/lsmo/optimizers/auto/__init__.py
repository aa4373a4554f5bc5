"""auto, the default algorithm. Start reading at `optimizer`."""

from lsmo.optimizers.auto.optimizer import Auto, AutoOptions, AutoState

__all__ = ["Auto", "AutoOptions", "AutoState"]
