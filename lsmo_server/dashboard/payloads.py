"""The JSON that the page reads, apart from its table of evaluations."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from lsmo.errors import InvalidInput
from lsmo.operators.subset import spread_subset
from lsmo.results import choosing
from lsmo.results.designs import Design, Designs
from lsmo.results.status import Status
from lsmo.results.values import minimised
from lsmo.spec import Spec
from lsmo_server.dashboard.source import StudySource

Payload = dict[str, Any]

_POINTS = 1_000
_LINES = 250
"""Designs shown of a front with up to three objectives, and with more."""
_WORKERS = 200
_FAILURES = 100
_SHARES = 10


def encode(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode()


def version(status: Status) -> str:
    """It changes whenever a result or a failure is stored, or changed."""
    return f"{status.evaluations} {status.added} {status.retried} {status.corrections} {status.front_size}"


def overview(statuses: Iterable[Status], chosen: Status | None) -> Payload:
    brief = [
        {key: getattr(each, key) for key in ("name", "state", "idle", "evaluations", "budget")}
        for each in statuses
    ]
    if chosen is None:
        return {"studies": brief, "status": None}
    busiest = sorted(chosen.workers, key=lambda worker: worker.idle_seconds)[:_WORKERS]
    status = vars(chosen) | {
        "seconds_left": chosen.seconds_left,
        "failures": None,
        "workers": [asdict(worker) for worker in sorted(busiest, key=lambda worker: worker.name)],
        "worker_count": len(chosen.workers),
    }
    return {"studies": brief, "status": status}


def spec(given: Spec) -> Payload:
    """A constraint with `equals` gets its bounds too, so that the page judges a value as the study does."""
    parts = given.model_dump(include={"variables", "objectives", "constraints", "outputs"}, exclude_none=True)
    for described, constraint in zip(parts["constraints"], given.constraints, strict=True):
        if constraint.equals is not None:
            described["lower"], described["upper"] = constraint.bounds
    return parts


def results(study: StudySource, status: Status, key: str, most: int = _POINTS) -> Payload:
    """The front, convergence, failures and corrections. `key` tells studies of the same name apart."""
    convergence = study.convergence()
    finite = np.isfinite(convergence.gap)
    failures = study.failures(_FAILURES) if status.failed or status.retried else []
    # No more of them than `version` counts, or the page could take a cached row for a corrected one.
    corrections = study.corrections()[: status.corrections] if status.corrections else []
    return {
        "key": key,
        "version": f"{key} {version(status)}",
        "evaluations": status.evaluations + status.added,
        "front": front(study.front(x=False), most),
        "convergence": {
            "evaluations": convergence.evaluations[finite].tolist(),
            "gap": convergence.gap[finite].tolist(),
        },
        "failures": [asdict(failure) for failure in failures],
        "corrected": [change.id for change in corrections],
    }


def front(whole: Designs, most: int = _POINTS) -> Payload:
    """The ids of `all` its designs, and the objectives of a well-spread part with the knee in it."""
    shown, knee = whole, None
    if len(whole):
        row = choosing.knee(whole.spec, whole.values)
        most = most if whole.spec.n_obj <= 3 else min(most, _LINES)
        spread = spread_subset(minimised(whole.f, whole.spec.signs), most - 1)
        shown, knee = whole[np.union1d(spread, [row])], int(whole.ids[row])
    ids = {"all": whole.ids.tolist(), "ids": shown.ids.tolist()}
    return ids | {"size": len(whole), "f": shown.f.tolist(), "knee": knee}


def design(chosen: Design) -> Payload:
    values = np.concatenate([chosen.values, chosen.x])
    return {"id": chosen.id, "values": [None if value != value else value for value in values.tolist()]}


def importance(study: StudySource) -> Payload:
    """The largest shares and sums over blocks for each objective; or a note that says why there are none."""
    from lsmo.results.importance import estimate  # SciPy is slow to import

    try:
        found = estimate(study.spec, study.history_pages())
    except InvalidInput as error:
        return {"note": str(error)}
    objectives = []
    for each in found.values():
        blocks = each.shares.of_blocks() if len(study.spec.variables) > 1 else {}
        largest = {"shares": list(each.shares.items())[:_SHARES], "blocks": list(blocks.items())[:_SHARES]}
        objectives.append(vars(each) | largest)
    return {"objectives": objectives}
