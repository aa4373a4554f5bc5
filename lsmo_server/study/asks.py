"""An Ask, its answer, and the Asks of one study that are under way."""

import contextlib
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from lsmo import limits
from lsmo.results.designs import Batch
from lsmo.results.status import Progress, Receipt
from lsmo_server.journal.leases import Leases

_QUICK_TO_COUNT = 200
_RECOUNT_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class AskRequest:
    """An Ask for `wanted` candidates, or for all if that is None. One reply has room for `most`."""

    request: str
    worker: str
    most: int
    wait_seconds: float
    lease_seconds: float
    fixed_lease: bool = False
    wanted: int | None = None
    slots: int = 0


@dataclass(frozen=True)
class AskReply:
    batch: Batch
    left: int
    """The candidates that are still available."""
    progress: Progress
    receipt: Receipt | None
    """For the results that came with the request."""


class Asks:
    """Use it with the study's lock held."""

    def __init__(self) -> None:
        self._asks: set[AskRequest] = set()
        self._requests: Counter[str] = Counter()
        self._counted_at = 0.0
        self.demand = 0
        """The candidates that they want together. One step proposes for them all."""

    def __len__(self) -> int:
        return len(self._asks)

    @contextlib.contextmanager
    def under_way(self, ask: AskRequest) -> Iterator[None]:
        wanted = ask.wanted or limits.PARALLEL
        self._asks.add(ask)
        self._requests[ask.request] += 1
        self.demand += wanted
        try:
            yield
        finally:
            self._asks.remove(ask)
            self.demand -= wanted
            if others := self._requests.pop(ask.request) - 1:
                self._requests[ask.request] = others

    def has_repeat_of(self, ask: AskRequest) -> bool:
        return self._requests[ask.request] > 1

    def slots(self, leases: Leases, answered: AskRequest, granted: int) -> int:
        """The slots of the workers that hold or want candidates; 0 if many have only just been counted."""
        if len(leases.by_request) + len(self) > _QUICK_TO_COUNT:
            if time.monotonic() < self._counted_at + _RECOUNT_SECONDS:
                return 0
            self._counted_at = time.monotonic()
        stated: dict[str, int] = {}
        unstated = 0
        claims = [(lease.worker, lease.slots, len(lease.ids)) for lease in leases.running()]
        claims += [
            (ask.worker, ask.slots, ask.wanted or (granted if ask is answered else 1)) for ask in self._asks
        ]
        for worker, slots, candidates in claims:
            if slots:
                stated[worker] = slots
            else:
                unstated += candidates
        return sum(stated.values()) + unstated
