"""What a study reports about itself and about a call."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from lsmo.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Receipt:
    """The ids of a `tell` or a `fail`, by what became of them.

    accepted     taken now
    known        already resolved; nothing changed
    conflicting  already resolved with another result, which stands; only with `strict=False`
    ignored      reported as failed by a former holder, while another worker holds them; only on a server
    """

    accepted: Ints
    known: Ints
    conflicting: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    ignored: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def __repr__(self) -> str:
        conflicts = f", {len(self.conflicting)} conflicting" if len(self.conflicting) else ""
        ignored = f", {len(self.ignored)} ignored" if len(self.ignored) else ""
        return f"<Receipt: {len(self.accepted)} accepted, {len(self.known)} known{conflicts}{ignored}>"


@dataclass(frozen=True)
class Failure:
    """One failed attempt at a candidate. It is `final` if the candidate was not offered again."""

    id: int
    reason: str
    final: bool
    worker: str = ""


Outcome = Literal["result", "failed", "expired", "released"]


@dataclass(frozen=True)
class Attempt:
    """One finished attempt at a candidate, as a service has recorded it."""

    id: int
    outcome: Outcome
    """It gave a result, it failed, its lease ran out, or the candidate was handed back."""
    worker: str
    seconds: float | None
    """As the worker reported it; or else how long the worker held the candidate, if that is known."""
    reason: str
    """Why it failed."""
    time: float
    """When it ended, in seconds since 1970."""


@dataclass(frozen=True, eq=False)
class Details:
    """For each of n results: who gave it, how long that took, and why it is a failure, if it is one.

    What is not known, as for an added design, is "" or NaN.
    """

    ids: Ints
    worker: list[str]
    seconds: Floats
    reason: list[str]


@dataclass(frozen=True, eq=False)
class Correction:
    """A result that was amended or retracted. `old` and `new` are (n_values,), all NaN for a failure."""

    id: int
    old: Floats
    new: Floats
    reason: str
    time: float


@dataclass(frozen=True)
class WorkerStatus:
    """A worker that the service has heard from."""

    name: str
    evaluations: int
    holding: int
    rate: float
    """Evaluations per second."""
    idle_seconds: float


@dataclass(frozen=True, kw_only=True)
class Progress:
    state: Literal["running", "paused", "done"]
    reason: str
    """Why the study is paused or done."""
    needs_attention: bool = False
    """Whether it paused itself, because everything fails."""
    budget: int
    evaluations: int
    """Resolved candidates, failed ones included."""

    @property
    def done(self) -> bool:
        return self.state == "done"


@dataclass(frozen=True, kw_only=True)
class Status(Progress):
    name: str
    algorithm: str
    phase: str
    """What the algorithm is doing, in words."""
    failed: int
    """Candidates that failed for good."""
    retried: int
    """Failed attempts after which the candidate was offered again."""
    reused: int
    """Candidates answered from the record, with `deterministic = true`."""
    pending: int
    """Candidates handed out and not yet resolved."""
    available: int
    """Candidates of the current batch that `ask` can hand out."""
    parallelism: int
    """How many evaluations can run at once: `parallel`, or else the size of the current batch."""
    front_size: int
    keeps_x: bool
    """Whether the history has the variables of every result."""
    failures: list[Failure]
    """The most recent failed attempts, oldest first."""
    expired: int = 0
    """Leases that ran out. They are not failures, and cost no budget."""
    rate: float = 0.0
    """Recent evaluations per second, if a service holds the study."""
    workers: list[WorkerStatus] = field(default_factory=list)
    parallel: int | None = None
    """The evaluations that the study keeps under way, unless it works in whole batches."""
    best: float | None = None
    """The best feasible value so far, if there is just one objective."""
    added: int = 0
    """Results that were added or carried over, which cost no budget."""
    corrections: int = 0
    """How many times a result has been amended or retracted."""
    idle: bool = False
    """Whether the state is "running", but nobody works on the study. Only a service can tell."""
    slots: int = 0
    """How many evaluations the recent workers can run at once."""
    busy: float | None = None
    """The recent share of those slots that were busy, from 0 to 1, once a service has measured it."""
    waits_for_batches: bool = False
    """Whether slots have often stood empty until a batch ended, which `parallel` would prevent."""

    @property
    def seconds_left(self) -> float | None:
        """The time that the rest of the budget would take at the recent rate, if there is one."""
        running = self.state == "running" and not self.idle and self.rate > 0
        return (self.budget - self.evaluations) / self.rate if running else None

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return asdict(self) | {"done": self.done, "seconds_left": self.seconds_left}

    def __repr__(self) -> str:
        found = f"front of {self.front_size:,}" if self.best is None else f"best {self.best:.6g}"
        state = "idle" if self.idle else self.state
        return (
            f"<Status: {state} ({self.reason or self.phase}), {self.evaluations:,} of {self.budget:,} "
            f"evaluations, {self.failed:,} failed, {self.pending:,} pending, {found}>"
        )
