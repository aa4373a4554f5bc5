"""All that the dashboard asks of the service. `lsmo_client.Client` fits, and no call changes a study."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Protocol, TypeAlias

from lsmo.arrays import Ints
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Design, Designs
from lsmo.results.status import Correction, Details, Failure, Status
from lsmo.spec import Spec

TableWriter: TypeAlias = Callable[[Path, Spec, Iterable[Designs]], None]
"""Writes designs in the format that a file's name asks for, so that a download is what `export` writes."""


class StudySource(Protocol):
    """Its calls raise `UnknownStudy` once the study is deleted, even if another has taken its name."""

    spec: Spec
    keeps_x: bool

    def status(self) -> Status: ...
    def front(self, *, x: bool) -> Designs: ...
    def convergence(self) -> Convergence: ...
    def failures(self, limit: int) -> Sequence[Failure]: ...
    def design(self, id: int, /) -> Design: ...
    def history_pages(self, first_id: int = 0, *, x: bool = True) -> Iterator[Designs]: ...
    def details(self, ids: Ints) -> Details: ...
    def corrections(self) -> Sequence[Correction]: ...


class Source(Protocol):
    def list(self) -> Sequence[Status]: ...
    def open(self, name: str, /) -> StudySource: ...
