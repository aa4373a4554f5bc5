"""Which methods suit a study, and their base weights in the rule of `shares`."""

from lsmo.optimizers.auto.cells import coarse
from lsmo.optimizers.base import Task

_AMPLE, _FEW = 300, 50
"""With so many evaluations for each of so few variables, evolution can succeed alone."""

_LEAST_FOR_COVARIANCE, _ENOUGH_FOR_COVARIANCE, _LEAST_FOR_EXCHANGE = 100, 1000, 10
"""Evaluations per variable."""

_DESCENT, _EXCHANGE, _COVARIANCE, _COVARIANCE_FOR_ONE, _EVOLUTION = 0.125, 2.0, 1.0, 4.0, 1.0
"""The base weights on each method's own ground. All recent gains together weigh 1."""

_MODEL_ALONE = 100
"""The model has so many evaluations to itself, or three per variable if that is more."""


def ampleness(task: Task) -> float:
    """From 0 to 1, how far evolution can be relied on. With many variables no budget is enough."""
    return min(1, task.budget / (_AMPLE * task.n_var), max(0.3, _FEW / task.n_var))


def base_weights(task: Task, size: int, modelled: int | None) -> dict[str, float]:
    """Those of the methods that can be used now, for rounds of `size` designs.

    `modelled` is the number of results that the model has, or None if there is no model.
    """
    alone = max(_MODEL_ALONE, 3 * task.n_var)
    if modelled is not None and modelled < alone:
        return {"model": 1.0}
    per_variable, discrete, single = task.budget / task.n_var, float(coarse(task).mean()), task.n_obj == 1
    weights = {}
    if not task.unordered.all() and task.budget - task.used >= 4 * size + min(task.n_var, task.budget // 6):
        weights["descent"] = _DESCENT
    if modelled is not None:
        weights["model"] = (alone / modelled) ** 2
    if discrete and per_variable >= _LEAST_FOR_EXCHANGE:
        weights["exchange"] = _EXCHANGE * discrete
    if discrete < 1 and per_variable >= _LEAST_FOR_COVARIANCE:
        reach = min(1, per_variable / _ENOUGH_FOR_COVARIANCE) * (1 - discrete)
        weights["covariance"] = (_COVARIANCE_FOR_ONE if single else _COVARIANCE) * reach
    weights["evolution"] = 0.05 + (0.1 if single else _EVOLUTION) * ampleness(task) ** 3
    return weights
