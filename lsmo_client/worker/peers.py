"""What a worker knows of its study's other workers."""

import math
import time

from lsmo.results.status import Status
from lsmo_client.remote import RemoteStudy

_SECONDS = 3.0
"""A worker that holds nothing counts as gone after this time, and a look is good for as long."""


class Peers:
    def __init__(self, study: RemoteStudy) -> None:
        self._study = study
        self._looked_at = -math.inf
        self._count = 0
        self._parallelism = 0
        self._parallel: int | None = None

    @property
    def alone(self) -> bool:
        return self._count <= 1

    @property
    def share(self) -> int | None:
        """This worker's share of a batch; None, for all of it, if there is no other worker."""
        return None if self.alone else math.ceil(self._parallelism / self._count)

    def can_spare(self, candidates: int) -> bool:
        """Whether this worker may hold so many, at no other's expense."""
        return self._looked_at > -math.inf and self.alone and (self._parallel or math.inf) >= candidates

    def look(self) -> Status | None:
        """The study's status, unless the last look is still good."""
        if time.monotonic() - self._looked_at < _SECONDS:
            return None
        status, self._looked_at = self._study.status(), time.monotonic()
        others = (worker for worker in status.workers if worker.name != self._study.worker)
        self._count = 1 + sum(bool(other.holding) or other.idle_seconds < _SECONDS for other in others)
        self._parallelism, self._parallel = status.parallelism, status.parallel
        return status

    def are_working(self) -> bool:
        """Whether others hold candidates or give results. Ask it once this worker has handed back its own."""
        before = self._study.status()
        if len(before.workers) <= 1 or (self.alone and not before.pending):
            return False
        time.sleep(_SECONDS)
        after = self._study.status()
        succeeded = after.evaluations - after.failed > before.evaluations - before.failed
        return succeeded or bool(before.pending and after.pending)
