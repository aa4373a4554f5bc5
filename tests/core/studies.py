"""Small studies for the tests of the core."""

import numpy as np

import lsmo


def box(budget=100, n_var=4, population=10, **settings):
    """A study whose batches all have `population` candidates."""
    settings = {"algorithm": "nsga2", "options": {"population": population}} | settings
    return lsmo.Spec.box(np.zeros(n_var), np.ones(n_var), budget=budget, **settings)


def with_variables(variables, **settings):
    return lsmo.Spec.from_dict(box(**settings).model_dump() | {"variables": variables})


def line(x):
    """Two objectives whose front is f1 + f2 = 1."""
    return np.column_stack([x[:, 0], 1 - x[:, 0] + ((x[:, 1:] - 0.3) ** 2).sum(axis=1)])


def step(study, n=None):
    batch = study.ask(n)
    study.tell(batch.ids, line(batch.x))
    return batch


def finish(study):
    while not study.done:
        step(study)
    return study
