"""Which methods suit a study, and their base weights in the rule of `shares`, where all gains weigh 1."""

from lsmo.optimizers.auto.cells import coarse
from lsmo.optimizers.auto.state import AutoState
from lsmo.optimizers.base import Task

_DESCENT, _FIRST_ANCHOR, _EXCHANGE, _SCAN = 0.125, 6.0, 2.0, 0.15

_DESCENT_BESIDE_EVOLUTION = 0.7
"""Added with many objectives, so that evolution's large weight does not crowd the descent out."""

_COVARIANCE, _EVOLUTION = (4.0, 4.0, 0.3), (0.1, 0.4, 4.0)
"""On an ample budget, with one objective, two, and more. With more, a large population is worth more."""

_AMPLE, _FEW = 300, 50
"""With so many evaluations for each of so few variables, evolution can succeed alone."""

_LEAST_FOR_EXCHANGE, _LEAST_FOR_COVARIANCE, _ENOUGH_FOR_COVARIANCE = 10, 100, 1000
"""Evaluations per variable."""

_MODEL_ALONE = 100
"""The model has so many evaluations to itself, or three per variable if that is more."""

_HEAD_START = 0.3
"""For this share of an ample budget, nothing holds back the covariance, or with many objectives evolution."""

_LEEWAY, _LEAST_LEFT = 2, 0.05
"""Later, if evolution gains so many times as fast, the covariance gives way, down to this part."""


def ampleness(task: Task) -> float:
    """From 0 to 1, how far evolution can be relied on. With many variables no budget is enough."""
    return min(1, task.budget / (_AMPLE * task.n_var), max(0.3, _FEW / task.n_var))


def base_weights(task: Task, state: AutoState, round_size: int) -> dict[str, float]:
    """Those of the methods that can be used now. At the start, they take their turns in this order."""
    if state.model is not None and state.model.seen < _model_alone(task):
        return {"model": 1.0}
    if task.n_obj > 2 and ampleness(task) == 1 and task.progress < _HEAD_START:
        return _in_use({"evolution": 2.0, "scan": _scan(task, state)})
    weights = {
        "descent": _descent(task, state, round_size),
        "model": 0 if state.model is None else (_model_alone(task) / state.model.seen) ** 2,
        "exchange": _exchange(task, state),
        "covariance": _covariance(task, state),
        "scan": _scan(task, state),
        "evolution": 0.05 + _EVOLUTION[min(task.n_obj, 3) - 1] * ampleness(task) ** 3,
    }
    return _in_use(weights)


def _in_use(weights: dict[str, float]) -> dict[str, float]:
    return {name: weight for name, weight in weights.items() if weight}


def _model_alone(task: Task) -> int:
    return max(_MODEL_ALONE, 3 * task.n_var)


def _descent(task: Task, state: AutoState, round_size: int) -> float:
    if task.unordered.all() or task.budget - task.used < 4 * round_size + min(task.n_var, task.budget // 6):
        return 0
    if state.model is not None:
        return _DESCENT
    # In a curved valley the first anchor needs many steps before it adds anything to the front.
    need = _FIRST_ANCHOR if len(state.descent.pinned) else float((~coarse(task)).mean())
    ample = ampleness(task)
    return _DESCENT + need * (1 - ample) + _DESCENT_BESIDE_EVOLUTION * ample**3 * (task.n_obj > 2)


def _exchange(task: Task, state: AutoState) -> float:
    if task.budget < _LEAST_FOR_EXCHANGE * task.n_var or not state.members.measured.any():
        return 0
    return _EXCHANGE * float(coarse(task).mean())


def _scan(task: Task, state: AutoState) -> float:
    """If one variable had a deeper dip, the others are likely to have one too."""
    if task.budget < _AMPLE * task.n_var or coarse(task).all():
        return 0
    return _SCAN + state.scan.promise


def _covariance(task: Task, state: AutoState) -> float:
    if (per_variable := task.budget / task.n_var) < _LEAST_FOR_COVARIANCE:
        return 0
    weight = _COVARIANCE[min(task.n_obj, 3) - 1] * min(1, per_variable / _ENOUGH_FOR_COVARIANCE)
    if task.n_obj > 1 and task.progress > _HEAD_START:
        own, evolution = _LEEWAY * state.methods.rate("covariance"), state.methods.rate("evolution")
        # It also gives way while evolution is gaining fast: by half, at a tenth of the front per budget.
        weight /= 1 + 10 * evolution * task.budget
        if own < evolution:
            weight *= max(_LEAST_LEFT, own / evolution)
    return weight * float((~coarse(task)).mean())
