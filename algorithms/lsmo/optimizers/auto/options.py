"""What a user can set."""

from pydantic import Field

from lsmo import limits
from lsmo.optimizers.auto.model import Model
from lsmo.optimizers.base import Options, Task


class AutoOptions(Options):
    batch: int = Field(
        16,
        ge=2,
        le=limits.POPULATION,
        description="The least designs in a batch, up to the population. If not set, a model uses fewer.",
    )
    model: bool | None = Field(
        None, description="Whether Gaussian processes help to choose designs. If not set, on a small budget."
    )

    def has_model(self, task: Task) -> bool:
        return Model.affordable(task) if self.model is None else self.model
