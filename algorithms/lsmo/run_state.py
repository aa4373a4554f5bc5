"""What a run saves, apart from its spec, its optimizer and its history."""

from dataclasses import dataclass, field

from lsmo.archive import Archive
from lsmo.convergence import Plateau, Trace
from lsmo.history import Page
from lsmo.ledger import Ledger
from lsmo.status import Failure


@dataclass
class RunState:
    budget: int
    archive: Archive
    ledger: Ledger | None = None
    queue: list[Page] = field(default_factory=list)
    """Added designs that wait to be evaluated."""
    exact: list[Page] = field(default_factory=list)
    """Added designs that may be in the population, where the unit box has rounded their x."""
    next_id: int = 0
    spent: int = 0
    """The evaluations of closed batches."""
    failed: int = 0
    retried: int = 0
    reused: int = 0
    failures: list[Failure] = field(default_factory=list)
    barren_batches: int = 0
    barren_candidates: int = 0
    parallelism: int = 0
    paused: str = ""
    """Why the study is paused, if it is."""
    needs_attention: bool = False
    """Whether it paused itself, rather than by request."""
    started: float | None = None
    trace: Trace = field(default_factory=Trace)
    plateau: Plateau = field(default_factory=Plateau)
