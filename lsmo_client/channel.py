"""The gRPC transport: credentials, retries, and failing over from one server to the next."""

import contextlib
import itertools
import logging
import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import grpc

from lsmo.errors import InvalidInput, LsmoError, Unavailable
from lsmo_client.transport import Transport
from lsmo_wire import addresses, codes
from lsmo_wire.lsmo_pb2_grpc import StudiesStub
from lsmo_wire.messages import study_of

log = logging.getLogger(__name__)

T = TypeVar("T")

_DEADLINE_SECONDS = 120.0
_LONGEST_PAUSE = 1.0
_WARN_AFTER_SECONDS = 5.0
_TRANSIENT = {grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED, grpc.StatusCode.CANCELLED}
_OPTIONS = {
    # By default the pause between reconnections grows to two minutes, and is shared among channels.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 1_000,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_retries": 0,  # `retrying` does that
    # Notice a server that has vanished without closing the connection.
    "grpc.keepalive_time_ms": 10_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.http2.ping_timeout_ms": 10_000,
    "grpc.min_reconnect_backoff_ms": 5_000,  # despite its name, how long one attempt to connect may take
    "grpc.http2.max_pings_without_data": 0,
}


class GrpcTransport(Transport):
    def __init__(
        self,
        servers: Sequence[str],
        token: str | None,
        tls: bool | Path,
        connect_seconds: float,
        retry_seconds: float,
    ) -> None:
        super().__init__()
        self._addresses = ["{}:{}".format(*addresses.split(server)) for server in servers]
        self.where = ",".join(self._addresses)
        self._credentials = _credentials(tls)
        self._channels = [self._open(address) for address in self._addresses]
        self._stubs = [StudiesStub(channel) for channel in self._channels]  # type: ignore[no-untyped-call]
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        elsewhere = [each for each in self._addresses if not addresses.is_loopback(addresses.split(each)[0])]
        if token and not tls and elsewhere:
            log.warning(
                "lsmo: the token goes to %s without TLS, so others on the network can read it; "
                "use TLS with --tls-ca or LSMO_TLS_CA",
                ",".join(elsewhere),
            )
        self._connect_seconds, self._retry_seconds = connect_seconds, retry_seconds
        self._routes: dict[str, int] = {}
        """The server to try next for each study, since each has its own owner."""
        self._has_answered = False

    def _open(self, address: str) -> grpc.Channel:
        options = dict(_OPTIONS)
        if addresses.is_loopback(addresses.split(address)[0]):
            options["grpc.enable_http_proxy"] = 0  # gRPC would send even localhost to $http_proxy
        if self._credentials is None:
            return grpc.insecure_channel(address, list(options.items()))
        return grpc.secure_channel(address, self._credentials, list(options.items()))

    def send(self, method: str, request: Any, wait: float = 0.0) -> Any:
        first, timeout = request, wait + _DEADLINE_SECONDS
        if is_stream := isinstance(request, Iterator):
            first = next(request)
            request = itertools.chain([first], request)
        with self._stub(first) as stub:
            return getattr(stub, method)(
                request, timeout=None if is_stream else timeout, metadata=self._metadata
            )

    def receive(self, method: str, request: Any) -> Iterator[Any]:
        with self._stub(request) as stub:
            replies = getattr(stub, method)(request, metadata=self._metadata)
            try:
                yield from replies
            finally:
                replies.cancel()

    @contextlib.contextmanager
    def _stub(self, request: Any) -> Iterator[StudiesStub]:
        """The stub of the server for this request. If that is unavailable, the next one gets its turn."""
        study = study_of(request)
        at = self._routes.get(study, 0)
        try:
            yield self._stubs[at]
        except grpc.RpcError as failure:
            error = self._translated(failure, self._addresses[at])
            if isinstance(error, Unavailable):
                self._routes[study] = (at + 1) % len(self._stubs)
            raise error from None
        except ValueError:
            if self.closed.is_set():  # gRPC's way of refusing a closed channel
                raise Unavailable("the client is closed") from None
            raise
        self._has_answered = True

    def _translated(self, failure: Any, address: str) -> LsmoError:
        code, detail = failure.code(), failure.details() or ""
        if kind := dict(failure.trailing_metadata() or ()).get(codes.KIND_KEY):
            self._has_answered = True
            return codes.error_of(code, kind, detail)
        if self.closed.is_set():
            return Unavailable("the client is closed")
        # A connection that breaks in the middle of a call can surface as UNKNOWN or INTERNAL, too.
        broke = code in (grpc.StatusCode.UNKNOWN, grpc.StatusCode.INTERNAL) and "stream" in detail.lower()
        if code in _TRANSIENT or broke:
            return Unavailable(f"cannot reach a server at {address}: {self._diagnosis(detail)}")
        if code == grpc.StatusCode.UNIMPLEMENTED:
            detail = "it lacks this call; check that it is an lsmo server, and upgrade it"
        return codes.error_of(code, "", f"the server at {address} answered {code.name}: {detail}")

    def _diagnosis(self, detail: str) -> str:
        said = detail.lower()
        if "connection refused" in said:
            return "nothing is listening there; start one with 'lsmo serve', or check the address"
        if "certificate" in said or "hostname" in said or "peer name" in said:
            return (
                "its certificate is not trusted for that name; call the server by a name in its "
                "certificate, and give that certificate or its authority in --tls-ca or LSMO_TLS_CA"
            )
        if "handshake" in said and self._credentials is not None:
            return "the TLS handshake failed; check that the server uses TLS"
        if "proxy" in said:
            return "the HTTP proxy in the environment refused; add the host to no_proxy"
        if self._credentials is None and not self._has_answered and ("closed" in said or "reset" in said):
            return "it closed the connection; if it uses TLS, set LSMO_TLS_CA, or pass --tls-ca"
        return " ".join(detail.split())[-200:]

    def retrying(self, attempt: Callable[[], T]) -> T:
        since, warned, tries = None, False, 0
        while True:
            try:
                return attempt()
            except Unavailable as error:
                tries += 1
                since = since or time.monotonic()
                if tries % len(self._stubs):
                    continue  # every server gets a turn before the pause
                waited = time.monotonic() - since
                patience = self._retry_seconds if self._has_answered else self._connect_seconds
                pause = min(_LONGEST_PAUSE, 0.05 + waited / 2) * _jitter.uniform(0.5, 1.0)
                left = math.inf if self.is_patient else patience - waited
                if left <= 0 or self.closed.wait(min(pause, left)):
                    raise
                if self._has_answered and waited > _WARN_AFTER_SECONDS and not warned:
                    least = "at least" if self.is_patient else "up to"
                    log.warning("lsmo: %s (trying again for %s %.0f s)", error, least, patience)
                    warned = True

    def close(self) -> None:
        super().close()
        for channel in self._channels:
            channel.close()


_jitter = random.Random()


def _credentials(tls: bool | Path) -> grpc.ChannelCredentials | None:
    if isinstance(tls, bool):
        return grpc.ssl_channel_credentials() if tls else None
    try:
        authority = tls.read_bytes()
    except OSError as error:
        raise InvalidInput(f"cannot read the certificate {tls}: {error.strerror}") from None
    if b"BEGIN CERTIFICATE" not in authority:
        raise InvalidInput(f"{tls} is not a certificate in PEM form")
    return grpc.ssl_channel_credentials(authority)
