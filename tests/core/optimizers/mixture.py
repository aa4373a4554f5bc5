"""A study with every kind of variable and result."""

import lsmo
from tests.core.optimizers.cases import SMALL

BINDERS = {"0012": 0.4, "=slag": 0.0, "Clark Y": 0.9, "lime": 0.6}


def mixture(name, budget=110, **settings):
    variables = [
        {"name": "share", "size": 3, "lower": 0.05, "upper": 0.9, "start": [0.2, 0.3, 0.5]},
        {"name": "binder", "choices": list(BINDERS), "start": "lime"},
        {"name": "heat", "lower": 20, "upper": 80, "step": 0.1, "unit": "°C", "start": 20.3},
        {"name": "coats", "lower": 1, "upper": 6, "type": "integer", "start": 2},
    ]
    constraints = [
        {"name": "whole", "linear": {"share": 1}, "equals": 1},
        {"name": "flow", "equals": 0.5, "tolerance": 0.4},
        {"name": "oven", "linear": {"heat": 1, "coats": 10}, "upper": 100},
    ]
    return lsmo.Spec.from_dict(
        {
            "variables": variables,
            "objectives": [{"name": "cost", "upper": 1.9}, {"name": "strength", "direction": "maximize"}],
            "constraints": constraints,
            "outputs": [{"name": "hours"}],
            "budget": budget,
            "algorithm": name,
            "options": {"population": 12} | SMALL.get(name, {}),
        }
        | settings
    )


def measure(design):
    """A mixture that is too hot does not set, and so has no objectives."""
    if design["heat"] > 70:
        return {"flow": design["heat"] / 50}
    cost = design["share"][0] + BINDERS[design["binder"]] + design["coats"] / 10
    strength = design["share"][0] * design["heat"] + design["coats"] - design["share"][1]
    return {"cost": cost, "strength": strength, "flow": design["share"][2] + 0.2, "hours": design["coats"]}
