"""Drive an optimizer without a study, to look at its state between batches."""

import numpy as np

from lsmo.optimizers import optimizer_class
from lsmo.optimizers.base import Task
from lsmo.population import Population
from tests.core.optimizers.cases import N_VAR, bowls


def optimizer_for(name, *, n_var=N_VAR, n_obj=2, budget=10_000, **options):
    kind = optimizer_class(name)
    task = Task(n_var, n_obj, np.zeros(n_var, np.int64), np.empty(0), np.empty(0), budget)
    return kind(task, kind.options_type(**options), np.random.default_rng(0))


def scored(x, f, violation=0.0, first_tag=0):
    n = len(f)
    return Population(
        x, np.array(f, float), np.zeros(n) + violation, np.empty((n, 0)), first_tag + np.arange(n)
    )


def step(optimizer, evaluate=None):
    """One batch, which is returned with its results. `evaluate` takes points in the unit box."""
    task, x = optimizer.task, optimizer.propose()
    batch = scored(x, evaluate(x) if evaluate else bowls(5 * x - 2, task.n_obj), first_tag=task.used)
    task.used += len(x)
    optimizer.observe(batch)
    return batch
