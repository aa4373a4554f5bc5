"""Where a command finds its studies: on a server, or in a store."""

from __future__ import annotations

import contextlib
import os
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lsmo.errors import InvalidInput, StoreError, StoreInUse, Unavailable
from lsmo_cli.options.credentials import given_credentials
from lsmo_wire import addresses

if TYPE_CHECKING:
    from lsmo_client import Client, RemoteStudy
    from lsmo_server.service import Service

DEFAULT_STORE = "lsmo.db"

StudyName = Annotated[str, typer.Argument(metavar="NAME", help="The study's name.")]
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file, in TOML or JSON.")]
ServerOption = Annotated[
    str | None,
    typer.Option("--server", metavar="HOST:PORT", help="A server; or several, with commas between."),
]
StoreOption = Annotated[
    str | None, typer.Option("--store", metavar="PATH_OR_URL", help="A SQLite file or a postgresql:// URL.")
]


def named_target(server: str | None, store: str | None) -> tuple[str | None, str | None]:
    """The server or the store that the flags name; or else $LSMO_SERVER, or else $LSMO_STORE."""
    if server is not None and store is not None:
        raise InvalidInput("give --server or --store, not both")
    if server is None and store is None:
        server = os.environ.get("LSMO_SERVER") or None
        store = None if server else os.environ.get("LSMO_STORE") or None
    return server, store


@contextlib.contextmanager
def connect(
    server: str | None, store: str | None, *, read_only: bool = False, create: bool = True
) -> Iterator[Client]:
    """A client of the named target; or else of ./lsmo.db if it can be opened, or of the default server.

    `read_only` works on a store that a server holds. Without `create`, a named store must exist.
    """
    server, store = named_target(server, store)
    if store is not None:
        if not create and "://" not in store and not os.path.exists(os.path.expanduser(store)):
            raise StoreError(f"the store {store} does not exist")
        with _service(store, read_only) as service, in_process(service) as client:
            yield client
    elif server is not None:
        with _remote(server, read_only) as client:
            yield client
    elif found := _default_service(read_only):
        with found, in_process(found) as client:
            yield client
    else:
        with _default_server(read_only) as client:
            yield client


@contextlib.contextmanager
def open_study(
    name: str, server: str | None, store: str | None, *, read_only: bool = False
) -> Iterator[RemoteStudy]:
    with connect(server, store, read_only=read_only, create=False) as client:
        yield client.open(name)


def suggest(*words: object, server: str | None = None, store: str | None = None) -> str:
    """A command to paste, with the flag that leads to the same place. A URL may hold a password."""
    place = (
        ["--server", server] if server else ["--store", "URL" if "://" in store else store] if store else []
    )
    return shlex.join(["lsmo", *map(str, words), *place])


def in_process(service: Service) -> Client:
    from lsmo_client import Client
    from lsmo_client.transport import DirectTransport
    from lsmo_server.rpc.servicer import Servicer

    return Client(DirectTransport(Servicer(service), service.store.where))


def _service(store: str, read_only: bool) -> Service:
    from lsmo_server.service import Service

    return Service(store, read_only=read_only)


def _default_service(read_only: bool) -> Service | None:
    try:
        return _service(DEFAULT_STORE, read_only) if os.path.exists(DEFAULT_STORE) else None
    except StoreInUse:
        return None


@contextlib.contextmanager
def _default_server(impatient: bool) -> Iterator[Client]:
    """The last resort, so an error also says why no store was used."""
    try:
        with _remote(addresses.DEFAULT, impatient) as client:
            yield client
    except Unavailable as error:
        if os.path.exists(DEFAULT_STORE):
            busy = f"{DEFAULT_STORE} is in use by another lsmo process"
            raise Unavailable(f"{busy}; stop that, or reach it with --server ({error})") from None
        raise Unavailable(f"{error}; to work without a server, give --store PATH") from None


def _remote(server: str, impatient: bool) -> Client:
    from lsmo_client import Client

    token, tls_ca = given_credentials()
    patience: dict[str, Any] = {"connect_seconds": 2.0, "retry_seconds": 30.0} if impatient else {}
    return Client(server, token=token, tls=tls_ca, **patience)
