"""MaOEA-IT's options."""

from typing import Annotated, Literal

from pydantic import Field

from lsmo import limits
from lsmo._support.validation import AnyCase
from lsmo.errors import SpecError
from lsmo.optimizers.base import Options

_Range = Annotated[list[Annotated[float, Field(ge=-1e100, le=1e100)]], Field(min_length=2, max_length=2)]


class MaoeaItOptions(Options):
    population: int = Field(
        100, ge=2, le=limits.POPULATION, description="Designs per generation, and the most reference lines."
    )
    goal: Annotated[Literal["front", "nadir"], AnyCase] = Field(
        "front", description="With nadir, only the front's corners are sought, and they are the population."
    )
    preference: list[_Range] | None = Field(
        None,
        max_length=limits.OBJECTIVES,
        description="The region to search: [low, high] for each objective, in your own units and signs.",
    )
    first_stage: float = Field(0.43, gt=0, le=0.9, description="The first stage's share of the budget.")
    subspace: Annotated[Literal["probe", "variance"], AnyCase] = Field(
        "probe", description="How to tell which variables move along the front; variance is the paper's way."
    )
    score: Annotated[Literal["distance", "cosine"], AnyCase] = Field(
        "distance", description="What a line's search optimizes; cosine, the paper's, ignores convergence."
    )

    def check(self, n_var: int, n_obj: int) -> None:
        if self.preference is None:
            return
        if len(self.preference) != n_obj:
            raise SpecError(
                f"options: preference needs a [low, high] for each of the {n_obj} objectives, "
                f"and has {len(self.preference)}"
            )
        for at, (low, high) in enumerate(self.preference):
            if low >= high:
                raise SpecError(
                    f"options: preference[{at}] is [{low:g}, {high:g}]; "
                    "put the lower number first, also for a maximised objective, and leave room between them"
                )
        if self.score == "cosine":
            raise SpecError('options: a preference needs score = "distance": an angle cannot find a region')
