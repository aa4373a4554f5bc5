"""What a run has learnt about its bad designs: how common they are, and what their messages look like."""

from collections import Counter

from lsmo.results.status import Status
from lsmo.runner.outages.messages import speaks_of_outage

_RECENT = 200
_ENOUGH = 20
"""Until so many candidates have been seen, a kind of message that is new is no surprise."""
_PROOFS = 2
_REMEMBERED = 10_000


class Experience:
    def __init__(self, status: Status) -> None:
        self._good, self._bad = 1.0 + (0 if status.failures else status.evaluations), 1.0
        self._earlier = dict.fromkeys((failure.id for failure in status.failures), (1, ""))
        """How often each candidate's failure has been decided on, and the kind of the last."""
        self._proofs: Counter[str] = Counter()
        self._unproved: list[str] = []

    @property
    def is_enough(self) -> bool:
        return self._good + self._bad >= _ENOUGH

    def chance(self, failures: int) -> float:
        """Of so many failures in a row, by their recent share."""
        return (self._bad / (self._good + self._bad)) ** failures

    def is_usual(self, kind: str) -> bool:
        """Whether this kind of message has repeatedly proved to be a design's fault."""
        return self._proofs[kind] >= _PROOFS

    def times_failed(self, id_: int) -> int:
        return self._earlier.get(id_, (0, ""))[0]

    def note_successes(self, ids: list[int]) -> None:
        self._count(len(ids), 0)
        for id_ in self._earlier.keys() & ids if self._earlier else ():
            if speaks_of_outage(kind := self._earlier.pop(id_)[1]):
                del self._proofs[kind]  # it was not the design, as when licences are too few

    def note_failure(self, id_: int, kind: str, *, blamed: bool) -> None:
        """A failure has been decided on. Blaming the design proves nothing until `note_working`."""
        self._count(0, id_ not in self._earlier)
        self._earlier[id_] = self._earlier.pop(id_, (0, ""))[0] + 1, kind
        if len(self._earlier) > _REMEMBERED:
            del self._earlier[next(iter(self._earlier))]
        if blamed and len(self._proofs) + len(self._unproved) < _REMEMBERED:
            self._unproved.append(kind)

    def note_repeat(self, id_: int, kind: str) -> None:
        """The candidate fails although other calls have worked since its last attempt, if it had one."""
        if self._earlier.get(id_, (0, None))[1] == kind:
            self._proofs[kind] += 1

    def note_working(self, *, after_outage: bool) -> None:
        if self._unproved and not after_outage:
            self._proofs.update(self._unproved)
        self._unproved.clear()

    def _count(self, good: int, bad: int) -> None:
        scale = min(1.0, _RECENT / (self._good + self._bad))
        self._good, self._bad = scale * self._good + good, scale * self._bad + bad
