"""How many designs go in a batch, and in a method's round."""

from dataclasses import dataclass

from lsmo.optimizers.auto.model import Model
from lsmo.optimizers.auto.options import AutoOptions
from lsmo.optimizers.base import Task

_MODEL_BATCH = 4
"""The least designs in a batch while there is a model, unless the user has set `batch`."""


@dataclass(frozen=True)
class Sizes:
    """sample      the first batch
    generation  the population, or less if the budget would then allow too few generations
    round       for descent and the covariance, which need more rounds than evolution
    batch       a batch is filled up to this, unless a method's turn would then come late
    least       and in any case up to this
    """

    sample: int
    generation: int
    round: int
    batch: int
    least: int

    @classmethod
    def of(cls, task: Task, options: AutoOptions) -> "Sizes":
        def capped(*sizes: int) -> int:
            return min(options.population, max(sizes))

        modelled, slots = options.has_model(task), task.parallel or 0
        least = _MODEL_BATCH if modelled and "batch" not in options.model_fields_set else options.batch
        generation = capped(least, task.n_var // 8, task.budget // 200)
        return cls(
            sample=max(generation, capped(options.batch), slots, Model.first_sample_size(task) * modelled),
            generation=generation,
            round=capped(options.batch, task.n_var // 8, task.budget // (60 * task.n_var), slots // 4),
            batch=max(task.wanted, slots // 8) if slots else generation,
            least=task.wanted if slots else capped(least),
        )
