"""The JSON that the page reads. Its size does not grow with the variables or the evaluations."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.subset import spread_subset
from lsmo.results import choosing
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Design, Designs
from lsmo.results.status import Failure, Status
from lsmo.results.values import minimised
from lsmo.spec.variables import Variable

_POINTS = 1_000
_LINES = 250
"""Designs shown of a front with up to three objectives, and with more."""
_WORKERS = 200
_SINGLES = 100
_BLOCKS = 24
_BINS = 200


def overview(statuses: Iterable[Status], chosen: Status | None) -> bytes:
    brief = [
        {"name": each.name, "state": each.state, "evaluations": each.evaluations, "budget": each.budget}
        for each in statuses
    ]
    if chosen is None:
        return _encode({"studies": brief, "status": None})
    busiest = sorted(chosen.workers, key=lambda worker: worker.idle_seconds)[:_WORKERS]
    status = vars(chosen) | {
        "seconds_left": chosen.seconds_left,
        "failures": None,
        "workers": [asdict(worker) for worker in sorted(busiest, key=lambda worker: worker.name)],
        "worker_count": len(chosen.workers),
    }
    return _encode({"studies": brief, "status": status})


def results(front: Designs, convergence: Convergence, failures: Sequence[Failure]) -> bytes:
    spec, shown, knee = front.spec, front, None
    if len(front):
        row = choosing.knee(spec, front.values)
        most = _POINTS if spec.n_obj <= 3 else _LINES
        spread = spread_subset(minimised(front.f, spec.signs), most - 1)
        shown, knee = front[np.union1d(spread, [row])], int(front.ids[row])
    finite = np.isfinite(convergence.gap)
    return _encode(
        {
            "n_var": front.x.shape[1],
            "n_con": spec.n_con,
            "objectives": [goal.model_dump() for goal in spec.objectives],
            "front": {"size": len(front), "ids": shown.ids.tolist(), "f": shown.f.tolist(), "knee": knee},
            "convergence": {
                "evaluations": convergence.evaluations[finite].tolist(),
                "gap": convergence.gap[finite].tolist(),
            },
            "failures": [asdict(failure) for failure in failures],
        }
    )


def design(chosen: Design) -> bytes:
    """A design to look at: single variables as rows, and blocks as profiles."""
    spec, kept = chosen.spec, not np.isnan(chosen.x[0])
    singles: list[dict[str, Any]] = []
    profiles: list[dict[str, Any]] = []
    start = 0
    for variable in spec.variables if kept else []:
        if variable.size == 1 and len(singles) < _SINGLES:
            singles.append(_single(variable, float(chosen.x[start])))
        elif variable.size > 1 and len(profiles) < _BLOCKS:
            profiles.append(_profile(variable.name, chosen.x[start : start + variable.size]))
        start += variable.size
    omitted = len(spec.variables) - len(singles) - len(profiles) if kept else 0
    if omitted:
        profiles.insert(0, _profile("all variables", chosen.x))
    values = [None if np.isnan(value) else value for value in (*chosen.f.tolist(), *chosen.g.tolist())]
    return _encode(
        {
            "id": chosen.id,
            "kept": kept,
            "f": values[: spec.n_obj],
            "constraints": [
                limit.model_dump() | {"value": value}
                for limit, value in zip(spec.constraints, values[spec.n_obj :], strict=True)
            ],
            "singles": singles,
            "profiles": profiles,
            "omitted": omitted,
        }
    )


def _encode(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode()


def _single(variable: Variable, value: float) -> dict[str, Any]:
    given = (variable.values, variable.lower, variable.upper)
    ends = np.hstack([numbers for numbers in given if numbers is not None])
    return {"name": variable.name, "value": value, "lower": float(ends.min()), "upper": float(ends.max())}


def _profile(name: str, values: Floats) -> dict[str, Any]:
    """The least, mean and greatest value of each run of neighbours, so that a lone spike stays visible."""
    starts = np.arange(0, len(values), -(-len(values) // _BINS))
    counts = np.diff(starts, append=len(values))
    return {
        "name": name,
        "size": len(values),
        "starts": starts.tolist(),
        "low": np.minimum.reduceat(values, starts).tolist(),
        "mean": (np.add.reduceat(values, starts) / counts).tolist(),
        "high": np.maximum.reduceat(values, starts).tolist(),
    }
