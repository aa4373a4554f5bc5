"""`lsmo work`."""

from __future__ import annotations

from itertools import zip_longest
from typing import TYPE_CHECKING, NoReturn

from lsmo.errors import StudyExists, UnknownStudy
from lsmo_cli.options.outage import OutageOption
from lsmo_cli.options.study_file import JobsOption, QuietOption, read_study, warn_about_simulator
from lsmo_cli.options.target import ServerOption, StoreOption, StudyFile, connect, named_target, suggest
from lsmo_cli.output import remark
from lsmo_cli.signals import stoppable
from lsmo_wire import addresses

if TYPE_CHECKING:
    from lsmo import Spec


def work(
    file: StudyFile,
    server: ServerOption = None,
    store: StoreOption = None,
    jobs: JobsOption = None,
    quiet: QuietOption = False,
    outage: OutageOption = None,
) -> None:
    """Evaluate for a study on a server until it is done. The file names the simulator."""
    from lsmo_client.simulators import open_simulator
    from lsmo_client.worker import loop

    spec = read_study(file)
    server, store = named_target(server, store)
    if server is None and store is None:  # never ./lsmo.db, which a server that is restarting needs back
        server = addresses.DEFAULT
    with (
        stoppable("stopped; unfinished candidates are handed back"),
        open_simulator(spec, file.parent) as simulator,
        connect(server, store, create=False) as client,
    ):
        try:
            study = client.open(str(spec.name))
        except UnknownStudy as error:
            create = suggest("create", file, server=server, store=store)
            raise UnknownStudy(f"{str(error).rstrip('?')}; to register it: {create}") from None
        _require_same_columns(study.spec, spec)
        warn_about_simulator(spec, file.parent)
        count = loop.work(study, simulator, jobs or 1, progress=not quiet, outage=outage)
    remark(f"{spec.name!r} is done; this worker gave {count:,} of its results")


def _require_same_columns(stored: Spec, given: Spec) -> None:
    """The rest of a worker's copy of the file, such as its budget, may be out of date."""
    for kind in ("variable", "objective", "constraint", "output"):
        pairs = zip_longest(getattr(stored, f"{kind}_names"), getattr(given, f"{kind}_names"))
        for place, (there, here) in enumerate(pairs, 1):
            if there != here:
                _refuse(given, f"{kind} {place} is {there or 'missing'} there and {here or 'missing'} here")
    # A candidate holds a choice's index, so another list would give the solver another text.
    for column in stored.choices_by_column.keys() | given.choices_by_column.keys():
        if stored.choices_by_column.get(column) != given.choices_by_column.get(column):
            _refuse(given, f"{stored.variable_names[column]} has other choices there, or in another order")


def _refuse(given: Spec, difference: str) -> NoReturn:
    raise StudyExists(
        f"the study {given.name!r} is not this file's: {difference}; use the file that it was created from"
    )
