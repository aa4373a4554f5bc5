"""Local search in catalogues and choices, along the constraints. Start reading at `method`."""

from lsmo.optimizers.auto.exchange.method import Exchange, ExchangeState

__all__ = ["Exchange", "ExchangeState"]
