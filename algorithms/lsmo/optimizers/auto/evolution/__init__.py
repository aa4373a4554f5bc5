"""Children of the best designs. Start reading at `method`."""

from lsmo.optimizers.auto.evolution.method import ARMS, Evolution

__all__ = ["ARMS", "Evolution"]
