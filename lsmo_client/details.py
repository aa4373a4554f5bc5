"""Who gave each result, how long it took and why it failed, from a study's attempts and corrections."""

from typing import Any

import numpy as np

from lsmo.arrays import Ints
from lsmo.results.status import Details
from lsmo_client.transport import Transport
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire import messages

_IDS_PER_CALL = 50_000


def details_of(transport: Transport, to: dict[str, Any], ids: Ints) -> Details:
    wanted, found = ids.tolist(), {}
    unknown = ("", np.nan, "")
    for start in range(0, len(wanted), _IDS_PER_CALL):
        some = wanted[start : start + _IDS_PER_CALL]
        for attempts in transport.collect(
            "ListAttempts", pb.ListAttemptsRequest(**to, ids=some), lambda m: m
        ):
            if attempts.outcome in (pb.OUTCOME_RESULT, pb.OUTCOME_FAILED):  # the last of these resolved it
                seconds = attempts.seconds if attempts.HasField("seconds") else np.nan
                found.update(dict.fromkeys(attempts.ids, (attempts.worker, seconds, attempts.reason)))
        request = pb.ListCorrectionsRequest(**to, ids=some)
        for change in transport.collect("ListCorrections", request, messages.to_correction):
            worker, seconds, _ = found.get(change.id, unknown)
            found[change.id] = worker, seconds, change.reason if np.isnan(change.new).all() else ""
    rows = [found.get(id_, unknown) for id_ in wanted]
    return Details(
        ids, [row[0] for row in rows], np.array([row[1] for row in rows]), [row[2] for row in rows]
    )
