"""`lsmo ask`: write candidates to a file, for a batch queue, a laboratory or a spreadsheet."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lsmo.errors import InvalidInput, LsmoError
from lsmo_cli.output import remark
from lsmo_cli.table_options import counted
from lsmo_cli.target import ServerOption, StoreOption, StudyName, connect

if TYPE_CHECKING:
    from lsmo.designs import Batch
    from lsmo_client.remote import RemoteStudy

_UNITS = {"s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}


def ask(
    name: StudyName,
    out: Annotated[Path, Option("--out", "-o", metavar="FILE", help="A .csv, .tsv or .xlsx file.")],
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
    force: Annotated[bool, Option("--force", help="Replace the file, whatever it holds.")] = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Write candidates to a file with empty result columns. Fill them in, then use lsmo tell."""
    from lsmo.designs import Batch
    from lsmo_client.tables import write_candidates
    from lsmo_client.tables.writer import most_candidates

    seconds = _seconds(lease)
    with connect(server, store) as client:
        study = client.open(name)
        most = most_candidates(out, study.spec)
        n = min(count or most, most)
        replaced = "" if force else _check_replaceable(out, study)
        if pending:
            batch = study.pending()
            batch = Batch(batch.ids[:n], batch.x[:n])
        else:
            batch = _take(study, n, seconds)
        if not len(batch):
            raise LsmoError(f"{name} has no pending candidates" if pending else _why_none(study))
        try:
            write_candidates(out, study.spec, batch.ids, batch.x, results=True)
        except BaseException:
            if not pending:
                study.release(batch.ids)
            raise
    remark(
        f"wrote {counted(len(batch), 'candidate')} to {out}{replaced}; fill in the results, "
        f"then run: {shlex.join(['lsmo', 'tell', name, str(out)])}",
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


def _check_replaceable(path: Path, study: RemoteStudy) -> str:
    """Refuse to replace a file that holds anything which the study does not. Returns a remark."""
    from lsmo_client.tables import read_results
    from lsmo_client.tables.telling import known_results
    from lsmo_client.tables.workbook import has_one_sheet

    if not path.is_file() or not path.stat().st_size:
        return ""
    fix = "choose another name, or replace it with --force"
    try:
        results = read_results(path, study.spec)
        known, _ = known_results(study, results)
    except InvalidInput:
        raise InvalidInput(f"{path} exists, and may hold results; {fix}") from None
    if not known.all() or len(results.incomplete):
        raise InvalidInput(f"{path} holds results that the study does not have; tell them first, {fix}")
    if results.others or (results.origin.unit == "row" and not has_one_sheet(path)):
        raise InvalidInput(f"{path} has columns or sheets of your own; {fix}")
    return f", in place of {counted(len(known), 'result')} that the study has" if len(known) else ""
