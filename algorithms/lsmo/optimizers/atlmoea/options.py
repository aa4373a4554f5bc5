"""ATLMOEA's options."""

from typing import Annotated, Literal

from pydantic import Field

from lsmo._support.validation import AnyCase
from lsmo.errors import SpecError
from lsmo.optimizers.base import Options


class AtlmoeaOptions(Options):
    switch: float = Field(
        0.1, ge=0, le=1, description="Stage 2 begins when children dominate less than this share of parents."
    )
    network: Annotated[Literal["paper", "regression"], AnyCase] = Field(
        "paper",
        description="The paper's network maps worse designs to better ones. "
        "A regression learns the best design for each place on the front.",
    )
    guide: Annotated[Literal["learned", "untrained", "corner"], AnyCase] = Field(
        "learned",
        description="Stage 1 follows the trained network or an untrained one, "
        "or, as in the authors' code, heads for the lower bounds.",
    )
    guided: float = Field(
        0.5, ge=0, le=1, description="The share of stage 1's children that are guided. Algorithm 3 has 1."
    )
    distinct_partners: bool = Field(
        False, description="Take each difference from two different members, as Algorithm 3 does."
    )
    scale: bool = Field(True, description="Select on objectives divided by the front's extent.")
    evaluate_copies: bool = Field(False, description="Evaluate winners again that mutation left unchanged.")

    def check(self, n_var: int, n_obj: int) -> None:
        if self.guide == "corner" and self.network != "paper":
            raise SpecError('options: guide = "corner" needs network = "paper"; leave one of the two out')
