"""Where a command finds its studies: on a server, or in a store."""

from __future__ import annotations

import contextlib
import functools
import inspect
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lsmo.errors import InvalidInput, StoreInUse

if TYPE_CHECKING:
    from lsmo_client import Client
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
_CREDENTIALS = {
    "token_file": Annotated[
        Path | None, typer.Option("--token-file", help="A file with the server's token.")
    ],
    "tls_ca": Annotated[
        str | None,
        typer.Option("--tls-ca", metavar="PATH", help="Use TLS, and trust this certificate; or 'system'."),
    ],
}
_given: ContextVar[tuple[Path | None, str | None]] = ContextVar("credentials", default=(None, None))


def with_credentials(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command that takes --server the options that `connect` needs to be let in."""
    signature = inspect.signature(command, eval_str=True)
    if "server" not in signature.parameters or _CREDENTIALS.keys() & signature.parameters.keys():
        return command

    @functools.wraps(command)
    def wrapped(token_file: Path | None = None, tls_ca: str | None = None, **arguments: Any) -> Any:
        _given.set((token_file, tls_ca))
        return command(**arguments)

    extra = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _CREDENTIALS.items()
    ]
    parameters = [*signature.parameters.values(), *extra]
    vars(wrapped)["__signature__"] = signature.replace(parameters=parameters)
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del wrapped.__wrapped__
    return wrapped


@contextlib.contextmanager
def connect(
    server: str | None, store: str | None, *, read_only: bool = False, local_default: bool = True
) -> Iterator[Client]:
    """A client of the server or the store.

    With neither: $LSMO_SERVER, $LSMO_STORE, ./lsmo.db if `local_default` and it can be opened, and
    last the server at the default address. `read_only` works on a store that a server holds.
    """
    if server is not None and store is not None:
        raise InvalidInput("give --server or --store, not both")
    if server is None and store is None:
        server = os.environ.get("LSMO_SERVER") or None
        store = None if server else os.environ.get("LSMO_STORE") or None
    with contextlib.ExitStack() as stack:
        if store is not None:
            client = in_process(stack.enter_context(_service(store, read_only)))
        elif server is None and local_default and (service := _default_service(read_only)):
            client = in_process(stack.enter_context(service))
        else:
            client = _remote(server, read_only)
        yield stack.enter_context(client)


def in_process(service: Service) -> Client:
    from lsmo_client import Client
    from lsmo_client.transport import DirectTransport
    from lsmo_server.servicer import Servicer

    return Client(DirectTransport(Servicer(service), service.store.where))


def _service(store: str, read_only: bool) -> Service:
    from lsmo_server.service import Service

    return Service(store, read_only=read_only)


def _default_service(read_only: bool) -> Service | None:
    try:
        return _service(DEFAULT_STORE, read_only) if os.path.exists(DEFAULT_STORE) else None
    except StoreInUse:
        return None


def _remote(server: str | None, impatient: bool) -> Client:
    from lsmo_client.client import Client, read_token
    from lsmo_wire.addresses import DEFAULT

    token_file, tls_ca = _given.get()
    patience: dict[str, Any] = {"connect_seconds": 2.0, "retry_seconds": 30.0} if impatient else {}
    token = None if token_file is None else read_token(token_file)
    return Client(DEFAULT if server is None else server, token=token, tls=tls_ca, **patience)
