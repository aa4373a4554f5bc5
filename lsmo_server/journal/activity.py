"""How fast a study and each of its workers go."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lsmo.results.status import WorkerStatus
from lsmo_server import limits

_SAMPLES = 60


@dataclass
class Worker:
    first_seen: float
    last_seen: float
    evaluations: int = 0


@dataclass
class Activity:
    """`times` and `counts` sample the evaluations, at most once a second, whenever work comes in."""

    workers: dict[str, Worker] = field(default_factory=dict)
    times: list[float] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    last_work: float = 0.0
    """When a candidate was last taken or reported on; 0 if some have been handed back since."""

    def heard(self, name: str, now: float, evaluations: int = 0) -> None:
        if not name:
            return
        worker = self.workers.pop(name, None) or Worker(now, now)
        worker.last_seen = now
        worker.evaluations += evaluations
        self.workers[name] = worker
        if len(self.workers) > limits.WORKERS_LISTED:
            del self.workers[next(iter(self.workers))]

    def sample(self, now: float, evaluations: int) -> None:
        if not self.times or (now >= self.times[-1] + 1 and evaluations > self.counts[-1]):
            self.times, self.counts = [*self.times[-_SAMPLES:], now], [*self.counts[-_SAMPLES:], evaluations]

    def forget_rate(self) -> None:
        """Call it when work starts again after a break, which would otherwise count as slow work."""
        self.times, self.counts = [], []

    def rate(self, now: float, evaluations: int) -> float:
        if not self.times or now <= self.times[0]:
            return 0.0
        return (evaluations - self.counts[0]) / (now - self.times[0])

    def report(self, now: float, holding: Mapping[str, int]) -> list[WorkerStatus]:
        return [
            WorkerStatus(
                name,
                worker.evaluations,
                holding.get(name, 0),
                rate=worker.evaluations / max(worker.last_seen - worker.first_seen, 1.0),
                idle_seconds=max(0.0, now - worker.last_seen),
            )
            for name, worker in sorted(self.workers.items())
        ]
