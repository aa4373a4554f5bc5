"""One `ask` as calls: it may outlast the longest wait of a call, and outgrow the largest message."""

import functools
import time
from collections.abc import Callable, Iterator
from typing import Any

from lsmo.errors import StudyPaused
from lsmo_client.requests import request_id
from lsmo_client.transport import Transport
from lsmo_wire import lsmo_pb2 as pb

_LONGEST_WAIT = 30.0


def replies(
    transport: Transport,
    request: pb.AskRequest,
    wanted: int,
    deadline: float,
    results: pb.TellRequest | None,
    on_receipt: Callable[[pb.Receipt], object] | None,
) -> Iterator[pb.AskReply]:
    """The first reply that has candidates, and those that hold the rest of them.

    `results` go with the first call, and their receipt to `on_receipt`. `deadline` is by `time.monotonic`.
    """
    waiting = True
    while wanted:
        request.request_id, request.max_candidates = request_id(), wanted
        attempt = functools.partial(_call, transport, request, deadline if waiting else 0.0, results)
        reply, results = transport.retrying(attempt), None
        if on_receipt and reply.HasField("receipt"):
            on_receipt(reply.receipt)
        if reply.ids:
            yield reply
            wanted, waiting = wanted - len(reply.ids) if reply.more else 0, False
        elif waiting and reply.progress.needs_attention:
            raise StudyPaused(
                f"the study {request.study!r} is paused: {reply.progress.reason}; "
                "mend the cause, then resume it with 'lsmo resume'"
            )
        elif not waiting or reply.progress.state == pb.STATE_DONE or time.monotonic() >= deadline:
            return


def _call(
    transport: Transport, request: pb.AskRequest, deadline: float, results: pb.TellRequest | None
) -> Any:
    wait = request.wait_seconds = min(max(deadline - time.monotonic(), 0.0), _LONGEST_WAIT)
    if results is None:
        return transport.send("Ask", request, wait)
    return transport.send("TellAndAsk", pb.TellAndAskRequest(tell=results, ask=request), wait)
