"""CMA-ES with restarts. Start reading at `method`."""

from lsmo.optimizers.auto.covariance.method import Covariance, CovarianceState

__all__ = ["Covariance", "CovarianceState"]
