"""The gRPC server: the socket, access control, status codes, health and reflection."""

from __future__ import annotations

import contextlib
import logging
import socket
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

import grpc
from google.protobuf import message_factory
from google.protobuf.message import DecodeError
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from lsmo.errors import AccessDenied, InvalidInput, LsmoError, ReadOnly
from lsmo_server import limits
from lsmo_server.access import Access, bearer_token
from lsmo_server.rpc.call_limit import CallLimit
from lsmo_server.rpc.metrics import Metrics
from lsmo_server.rpc.servicer import Servicer
from lsmo_server.service import Service
from lsmo_server.waiting import Cancellation
from lsmo_wire import addresses, codes
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.messages import study_of

log = logging.getLogger(__name__)

_API = pb.DESCRIPTOR.services_by_name["Studies"]
_SPARE_THREADS = 100
"""For health checks, for reflection, and for telling a call that it is past the limit."""
_OPEN_FILES = 16_384
_GRACE_SECONDS = 10
_DETAIL_CHARACTERS = 600
"""An error's text travels as metadata, percent-encoded, which has a limit of 8 KB."""
_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or a second server would silently share the port
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    # By default gRPC cancels calls at random once 1,000 wait to be taken up. `CallLimit` is our limit.
    ("grpc.server.max_pending_requests", 100_000),
    ("grpc.server.max_pending_requests_hard_limit", 100_000),
    ("grpc.keepalive_time_ms", 60_000),
]


