"""Sending what a worker has to say to its study, in as few calls as its pace allows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.errors import Unsupported
from lsmo.results.designs import Batch
from lsmo.results.status import Receipt
from lsmo.runner.evaluation import parts_of
from lsmo_client.remote import RemoteStudy


class Results(NamedTuple):
    ids: Ints
    values: Floats
    seconds: float


class Failed(NamedTuple):
    ids: Ints
    reason: str
    seconds: float | None
    retry: bool = True


class HandedBack(NamedTuple):
    ids: Ints


Report = Results | Failed | HandedBack


class Reporter:
    """Use it from one thread at a time."""

    def __init__(self, study: RemoteStudy, note: Callable[[str], None]) -> None:
        self._study, self._note = study, note
        self._has_tell_and_ask = True
        self.evaluations = 0

    def send(self, reports: Sequence[Report], wanted: int | None = 0) -> Batch | None:
        """Unless `wanted` is 0, it also asks for so many candidates, without waiting for any."""
        for report in reports:
            if isinstance(report, Failed):
                self._study.fail(report.ids, report.reason, report.retry, seconds=report.seconds)
            elif isinstance(report, HandedBack):
                self._study.release(report.ids)
        results = [report for report in reports if isinstance(report, Results)]
        if results:
            ids = np.concatenate([part.ids for part in results])
            told = parts_of(self._study.spec, np.concatenate([part.values for part in results]))
            told["seconds"] = np.concatenate([np.full(len(part.ids), part.seconds) for part in results])
            # A lease may have run out, and another worker's result for the candidate may stand.
            told["strict"] = False
            if wanted != 0 and self._has_tell_and_ask:
                try:
                    receipt, batch = self._study.exchange(ids, **told, n=wanted, timeout=0)
                except Unsupported:
                    self._has_tell_and_ask = False
                else:
                    self._count(receipt)
                    return batch
            self._count(self._study.tell(ids, **told))
        return None if wanted == 0 else self._study.ask(wanted, 0)

    def _count(self, receipt: Receipt) -> None:
        self.evaluations += len(receipt.accepted)
        if len(receipt.conflicting):
            self._note(f"candidate {receipt.conflicting[0]} already has another result, which stands")
