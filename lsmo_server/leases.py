"""Who holds which candidates, and until when."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Lease:
    """The unresolved candidates of one Ask. A `fixed` lease is one that nobody will renew."""

    ids: list[int]
    worker: str
    seconds: float
    expires: float
    fixed: bool


@dataclass
class Leases:
    by_request: dict[str, Lease] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._request_of = {id_: request for request, lease in self.by_request.items() for id_ in lease.ids}

    def grant(self, request: str, lease: Lease) -> None:
        self.by_request[request] = lease
        self._request_of.update(dict.fromkeys(lease.ids, request))

    def end(self, ids: Iterable[int]) -> None:
        """Take these candidates out of whichever leases they are in."""
        touched = {self._request_of.pop(id_) for id_ in ids if id_ in self._request_of}
        for request in touched:
            lease = self.by_request[request]
            lease.ids = [id_ for id_ in lease.ids if id_ in self._request_of]
            if not lease.ids:
                del self.by_request[request]

    def renew(self, ids: Iterable[int], worker: str, now: float) -> list[int]:
        """Restart the period of the worker's leases on these candidates. Returns the others."""
        others = []
        for id_ in ids:
            lease = self.by_request[self._request_of[id_]] if id_ in self._request_of else None
            if lease is not None and lease.worker == worker:
                lease.expires = now + lease.seconds
            else:
                others.append(id_)
        return others

    def forgive_downtime(self, now: float) -> None:
        """Renewals are not stored, and none arrives while no server runs, so start the periods afresh."""
        for lease in self.by_request.values():
            if not lease.fixed:
                lease.expires = now + lease.seconds

    def overdue(self, now: float) -> list[int]:
        return [id_ for lease in self.by_request.values() if lease.expires <= now for id_ in lease.ids]

    def next_expiry(self) -> float:
        return min((lease.expires for lease in self.by_request.values()), default=float("inf"))

    def held_by_worker(self) -> Counter[str]:
        held: Counter[str] = Counter()
        for lease in self.by_request.values():
            held[lease.worker] += len(lease.ids)
        return held
