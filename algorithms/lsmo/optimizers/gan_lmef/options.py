"""GAN-LMEF's options, and their limits on memory."""

import math
from typing import Annotated, Literal

from pydantic import Field

from lsmo import limits
from lsmo._support.validation import AnyCase
from lsmo.errors import LimitExceeded, SpecError, require_extra
from lsmo.optimizers.base import Options
from lsmo.optimizers.gan_lmef.gan import find_device

WEIGHTS = 30_000_000
"""In both networks. Each takes 12 bytes in a checkpoint, and about 28 during training."""
LAYER_VALUES = 3 * limits.VALUES
"""Candidates x the widest layer: 600 MB in single precision."""


class GanLmefOptions(Options):
    base: Annotated[Literal["nsga2", "moead-de", "cmopso"], AnyCase] = Field(
        "nsga2", description="The algorithm that takes over after the interpolation."
    )
    network: Annotated[Literal["paper", "regression"], AnyCase] = Field(
        "paper",
        description="The generator is the paper's GAN, or a regression that learns the best design for each "
        "place on the front and needs no torch.",
    )
    interpolation: Annotated[Literal["gan", "untrained", "direct"], AnyCase] = Field(
        "gan",
        description="Through a trained generator, an untrained one, or directly between the designs, "
        "which needs no torch.",
    )
    output: Annotated[Literal["box", "unmapped"], AnyCase] = Field(
        "box",
        description="The GAN's output spans each variable's range, or at most 1 from its lower bound. "
        "Unmapped is for repeating the paper's tables, and suits LSMOP alone.",
    )
    share: float = Field(0.1, ge=0, le=1, description="The share of the budget spent before the hand-over.")
    selected: float = Field(
        0.4, gt=0, le=1, description="Interpolated designs per generation, as a share of the population."
    )
    clusters: int = Field(3, ge=2, le=20, description="Clusters into which the front is divided.")
    steps: int = Field(
        100,
        ge=1,
        le=limits.VARIABLES,
        description="Candidates between each two clusters. The paper has about one per variable.",
    )
    latent: int = Field(
        16, ge=1, le=10_000, description="The generator's inputs. The paper has the variables less one."
    )
    hidden: int = Field(
        64, ge=1, le=10_000, description="Each network's hidden units. The paper has 1.5 per variable."
    )
    epochs: int = Field(20, ge=1, le=10_000, description="Training steps per generation. The paper has 200.")
    learning_rate: float = Field(0.001, gt=0, le=1, description="Adam's step size.")
    device: Annotated[str, Field(pattern=r"^(cpu|auto|cuda(:(0|[1-9][0-9]?))?)$"), AnyCase] = Field(
        "cpu", description="Where the networks run: cpu, cuda, cuda:N, or auto for a GPU if there is one."
    )

    @property
    def regresses(self) -> bool:
        return self.network == "regression" and self.interpolation != "direct"

    def check(self, n_var: int, n_obj: int) -> None:
        if self.regresses:
            if self.output == "unmapped":
                raise SpecError('options: output = "unmapped" needs network = "paper"; leave one of them out')
            return
        candidates, widest = math.comb(self.clusters, 2) * self.steps, n_var
        if self.interpolation != "direct":
            weights = self.hidden * (self.latent + 2 * n_var)
            if weights > WEIGHTS:
                raise LimitExceeded(
                    f"options: the networks would have {weights:,} weights, and the limit is {WEIGHTS:,}; "
                    "lower hidden or latent"
                )
            candidates, widest = candidates + 2 * self.population, max(n_var, self.hidden, self.latent)
        if candidates * widest > LAYER_VALUES:
            raise LimitExceeded(
                f"options: {candidates:,} candidates of {widest:,} values each are past the limit of "
                f"{LAYER_VALUES:,} values; lower steps, clusters or population"
            )

    def check_installed(self) -> None:
        if self.regresses or self.interpolation == "direct":
            return
        require_extra("torch", "torch", "gan-lmef")
        if self.device.startswith("cuda"):
            find_device(self.device)
