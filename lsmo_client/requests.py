"""A caller's arrays as requests, each of which fits in a message. The arguments are checked at once."""

import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsmo import limits
from lsmo.arrays import Floats, Ints
from lsmo.errors import LimitExceeded
from lsmo.spec import Spec
from lsmo.study.arguments import as_ids, as_reason
from lsmo.study.values import as_values, as_warm_start
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire import messages
from lsmo_wire.arrays import as_durations, fill, pages

Upload = Callable[[], Iterator[Any]]
"""Gives the same stream of requests each time, so that a call can be repeated."""


def request_id() -> str:
    return secrets.token_hex(16)


@dataclass(frozen=True)
class Requests:
    """`to` has the fields that name the study."""

    spec: Spec
    to: dict[str, Any]
    worker: str

    def tell(
        self, ids: ArrayLike, f: Any, g: Any, outputs: Any, strict: bool, seconds: ArrayLike | None
    ) -> list[pb.TellRequest]:
        checked, requests = as_ids(ids), []
        values, durations = as_values(self.spec, checked, f, g, outputs), _durations(seconds, checked)
        for rows in pages(len(checked), values.shape[1] + 1):
            request = pb.TellRequest(
                **self.to,
                worker=self.worker,
                ids=checked[rows].tolist(),
                skip_conflicts=not strict,
                seconds=durations[rows].tolist(),
            )
            messages.fill_values(request, self.spec, values[rows])
            requests.append(request)
        return requests

    def fail(
        self, ids: ArrayLike, reason: str, retry: bool, seconds: ArrayLike | None
    ) -> list[pb.FailRequest]:
        durations = _durations(seconds, checked := as_ids(ids))
        return [
            pb.FailRequest(
                **self._about(checked[rows]),
                reason=as_reason(reason),
                no_retry=not retry,
                seconds=durations[rows].tolist(),
            )
            for rows in pages(len(checked), 1)
        ]

    def release(self, ids: ArrayLike) -> list[pb.ReleaseRequest]:
        checked = as_ids(ids)
        return [pb.ReleaseRequest(**self._about(checked[rows])) for rows in pages(len(checked), 1)]

    def add(self, x: Any, f: Any, g: Any, outputs: Any) -> Upload:
        (designs, values), addition = as_warm_start(self.spec, x, f, g, outputs), request_id()

        def upload() -> Iterator[pb.AddRequest]:
            for rows in pages(len(designs), designs.shape[1] + values.shape[1]):
                request = pb.AddRequest(**self.to, request_id=addition)
                fill(request.x, designs[rows])
                messages.fill_values(request, self.spec, values[rows])
                yield request

        return upload

    def amend(self, ids: ArrayLike, f: Any, g: Any, outputs: Any) -> Upload:
        checked, correction = _corrected(ids), request_id()
        values = as_values(self.spec, checked, f, g, outputs)

        def upload() -> Iterator[pb.AmendRequest]:
            for rows in pages(*values.shape):
                request = pb.AmendRequest(**self.to, request_id=correction, ids=checked[rows].tolist())
                messages.fill_values(request, self.spec, values[rows])
                yield request

        return upload

    def retract(self, ids: ArrayLike, reason: str) -> pb.RetractRequest:
        return pb.RetractRequest(
            **self.to, request_id=request_id(), ids=_corrected(ids).tolist(), reason=as_reason(reason)
        )

    def _about(self, ids: Ints) -> dict[str, Any]:
        return self.to | {"request_id": request_id(), "worker": self.worker, "ids": ids.tolist()}


def _durations(seconds: ArrayLike | None, ids: Ints) -> Floats:
    return np.empty(0) if seconds is None else as_durations(seconds, len(ids))


def _corrected(ids: ArrayLike) -> Ints:
    if len(checked := as_ids(ids)) > limits.CORRECTIONS:
        raise LimitExceeded(f"a study can have at most {limits.CORRECTIONS:,} corrections; fork it")
    return checked
