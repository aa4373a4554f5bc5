"""Who has held each open candidate before, and who vanished with it.

A design may kill its worker, and the other candidates of that worker vanish too. So the more workers have
vanished with a candidate, the fewer others may share a worker with it. The last one has had it alone.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Ints
from lsmo_server import limits
from lsmo_server.journal.leases import Lease

_MOST_HELD = {limits.VANISHED - 3: 16, limits.VANISHED - 2: 4, limits.VANISHED - 1: 1}
"""The most candidates that a worker may hold, if this many workers have vanished with one of them."""
_NAMES_KEPT = 32


@dataclass
class Past:
    """The workers that have held a candidate; those whose lease ran out; and those that count against it."""

    workers: list[str] = field(default_factory=list)
    expired: list[str] = field(default_factory=list)
    vanished: list[str] = field(default_factory=list)


@dataclass
class FormerHolders:
    by_id: dict[str, Past] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.suspects: dict[int, int] = {}
        """For each candidate that is handed out apart, the most that its worker may hold."""
        for id_ in self.by_id:
            self._classify(int(id_))

    def note(self, id_: int, worker: str, *, expired: bool = False, vanished: bool = False) -> None:
        past = self.by_id.setdefault(str(id_), Past())
        past.workers = _with(past.workers, worker)
        if expired:
            past.expired = _with(past.expired, worker)
        if vanished:
            past.vanished.append(worker)
            self._classify(id_)

    def forget(self, ids: Iterable[int]) -> None:
        for id_ in ids if self.by_id else ():
            self.by_id.pop(str(id_), None)
            self.suspects.pop(id_, None)

    def vanished_with(self, id_: int) -> list[str]:
        past = self.by_id.get(str(id_))
        return past.vanished if past else []

    def returned(self, id_: int, worker: str) -> None:
        self.vanished_with(id_).remove(worker)
        self._classify(id_)

    def is_superseded(self, worker: str, id_: int, lease: Lease | None) -> bool:
        """Whether the worker held the candidate once, and another holds it now, by `lease`."""
        past = self.by_id.get(str(id_))
        return bool(past and lease and not lease.lapsed and lease.worker != worker and worker in past.workers)

    def take_late_worker(self, id_: int, lease: Lease | None) -> bool:
        """Whether a Release without a name may be from a worker whose lease ran out. Each sends only one."""
        past = self.by_id.get(str(id_), Past())
        late = next((name for name in past.expired if self.is_superseded(name, id_, lease)), None)
        if late is not None:
            past.expired.remove(late)
        return late is not None

    def allowed(self, offered: Ints, held: list[int], most: int) -> Ints:
        """Up to `most` of the `offered` candidates, for a worker that has `held`."""
        chosen: list[int] = []
        bound = min((self.suspects.get(id_, math.inf) for id_ in held), default=math.inf)
        for id_ in offered.tolist():
            if len(chosen) < most and len(held) + len(chosen) < min(bound, self.suspects.get(id_, math.inf)):
                chosen.append(id_)
                bound = min(bound, self.suspects.get(id_, math.inf))
        return np.array(chosen, np.int64)

    def _classify(self, id_: int) -> None:
        if most := _MOST_HELD.get(len(self.vanished_with(id_))):
            self.suspects[id_] = most
        else:
            self.suspects.pop(id_, None)


def _with(names: list[str], name: str) -> list[str]:
    return names if name in names else [*names[1 - _NAMES_KEPT :], name]
