"""Between Optuna's distributions and trials, and lsmo's spec and arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from lsmo import limits
from lsmo.arrays import Floats
from lsmo.spec import Spec

SearchSpace = dict[str, BaseDistribution]


def shared(space: SearchSpace, other: SearchSpace) -> SearchSpace:
    """The parameters that both have, over both their ranges."""
    joined = ((name, _joined(own, other[name])) for name, own in space.items() if name in other)
    return {name: distribution for name, distribution in joined if distribution is not None}


def _joined(one: Any, other: Any) -> BaseDistribution | None:
    if one == other:
        return one
    if isinstance(one, CategoricalDistribution) or type(one) is not type(other):
        return None
    if (one.log, one.step) != (other.log, other.step):
        return None
    if one.step and abs(math.remainder(one.low - other.low, one.step)) > 1e-9 * one.step:
        return None
    return type(one)(min(one.low, other.low), max(one.high, other.high), log=one.log, step=one.step)


@dataclass(frozen=True)
class Problem:
    """What an Optuna study is known to optimize. `constraints` are names."""

    space: SearchSpace
    directions: Sequence[StudyDirection]
    constraints: list[str]

    def spec(self, settings: Mapping[str, Any]) -> Spec:
        """Its names are numbered, since Optuna allows any text for one."""
        senses = ("maximize" if goal == StudyDirection.MAXIMIZE else "minimize" for goal in self.directions)
        parts = {
            "variables": [{"name": f"x{j}"} | _entry(kind) for j, kind in enumerate(self.space.values())],
            "objectives": [{"name": f"f{j}", "direction": sense} for j, sense in enumerate(senses)],
            "constraints": [{"name": f"g{j}", "upper": 0} for j in range(len(self.constraints))],
        }
        return Spec.from_dict({**settings, **parts})

    def params(self, x: Floats) -> dict[str, Any]:
        pairs = zip(self.space.items(), x.tolist(), strict=True)
        return {name: _value(distribution, value) for (name, distribution), value in pairs}

    def x(self, params: Mapping[str, Any]) -> Floats:
        """(n_var,) with NaN for the parameters that are not there."""
        kinds = self.space.items()
        return np.array(
            [kind.to_internal_repr(params[n]) if n in params else np.nan for n, kind in kinds], float
        )

    def values(self, trial: FrozenTrial) -> Floats:
        """(n_values,) a pruned trial has no objectives, since its last value is not its result."""
        f = trial.values if trial.state == TrialState.COMPLETE else [np.nan] * len(self.directions)
        known = {} if trial.state == TrialState.FAIL else trial.constraints
        # To Optuna, a constraint that a complete trial did not set is met.
        unset = 0.0 if trial.state == TrialState.COMPLETE else np.nan
        g = np.array([known.get(name, unset) for name in self.constraints], float)
        return np.concatenate([f, np.where(g == -np.inf, 0.0, g)])


def _entry(distribution: Any) -> dict[str, Any]:
    if isinstance(distribution, CategoricalDistribution):
        if (count := len(distribution.choices)) > limits.CATALOGUE:
            return {"type": "integer", "lower": 0, "upper": count - 1}
        return {"choices": [str(index) for index in range(count)]}
    low, high, step = distribution.low, distribution.high, distribution.step
    entry = {"lower": float(low), "upper": float(high), "scale": "log" if distribution.log else "linear"}
    if step is None or max(abs(low), abs(high)) > min(step, 1) * limits.INTEGER:
        return entry  # `_value` rounds to steps that are too fine for a spec
    if isinstance(distribution, IntDistribution):
        return entry | {"type": "integer", "step": step if step > 1 else None}
    return entry | {"step": step}


def _value(distribution: Any, value: float) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(value)]
    low, step = distribution.low, distribution.step
    if step is not None:
        on_step = low + round((value - low) / step) * step
        # A spec's own steps are the better written: 0.3, and not 0.30000000000000004.
        if isinstance(distribution, IntDistribution) or abs(on_step - value) > 1e-9 * step:
            value = on_step
    return min(max(value, low), distribution.high)