class Server:
    """Serves a service from its construction until `stop`. `address` has the port that it got."""

    def __init__(
        self, service: Service, listen: str = addresses.DEFAULT, access: Access | None = None
    ) -> None:
        self._service = service
        self._access = access or Access()
        self._servicer = Servicer(service)
        # Each call holds a thread. Asks have a limit of their own, so those that wait cannot starve a Tell.
        self._asks = CallLimit(limits.ASKS, "waiting Ask calls")
        self._others = CallLimit(limits.OTHER_CALLS, "calls under way")
        self.metrics = Metrics(service, {"ask": self._asks, "other": self._others})
        host, port = check_listen(listen, self._access)
        _allow_many_connections()
        threads = ThreadPoolExecutor(self._asks.most + self._others.most + _SPARE_THREADS, "lsmo-rpc")
        self._server = grpc.server(threads, options=_OPTIONS)
        handlers = {method.name: self._handler(method) for method in _API.methods}
        self._server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(_API.full_name, handlers)]
        )
        self._health = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        reflection.enable_server_reflection(
            [_API.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        self.address = f"{host}:{self._bind(f'{host}:{port}')}"
        self._health.set(_API.full_name, health_pb2.HealthCheckResponse.SERVING)
        self._server.start()

    def _bind(self, address: str) -> int:
        certificate, key = self._access.certificate, self._access.key
        try:
            if certificate is None or key is None:
                return self._server.add_insecure_port(address)
            credentials = grpc.ssl_server_credentials([(key.read_bytes(), certificate.read_bytes())])
            return self._server.add_secure_port(address, credentials)
        except RuntimeError:
            raise InvalidInput(f"cannot listen on {address}; choose another with --listen") from None

    def stop(self) -> None:
        """Take no new calls, let those under way finish, and close the service."""
        self._health.enter_graceful_shutdown()
        stopped = self._server.stop(_GRACE_SECONDS)
        self._service.close()
        stopped.wait()

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _handler(self, method: Any) -> grpc.RpcMethodHandler[Any, Any]:
        name, answer = method.name, getattr(self._servicer, method.name)
        waits = name in ("Ask", "TellAndAsk")
        request_type = message_factory.GetMessageClass(method.input_type)

        def parse(data: bytes) -> Any:
            try:  # left to gRPC, this would be an INTERNAL error
                return request_type.FromString(data)
            except DecodeError:
                raise InvalidInput(f"the request is not a valid {method.input_type.name}") from None

        def single(data: bytes, context: grpc.ServicerContext) -> Any:
            with self._call(name, context), self._admitted(request := parse(data), waits):
                return answer(request, _cancellation(context)) if waits else answer(request)

        def streamed(data: bytes, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._call(name, context), self._admitted(request := parse(data), waits):
                yield from answer(request)

        def upload(stream: Iterator[bytes], context: grpc.ServicerContext) -> Any:
            with self._call(name, context), self._others.admitted(""):  # its study is not known yet
                return answer(map(parse, stream))

        coding = {"response_serializer": lambda reply: reply.SerializeToString()}
        if method.server_streaming:
            return grpc.unary_stream_rpc_method_handler(streamed, **coding)
        if method.client_streaming:
            return grpc.stream_unary_rpc_method_handler(upload, **coding)
        return grpc.unary_unary_rpc_method_handler(single, **coding)

    def _admitted(self, request: Any, waits: bool) -> contextlib.AbstractContextManager[None]:
        study = study_of(request)
        if isinstance(request, pb.TellAndAskRequest) and request.tell.ids and not self._asks.admits(study):
            # The calls that reach the limit may be waiting for these very results.
            request.ask.wait_seconds, waits = 0.0, False
        return (self._asks if waits else self._others).admitted(study)

    @contextlib.contextmanager
    def _call(self, method: str, context: grpc.ServicerContext) -> Iterator[None]:
        """Check the caller's token, count the call, and turn its errors into status codes."""
        started = time.monotonic()
        try:
            self._authorize(method, context)
            yield
        except GeneratorExit:  # the caller left in the middle of the reply's stream
            self.metrics.observe(method, "CANCELLED", time.monotonic() - started)
            raise
        except grpc.RpcError:  # the caller left in the middle of its stream
            self.metrics.observe(method, "CANCELLED", time.monotonic() - started)
            context.abort(grpc.StatusCode.CANCELLED, "the request's stream broke off")
        except LsmoError as error:
            self._refuse(method, context, error, started)
        except Exception as error:
            log.exception("call failed", extra={"method": method})
            fault = LsmoError(f"a fault in the server ({type(error).__name__}); its log has the details")
            self._refuse(method, context, fault, started)
        self.metrics.observe(method, "OK", time.monotonic() - started)

    def _authorize(self, method: str, context: grpc.ServicerContext) -> None:
        if not self._access.tokens:
            return
        header = next(
            (str(value) for key, value in context.invocation_metadata() if key == "authorization"), ""
        )
        role = self._access.role_of(bearer_token(header))
        if role is None:
            fault = "is wrong" if header else "is missing"
            raise AccessDenied(f"the token {fault}; set LSMO_TOKEN, or pass --token-file")
        if role == "read-only" and not method.startswith(("Get", "List")):
            raise ReadOnly(f"the token is read-only, and {method} needs a read-write one")

    def _refuse(
        self, method: str, context: grpc.ServicerContext, error: LsmoError, started: float
    ) -> NoReturn:
        code, kind = codes.code_of(error)
        detail = str(error)[:_DETAIL_CHARACTERS].encode(errors="replace").decode()
        self.metrics.observe(method, code.name, time.monotonic() - started)
        log.info(
            "call refused",
            extra={"method": method, "code": code.name, "cause": detail, "peer": context.peer()},
        )
        context.set_trailing_metadata(((codes.KIND_KEY, kind),))
        context.abort(code, detail)


def _allow_many_connections() -> None:
    """Each worker's connection is an open file, and a shell usually allows only 1,024 of those."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (hard if 0 <= hard < _OPEN_FILES else _OPEN_FILES, hard)
            )


def _cancellation(context: grpc.ServicerContext) -> Cancellation:
    cancellation = Cancellation()
    if not context.add_callback(cancellation.cancel):
        cancellation.cancel()
    return cancellation


def check_listen(listen: str, access: Access) -> tuple[str, int]:
    """The host and port, if they may and can be listened on. gRPC itself would not say why not."""
    host, port = addresses.split(listen)
    access.check_listen(host)
    try:
        family, *_, target = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)[0]
        with socket.socket(family) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(target)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).lower()
        raise InvalidInput(
            f"cannot listen on {host}:{port}: {cause}; choose another address or port"
        ) from None
    return host, port
