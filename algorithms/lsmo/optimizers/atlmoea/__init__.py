"""ATLMOEA: the state machine, the network of its first stage and the layers of its second."""

from lsmo.optimizers.atlmoea.optimizer import Atlmoea

__all__ = ["Atlmoea"]
