"""Who holds which candidates, and until when."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from lsmo_server import limits


@dataclass
class Lease:
    """The unresolved candidates of one Ask.

    fixed    whether `expires` holds through a restart, because nobody is expected to renew it
    lapsed   whether it has run out; its worker can take up again what no other has been given
    started  when it was first granted; 0 if format 1 did not record that
    slots    how many candidates its worker said that it can evaluate at once, or 0
    excused  whether there is another reason for its worker's silence, such as a restart of the server
    """

    ids: list[int]
    worker: str
    seconds: float
    expires: float
    fixed: bool
    lapsed: bool = False
    started: float = 0.0
    slots: int = 0
    excused: bool = False

    @property
    def counts_against_design(self) -> bool:
        return not (self.excused or (self.fixed and self.seconds >= limits.UNATTENDED_SECONDS))


@dataclass
class Leases:
    by_request: dict[str, Lease] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._request_of = {id_: request for request, lease in self.by_request.items() for id_ in lease.ids}
        self.safe_until = 0.0
        """No lease runs out before this."""

    def grant(self, request: str, lease: Lease) -> None:
        if earlier := self.by_request.get(request):
            lease.started = earlier.started
        self.end(lease.ids)
        self.by_request[request] = lease
        self._request_of.update(dict.fromkeys(lease.ids, request))
        self.safe_until = min(self.safe_until, lease.expires)

    def end(self, ids: Iterable[int]) -> None:
        """Take these candidates out of whichever leases they are in."""
        touched = {self._request_of.pop(id_) for id_ in ids if id_ in self._request_of}
        for request in touched:
            lease = self.by_request[request]
            lease.ids = [id_ for id_ in lease.ids if id_ in self._request_of]
            if not lease.ids:
                del self.by_request[request]

    def lapse(self, ids: Iterable[int]) -> None:
        for id_ in ids:
            self.by_request[self._request_of[id_]].lapsed = True

    def of(self, id_: int) -> Lease | None:
        request = self._request_of.get(id_)
        return None if request is None else self.by_request[request]

    def request_of(self, id_: int, worker: str) -> str | None:
        """The Ask by which this worker has the candidate, if it has."""
        request = self._request_of.get(id_)
        return request if request is not None and self.by_request[request].worker == worker else None

    def forgive_downtime(self, now: float) -> None:
        """Renewals are not stored, and none arrives while no server runs, so start the periods afresh."""
        for lease in self.running():
            if not lease.fixed:
                lease.expires = now + lease.seconds

    def postpone(self, seconds: float) -> None:
        """Make up for a time in which no renewal could get through."""
        for lease in self.running():
            if not lease.fixed:
                lease.expires += seconds

    def overdue(self, now: float) -> list[int]:
        """The candidates whose lease has run out. The caller must `lapse` them."""
        if now < self.safe_until:
            return []
        ends = (lease.expires for lease in self.running())
        self.safe_until = min((end for end in ends if end > now), default=math.inf)
        return [id_ for lease in self.running() if lease.expires <= now for id_ in lease.ids]

    def running(self) -> Iterator[Lease]:
        return (lease for lease in self.by_request.values() if not lease.lapsed)

    def held_by(self, worker: str) -> list[int]:
        return [id_ for lease in self.running() if worker and lease.worker == worker for id_ in lease.ids]

    def held_by_worker(self) -> Counter[str]:
        held: Counter[str] = Counter()
        for lease in self.running():
            held[lease.worker] += len(lease.ids)
        return held
