"""What goes into a store, and what comes out."""

import functools
from dataclasses import dataclass, field

from lsmo.arrays import Floats
from lsmo.engine.history import BatchRecord
from lsmo.results.status import Attempt, Failure


@dataclass(frozen=True)
class Entry:
    """A study's row in the list of studies. See `schema.studies`."""

    id: int
    name: str
    origin: str
    keeps_x: bool
    owner: int | None
    epoch: int
    seq: int
    summary: bytes | None

    @functools.cached_property
    def uid(self) -> str:
        """The id, as clients know it."""
        return f"{self.id:016x}"


LONGEST_RUN = 256


@dataclass
class AttemptRun:
    """The same attempt at `size` consecutive candidates from `first.id` on: at most `LONGEST_RUN`."""

    first: Attempt
    size: int


@dataclass
class Changes:
    """What one commit adds to a study. A snapshot replaces the old one and the whole journal."""

    journal: dict[int, bytes] = field(default_factory=dict)
    designs: dict[int, Floats] = field(default_factory=dict)
    """Each new batch's x, by its first id."""
    records: list[BatchRecord] = field(default_factory=list)
    failures: dict[int, Failure] = field(default_factory=dict)
    attempts: dict[int, list[AttemptRun]] = field(default_factory=dict)
    """By the journal entry that ended them."""
    snapshot: bytes | None = None
    summary: bytes | None = None


@dataclass(frozen=True)
class Stored:
    """A study's state, as one transaction saw it."""

    seq: int
    snapshot: bytes | None
    """None if the journal carries on from where the reader already is."""
    journal: list[bytes]
