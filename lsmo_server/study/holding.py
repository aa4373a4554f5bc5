"""What a worker's word counts for, and what its silence counts for.

These rules are applied when a call comes in. The journal gets their outcome, so a replay needs none of them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from lsmo.arrays import Bools, Ints
from lsmo_server import limits
from lsmo_server.journal import events
from lsmo_server.journal.journaled_run import ServiceState

Report = events.Told | events.Failed | events.Released
R = TypeVar("R", bound=Report)

KILLS_WORKERS = (
    f"{limits.VANISHED} workers vanished while they held it; it may crash them, or use up their memory"
)


def superseded(state: ServiceState, report: Report, worker: str) -> Bools:
    """The rows in which a former holder fails or releases what another worker holds now."""
    former, leases, ids = state.former_holders, state.leases, report.ids.tolist()
    if not former.by_id:
        return np.zeros(len(ids), bool)
    if isinstance(report, events.Released) and not worker:
        rows = np.array([former.take_late_worker(id_, leases.of(id_)) for id_ in ids], bool)
        for lease in filter(None, map(leases.of, report.ids[rows].tolist())):
            lease.excused = True  # the message may have been its holder's after all
        return rows
    rows = np.array([former.is_superseded(worker, id_, leases.of(id_)) for id_ in ids], bool)
    return rows & np.isnan(report.values).all(axis=1) if isinstance(report, events.Told) else rows


def part_of(report: R, rows: Ints | Bools) -> R:
    arrays: dict[str, Any] = {
        name: value[rows] for name, value in vars(report).items() if isinstance(value, np.ndarray)
    }
    return replace(report, **arrays)


def returned(state: ServiceState, ids: Ints, worker: str) -> events.Returned | None:
    """A worker that speaks of candidates that it was thought to have vanished with was only late."""
    if not worker or not state.former_holders.by_id:
        return None

    def is_late(id_: int) -> bool:
        lease = state.leases.of(id_)
        holds_anew = lease and lease.worker == worker and not lease.lapsed
        return worker in state.former_holders.vanished_with(id_) and not holds_anew

    late = list(filter(is_late, np.unique(ids).tolist()))
    return events.Returned(np.array(late, np.int64)) if late else None


def expiries(state: ServiceState, overdue: list[int]) -> Iterator[events.Event]:
    """The events for leases that have run out. Apply each before taking the next."""
    ids, leases = np.array(overdue, np.int64), map(state.leases.of, overdue)
    vanished = np.array([lease is not None and lease.counts_against_design for lease in leases])
    for counts in (False, True):
        if (rows := vanished == counts).any():
            yield events.Released(ids[rows], expired=True, vanished=counts)
    counted = np.array([len(state.former_holders.vanished_with(id_)) for id_ in overdue])
    if (rows := counted >= limits.VANISHED).any():
        yield events.Failed(ids[rows], KILLS_WORKERS, retry=False)
