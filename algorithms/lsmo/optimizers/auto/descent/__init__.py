"""Quasi-Newton steps from finite differences. Start reading at `method`."""

from lsmo.optimizers.auto.descent.method import Descent
from lsmo.optimizers.auto.descent.state import DescentState

__all__ = ["Descent", "DescentState"]
