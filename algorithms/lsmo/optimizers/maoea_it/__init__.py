"""MaOEA-IT. Start reading at `optimizer`."""

from lsmo.optimizers.maoea_it.optimizer import MaoeaIt

__all__ = ["MaoeaIt"]
