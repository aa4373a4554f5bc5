"""What a study's journal records. These names and fields are part of the store's format."""

from dataclasses import dataclass

from lsmo.arrays import Floats, Ints


@dataclass
class Prepared:
    """A step began. Other events may come before its batch is `Opened`, and the step does not see them."""

    wanted: int
    extra: bool


@dataclass
class Opened:
    """A batch began. Unless it is of added designs, its x is in the store's table of designs."""

    first_id: int
    given: bool
    phase: str


@dataclass
class Leased:
    ids: Ints
    seconds: float
    fixed: bool
    own_slots: int = 0
    all_slots: int = 0
    """Those that this worker stated, and those of all workers at this moment; 0 if unknown."""


@dataclass
class Told:
    """`values` are cleaned: a row that failed is all NaN."""

    ids: Ints
    values: Floats
    strict: bool
    seconds: Floats | None = None


@dataclass
class Failed:
    ids: Ints
    reason: str
    retry: bool
    seconds: Floats | None = None


@dataclass
class Released:
    ids: Ints
    expired: bool
    vanished: bool = False
    """Whether that counts against the designs."""


@dataclass
class Returned:
    """The worker had not vanished with these after all."""

    ids: Ints


@dataclass
class Added:
    x: Floats
    values: Floats


@dataclass
class Amended:
    ids: Ints
    values: Floats


@dataclass
class Retracted:
    ids: Ints
    reason: str


@dataclass
class ParallelSet:
    parallel: int | None


@dataclass
class Extended:
    evaluations: int


@dataclass
class Paused:
    reason: str
    by_itself: bool


@dataclass
class Resumed:
    pass


Event = (
    Prepared
    | Opened
    | Leased
    | Told
    | Failed
    | Released
    | Returned
    | Added
    | Amended
    | Retracted
    | ParallelSet
    | Extended
    | Paused
    | Resumed
)


@dataclass
class JournalEntry:
    """An event, with when it happened and who asked for it."""

    event: Event
    time: float
    request: str = ""
    worker: str = ""
    after_break: bool = False
    """Whether it is the first since a process took the study up."""
