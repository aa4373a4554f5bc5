"""Answering one HTTP request: who may ask, the routes, and the headers that confine the page."""

from __future__ import annotations

import logging
import re
import tempfile
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from lsmo.errors import InvalidInput, LsmoError
from lsmo.results.designs import Design, Designs
from lsmo_server.access import Access, bearer_token
from lsmo_server.dashboard import payloads
from lsmo_server.dashboard.assets import Asset
from lsmo_server.dashboard.feed import Feed
from lsmo_server.dashboard.source import TableWriter
from lsmo_wire.addresses import is_loopback

log = logging.getLogger(__name__)

EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
"""The hash of no text: plotly.js adds empty <style> elements, and fills them through the CSSOM.
Its one other style is for maps, which the page has none of, and stays blocked."""
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {EMPTY_STYLE}; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_DOWNLOADS = {"/api/design.csv": "text/csv", "/api/design.json": "application/json"}


@dataclass(frozen=True)
class Site:
    feed: Feed
    access: Access
    assets: dict[str, Asset]
    write_designs: TableWriter
    on_loopback: bool


class Handler(BaseHTTPRequestHandler):
    """Only GET exists, so nothing can be changed."""

    def __init__(self, site: Site, *arguments: Any) -> None:
        self._site = site
        super().__init__(*arguments)

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if self._site.on_loopback and not self._addressed_to_loopback():
            self._refuse(HTTPStatus.FORBIDDEN, "this dashboard answers only to localhost and 127.0.0.1")
        elif path in self._site.assets:
            self._send_asset(self._site.assets[path])
        elif not self._has_token():
            self._refuse(
                HTTPStatus.UNAUTHORIZED, "the token is missing or wrong", {"WWW-Authenticate": "Bearer"}
            )
        else:
            self._send_data(path, dict(parse_qsl(query)))

    def _addressed_to_loopback(self) -> bool:
        """Another site can point its own name at 127.0.0.1 (DNS rebinding), but it cannot change Host."""
        return is_loopback(re.sub(r":\d*$", "", self.headers.get("Host", "")))

    def _has_token(self) -> bool:
        return self._site.access.role_of(bearer_token(self.headers.get("Authorization", ""))) is not None

    def _send_asset(self, asset: Asset) -> None:
        headers = {"ETag": asset.etag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding"}
        if self.headers.get("If-None-Match") == asset.etag:
            self._send(HTTPStatus.NOT_MODIFIED, asset.media_type, b"", headers)
        elif "gzip" in self.headers.get("Accept-Encoding", ""):
            self._send(HTTPStatus.OK, asset.media_type, asset.gzipped, headers | {"Content-Encoding": "gzip"})
        else:
            self._send(HTTPStatus.OK, asset.media_type, asset.path.read_bytes(), headers)

    def _send_data(self, path: str, query: dict[str, str]) -> None:
        try:
            body = self._read(path, query)
        except LsmoError as error:
            fault = (
                HTTPStatus.BAD_REQUEST if isinstance(error, InvalidInput) else HTTPStatus.SERVICE_UNAVAILABLE
            )
            self._refuse(HTTPStatus.NOT_FOUND if isinstance(error, LookupError) else fault, str(error))
        except Exception:
            log.exception("dashboard request failed", extra={"route": path})
            self._refuse(
                HTTPStatus.INTERNAL_SERVER_ERROR, "a fault in the dashboard; its log has the details"
            )
        else:
            if body is None:
                self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")
            else:
                self._send(HTTPStatus.OK, _DOWNLOADS.get(path, "application/json"), body, {})

    def _read(self, path: str, query: dict[str, str]) -> bytes | None:
        feed, name = self._site.feed, query.get("name", "")
        if path == "/api/overview":
            return feed.overview(name)
        if path == "/api/spec":
            return feed.spec(name)
        if path == "/api/importance":
            return feed.importance(name)
        if path == "/api/rows":
            until = _whole(query["until"], "until") if "until" in query else None
            return feed.rows(name, _whole(query.get("first", "0"), "first"), until, _columns(query))
        if path == "/api/results":
            return feed.results(name)
        if path == "/api/design" or path in _DOWNLOADS:
            render = partial(self._as_file, Path(path).name) if path in _DOWNLOADS else _as_json
            return feed.design(name, _whole(query.get("id", ""), "id"), render)
        return None

    def _as_file(self, name: str, found: Design) -> bytes:
        with tempfile.TemporaryDirectory(prefix="lsmo-") as folder:
            self._site.write_designs(path := Path(folder, name), found.spec, [Designs.of(found)])
            return path.read_bytes()

    def _refuse(self, status: HTTPStatus, why: str, headers: dict[str, str] | None = None) -> None:
        self._send(status, "text/plain", why.encode(errors="replace"), headers or {})

    def _send(self, status: HTTPStatus, media_type: str, body: bytes, headers: dict[str, str]) -> None:
        self.send_response(status)
        content = {"Content-Type": f"{media_type}; charset=utf-8", "Content-Length": str(len(body))}
        if status == HTTPStatus.NOT_MODIFIED:
            content = {}
        for key, value in (_HEADERS | {"Cache-Control": "no-store"} | content | headers).items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(body)

    def version_string(self) -> str:
        return "lsmo"

    def log_message(self, format: str, *args: Any) -> None:
        """Requests come every second, and one typed by hand might hold a token; none is logged."""


def _as_json(found: Design) -> bytes:
    return payloads.encode(payloads.design(found))


def _whole(text: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise InvalidInput(f"{what} must be a whole number")
    return int(text)


def _columns(query: dict[str, str]) -> list[int] | None:
    text = query.get("columns", "")
    return None if text == "all" else [_whole(item, "a column") for item in text.split(",") if item]
