"""What a run saves, apart from its spec, its optimizer and its history."""

from dataclasses import dataclass, field

from lsmo.arrays import Floats, Ints
from lsmo.engine.archive import Archive
from lsmo.engine.history import BatchRecord
from lsmo.engine.open_batches import OpenBatches
from lsmo.results.convergence import Plateau, Trace
from lsmo.results.status import Correction, Failure


@dataclass
class RunState:
    budget: int
    archive: Archive
    open: OpenBatches = field(default_factory=OpenBatches)
    queue: list[BatchRecord] = field(default_factory=list)
    """Added designs that wait to be evaluated."""
    exact: list[BatchRecord] = field(default_factory=list)
    """Added designs that may be in the population, where the unit box has rounded their x."""
    next_id: int = 0
    spent: int = 0
    """The evaluations of closed batches."""
    failed: int = 0
    retried: int = 0
    reused: int = 0
    failures: list[Failure] = field(default_factory=list)
    batches_all_failed: int = 0
    candidates_all_failed: int = 0
    parallelism: int = 0
    paused: str = ""
    """Why the study is paused, if it is."""
    needs_attention: bool = False
    """Whether it paused itself, rather than by request."""
    started: float | None = None
    trace: Trace = field(default_factory=Trace)
    plateau: Plateau = field(default_factory=Plateau)
    parallel: int | None = None
    """The spec's, unless it has been changed since."""
    start_due: bool = False
    """Whether the spec's start design is yet to be queued."""
    first_batch_due: bool = False
    """Whether the optimizer's first batch is yet to join the start design, which would else go out alone."""
    tried: Ints | None = None
    """The sorted digests of all designs so far, in a deterministic study of a small space."""
    corrections: list[Correction] = field(default_factory=list)
    """The history keeps results as they were first told. These are laid over it, oldest first."""
    mended: int = 0
    """Of the `failed`, those that have since been given a result."""

    def __post_init__(self) -> None:
        self.corrected: dict[int, Floats] = {change.id: change.new for change in self.corrections}
        """The latest values of each corrected id, so that looking one up does not depend on their number."""

    @property
    def filed(self) -> int:
        """The results that the history was given: those of closed batches, and added ones."""
        return self.next_id - sum(map(len, (*self.queue, *self.open.records())))
