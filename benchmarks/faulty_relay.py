"""A relay between workers and a server, which mistreats their calls and audits the replies."""

import contextlib
import random
import threading
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import numpy as np

from lsmo.arrays import Floats
from lsmo.results.designs import Designs
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import to_array

DROPPED, REPEATED, REPLAYED = 0.05, 0.05, 0.02
"""The shares of calls whose reply is lost, that arrive twice at once, and that arrive again much later."""

_API = pb.DESCRIPTOR.services_by_name["Studies"]
_CHANNEL = [
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 100),
    ("grpc.use_local_subchannel_pool", 1),
]


class Audit:
    """All that the servers have said about one study, including the replies that no worker got.

    A lost result would be evaluated again, and leave the same front. So it is caught here: its
    candidate would be handed out after it was acknowledged, or accepted twice.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.counts: Counter[str] = Counter()
        self.violations: list[str] = []
        self.x: dict[int, Floats] = {}
        self.results: dict[int, tuple[int, Floats]] = {}
        """The order in which each was first acknowledged, and its objectives."""
        self._accepted: set[int] = set()
        self.owner = ""
        """The server that acknowledged the last result."""

    def count(self, what: str) -> None:
        with self.lock:
            self.counts[what] += 1

    def offered(self, reply: pb.AskReply, acknowledged_before: int) -> None:
        with self.lock:
            for id_, x in zip(reply.ids, to_array(reply.x, "x"), strict=True):
                if not np.array_equal(self.x.setdefault(id_, x), x):
                    self.violations.append(f"{id_} was handed out with two different x")
                if id_ in self.results and self.results[id_][0] < acknowledged_before:
                    self.violations.append(f"{id_} was handed out after its result was acknowledged")

    def acknowledged(self, request: pb.TellRequest, receipt: pb.Receipt, server: str) -> None:
        with self.lock:
            self.violations += [f"{id_} was accepted twice" for id_ in self._accepted & {*receipt.accepted}]
            self.violations += [f"{id_} has another result" for id_ in receipt.conflicting]
            self.violations += [f"the result of {id_} was ignored" for id_ in receipt.ignored]
            self._accepted.update(receipt.accepted)
            for id_, f in zip(request.ids, to_array(request.f, "f"), strict=True):
                self.results.setdefault(id_, (len(self.results), f))
            if receipt.accepted:
                self.counts["failovers"] += self.owner not in ("", server)
                self.owner = server

    def compare(self, history: Designs) -> None:
        stored = dict(zip(history.ids.tolist(), history.f, strict=True))
        with self.lock:
            lost = (id_ for id_, (_, f) in self.results.items() if not np.array_equal(stored.get(id_, []), f))
            self.violations += [f"the result of {id_} was acknowledged, and is not stored" for id_ in lost]


class Relay(grpc.GenericRpcHandler):
    def __init__(self, server: str, audit: Audit, rng: random.Random) -> None:
        self._target, self._audit, self._rng = server, audit, rng
        self._channel = grpc.insecure_channel(server, _CHANNEL)
        self._past: deque[tuple[str, bytes]] = deque(maxlen=200)
        self._threads = ThreadPoolExecutor(64)
        self._server = grpc.server(self._threads, [self], options=[("grpc.so_reuseport", 0)])
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()

    def close(self) -> None:
        self._server.stop(0).wait()
        self._channel.close()
        self._threads.shutdown()

    def service(self, details: grpc.HandlerCallDetails) -> Any:
        path = details.method

        def streamed(request: bytes, context: grpc.ServicerContext) -> Iterator[bytes]:
            with _passing_errors_on(context):
                yield from self._channel.unary_stream(path)(request)

        def single(request: bytes, context: grpc.ServicerContext) -> bytes:
            self._audit.count("calls")
            self._past.append((path, request))
            if self._rng.random() < REPEATED:
                self._repeat(path, request)
            if self._rng.random() < REPLAYED:
                self._repeat(*self._rng.choice(self._past))
            with _passing_errors_on(context):
                reply = self._forward(path, request)
            if self._rng.random() < DROPPED:
                self._audit.count("dropped replies")
                context.abort(grpc.StatusCode.UNAVAILABLE, "the reply was lost")
            return reply

        if _API.methods_by_name[path.rpartition("/")[2]].server_streaming:
            return grpc.unary_stream_rpc_method_handler(streamed)
        return grpc.unary_unary_rpc_method_handler(single)

    def _repeat(self, path: str, request: bytes) -> None:
        self._audit.count("repeated calls")
        self._threads.submit(self._forward, path, request)

    def _forward(self, path: str, request: bytes) -> bytes:
        acknowledged = len(self._audit.results)
        reply: bytes = self._channel.unary_unary(path)(request, timeout=120)
        if path.endswith("/Ask"):
            self._audit.offered(pb.AskReply.FromString(reply), acknowledged)
        elif path.endswith("/Tell"):
            told, receipt = pb.TellRequest.FromString(request), pb.Receipt.FromString(reply)
            self._audit.acknowledged(told, receipt, self._target)
        elif path.endswith("/TellAndAsk"):
            told, offer = pb.TellAndAskRequest.FromString(request).tell, pb.AskReply.FromString(reply)
            self._audit.count("TellAndAsk calls")
            self._audit.acknowledged(told, offer.receipt, self._target)
            self._audit.offered(offer, acknowledged)
        return reply


@contextlib.contextmanager
def _passing_errors_on(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        context.set_trailing_metadata(tuple(error.trailing_metadata() or ()))
        context.abort(error.code(), error.details() or "")
