"""`lsmo ask`: write candidates to a file, for a batch queue, a laboratory or a spreadsheet."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lsmo.errors import InvalidInput, LsmoError
from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.tables import UnitsOption
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study, suggest
from lsmo_cli.output import counted, remark

if TYPE_CHECKING:
    from lsmo.results.designs import Batch
    from lsmo_client.remote import RemoteStudy
    from lsmo_client.tables import Results

_UNITS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}
_SLOT_SECONDS = 60
"""How long to wait for a candidate for a free slot. A small space may have none left."""


def ask(
    name: StudyName,
    out: Annotated[Path, out_option("A .csv, .tsv or .xlsx file.")],
    count: Annotated[
        int | None,
        Option("--count", "-n", min=1, help="At most this many; by default, all that are available."),
    ] = None,
    lease: Annotated[
        str, Option(metavar="TIME", help="How long nobody else gets these candidates: 90m, 12h, 30d.")
    ] = "30d",
    pending: Annotated[
        bool, Option("--pending", help="Write those that are already out instead, as after losing a file.")
    ] = False,
    force: Annotated[bool, Option("--force", help="Replace a file with results or notes.")] = False,
    units: UnitsOption = None,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Write candidates to a file with empty result columns. Fill them in, then use lsmo tell."""
    from lsmo_client.tables import write_candidates
    from lsmo_client.tables.writer import most_candidates

    seconds = _seconds(lease)
    with open_study(name, server, store) as study:
        most = most_candidates(out, study.spec)
        n = min(count or most, most)
        old = None if force else _replaceable(out, study)
        batch = study.pending()[:n] if pending else _take(study, n, seconds)
        if not len(batch):
            raise LsmoError(f"{name} has no pending candidates" if pending else _why_none(study))
        try:
            write_candidates(out, study.spec, batch.ids, batch.x, results=True, units=units)
        except BaseException:
            if not pending:
                study.release(batch.ids)
            raise
        dropped = set(old.waiting.tolist() if old else ()) - set(batch.ids.tolist())
        if dropped:
            dropped &= set(study.pending().ids.tolist())
    known = len(old.ids) if old else 0
    replaced = f", in place of {counted(known, 'result')} that the study has" if known else ""
    remark(
        f"wrote {counted(len(batch), 'candidate')} to {out}{replaced}; fill in the results, "
        f"then run: {suggest('tell', name, out, server=server, store=store)}",
    )
    if dropped:
        remark(
            f"the old file had {counted(len(dropped), 'other pending candidate')}; --pending writes them all"
        )


def _seconds(text: str) -> float:
    parts = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([smhdw]?)", text.strip().lower())
    seconds = float(parts[1]) * _UNITS[parts[2] or "s"] if parts else 0
    if not 0 < seconds <= 365 * _UNITS["d"]:
        raise InvalidInput(f"--lease should be a time such as 90m, 12h or 30d, up to 365d, not {text!r}")
    return seconds


def _take(study: RemoteStudy, n: int, lease: float) -> Batch:
    """Wait while the algorithm works out its next batch, but not for other people's results."""
    batch = study.ask(n, timeout=0, lease=lease, renew=False)
    while not len(batch) and (status := study.status()).state == "running" and not status.pending:
        batch = study.ask(n, timeout=5, lease=lease, renew=False)
    if not len(batch) and status.state == "running":
        slots = min(status.parallel or 0, status.budget - status.evaluations)
        if status.pending < slots:
            batch = study.ask(n, timeout=_SLOT_SECONDS, lease=lease, renew=False)
    return batch


def _why_none(study: RemoteStudy) -> str:
    status = study.status()
    if status.state != "running":
        fix = "lsmo extend allows more evaluations" if status.done else "lsmo resume carries on"
        return f"{study.name} is {status.state} ({status.reason}); {fix}"
    return (
        f"{study.name} is waiting for the results of {counted(status.pending, 'candidate')}; "
        "tell them first, or write them again with --pending"
    )


def _replaceable(path: Path, study: RemoteStudy) -> Results | None:
    """What the file holds, if it exists. It is refused if that is anything which the study does not have."""
    from lsmo_client.tables import read_results
    from lsmo_client.tables.telling import compare
    from lsmo_client.tables.workbook import has_one_sheet

    if not path.is_file() or not path.stat().st_size:
        return None
    fix = "choose another name, or replace it with --force"
    try:
        results = read_results(path, study.spec)
        known = compare(study, results).known
    except InvalidInput:
        raise InvalidInput(f"{path} exists, and may hold results; {fix}") from None
    if not known.all():
        raise InvalidInput(f"{path} holds results that the study does not have; tell them first, {fix}")
    if len(results.incomplete):
        raise results.origin.error(
            int(results.incomplete[0]), f"only some results are filled in; complete and tell them, {fix}"
        )
    if results.others or (results.origin.unit == "row" and not has_one_sheet(path)):
        raise InvalidInput(f"{path} has columns or sheets of your own; {fix}")
    return results
