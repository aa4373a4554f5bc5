"""`--token-file` and `--tls-ca`, which every command that takes `--server` has."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any

import typer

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


def given_credentials() -> tuple[str | None, str | None]:
    """The token and the TLS authority that the running command's flags give."""
    from lsmo_client.client import read_token

    token_file, tls_ca = _given.get()
    return None if token_file is None else read_token(token_file), tls_ca
