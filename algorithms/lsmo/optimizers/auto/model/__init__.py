"""A model of a costly simulator, which chooses designs for `auto`. Start reading at `method`."""

from lsmo.optimizers.auto.model.method import Model, ModelState

__all__ = ["Model", "ModelState"]
