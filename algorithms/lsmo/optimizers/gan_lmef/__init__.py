"""GAN-LMEF: `optimizer` has the phases, `manifold` the geometry, and `gan` the networks."""

from lsmo.optimizers.gan_lmef.optimizer import GanLmef

__all__ = ["GanLmef"]
