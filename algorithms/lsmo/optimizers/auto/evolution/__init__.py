"""Children of the best designs. Start reading at `method`."""

from lsmo.optimizers.auto.evolution.method import ARMS, Evolution
from lsmo.optimizers.auto.evolution.parents import Parents

__all__ = ["ARMS", "Evolution", "Parents"]
