"""Small studies of `auto`. The model is off, since it is slow and has tests of its own."""

import lsmo
from tests.core.optimizers.cases import drive


def study_of(variables, objectives=2, *, budget, seed=1, options=None, **keys):
    return lsmo.Study(
        lsmo.Spec.from_dict(
            {
                "budget": budget,
                "seed": seed,
                "options": {"model": False} | (options or {}),
                "variables": variables,
                "objectives": [{"name": f"f{number}"} for number in range(objectives)],
                **keys,
            }
        )
    )


def block(size, lower, upper, **keys):
    return [{"name": "x", "size": size, "lower": lower, "upper": upper, **keys}]


def least(study, evaluate):
    drive(study, evaluate)
    return study.front().f[:, 0].min()
