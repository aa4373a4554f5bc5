"""The dashboard's socket and threads."""

from __future__ import annotations

import contextlib
import socket
import socketserver
import ssl
import threading
from functools import partial
from typing import Any

from lsmo.errors import InvalidInput
from lsmo_server.access import Access
from lsmo_server.dashboard.assets import find_assets
from lsmo_server.dashboard.feed import Feed
from lsmo_server.dashboard.handler import Handler, Site
from lsmo_server.dashboard.source import Source, TableWriter
from lsmo_wire import addresses

_CONNECTIONS = 256
"""Open at once, each for one request. More are dropped, and the page tries again."""
_SILENCE_SECONDS = 15


class Dashboard:
    """Serves the page from its construction until `stop`. `url` has the port that it got.

    `listen` is HOST:PORT, or a port alone for loopback. `write_designs` makes the files to download.
    """

    def __init__(
        self, source: Source, listen: str, access: Access | None = None, *, write_designs: TableWriter
    ) -> None:
        access = access or Access()
        host, port = addresses.split(listen)
        access.check_listen(host)
        site = Site(Feed(source), access, find_assets(), write_designs, addresses.is_loopback(host))
        tls = None
        if access.certificate is not None:
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(access.certificate, access.key)
        try:
            self._listener = _Listener(host, port, site, tls)
        except (OSError, UnicodeError) as error:
            cause = str(getattr(error, "strerror", None) or error).lower()
            raise InvalidInput(
                f"the dashboard cannot listen on {host}:{port}: {cause}; choose another address or port"
            ) from None
        shown = socket.gethostname() if host in ("0.0.0.0", "[::]") else host
        self.url = f"{'https' if tls else 'http'}://{shown}:{self._listener.server_address[1]}/"
        threading.Thread(
            target=self._listener.serve_forever, args=(0.1,), name="lsmo-dashboard", daemon=True
        ).start()

    def stop(self) -> None:
        self._listener.shutdown()
        self._listener.server_close()

    def __enter__(self) -> Dashboard:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


class _Listener(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, host: str, port: int, site: Site, tls: ssl.SSLContext | None) -> None:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        self.address_family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        self._tls = tls
        self._connections = threading.Semaphore(_CONNECTIONS)
        super().__init__(address, partial(Handler, site))  # type: ignore[arg-type]

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._connections.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        """In the connection's own thread, so that a silent client or a slow handshake holds up no other."""
        try:
            with contextlib.suppress(OSError):  # the viewer left, or does not trust the certificate
                request.settimeout(_SILENCE_SECONDS)
                if self._tls is None:
                    super().finish_request(request, client_address)
                else:
                    with self._tls.wrap_socket(request, server_side=True) as secured:
                        super().finish_request(secured, client_address)
        finally:
            self._connections.release()
