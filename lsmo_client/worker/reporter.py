"""Sending a worker's outcomes to its study, as few calls as their pace allows."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from lsmo.arrays import Ints
from lsmo.results.designs import Batch
from lsmo.runner.evaluation import parts_of
from lsmo_client.remote import RemoteStudy
from lsmo_client.simulators import Outcome
from lsmo_client.worker.early_failures import EarlyFailures

_EARLIER_FAILURES = 1000


class Reporter:
    """Use it from one thread at a time. `settle` is given ids just before the study hears of them."""

    def __init__(
        self, study: RemoteStudy, note: Callable[[str], None], settle: Callable[[list[int]], None]
    ) -> None:
        self._study, self._note, self._settle = study, note, settle
        self._probation = EarlyFailures(study.spec.retries, lambda: study.failures(_EARLIER_FAILURES))
        self.evaluations = 0

    @property
    def holds_failures(self) -> bool:
        return bool(self._probation.held)

    def report(self, calls: Sequence[tuple[Batch, Outcome]]) -> None:
        """Tell what was answered. A row without an answer has failed only if it was alone in its call."""
        ids: Ints = np.concatenate([piece.ids[outcome.answered] for piece, outcome in calls])
        if len(ids):
            values = np.concatenate([outcome.values[outcome.answered] for _, outcome in calls])
            self._settle(ids.tolist())
            # A lease may have run out, and another worker's result for the candidate may stand.
            receipt = self._study.tell(ids, **parts_of(self._study.spec, values), strict=False)
            self.evaluations += len(receipt.accepted)
            if len(receipt.conflicting):
                self._note(f"candidate {receipt.conflicting[0]} already has another result, which stands")
            self._fail(self._probation.end())
        for piece, outcome in calls:
            if outcome.answered.all():
                continue
            if len(piece) > 1:
                self._note(f"a call of {len(piece)} candidates is repeated in parts: {outcome.reason}")
                continue
            self._note(f"candidate {piece.ids[0]} failed: {outcome.reason}")
            if self._probation.admits(int(piece.ids[0]), outcome.reason):
                self._fail({int(piece.ids[0]): outcome.reason})

    def run_dry(self) -> None:
        """The study has nothing else to hand out, and waits for the failures that are held back."""
        status = self._study.status()
        self._fail(self._probation.run_dry(status.parallelism, status.evaluations > status.failed))

    def _fail(self, reasons: dict[int, str]) -> None:
        for id_, reason in reasons.items():
            self._settle([id_])
            self._study.fail([id_], reason)
