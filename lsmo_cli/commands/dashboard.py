"""`lsmo dashboard`: a live page of the studies on a server or in a store."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lsmo_cli.options.credentials import given_credentials
from lsmo_cli.options.target import ServerOption, StoreOption, connect
from lsmo_cli.output import remark
from lsmo_cli.signals import catch_stop

if TYPE_CHECKING:
    from lsmo_client import Client
    from lsmo_server.access import Access
    from lsmo_server.dashboard import Dashboard


def dashboard(
    listen: Annotated[str, Option(metavar="[HOST:]PORT", help="Port 0 picks a free one.")] = "127.0.0.1:8050",
    viewer_tokens: Annotated[
        Path | None,
        Option(help="Lines of 'read-only TOKEN' for the page to accept. By default, this command's token."),
    ] = None,
    tls_cert: Annotated[Path | None, Option(help="The page's certificate chain, in PEM form.")] = None,
    tls_key: Annotated[Path | None, Option(help="Its private key.")] = None,
    insecure: Annotated[
        bool, Option("--insecure", help="Go beyond loopback without TLS and tokens.")
    ] = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Serve a read-only live page of the studies. SIGTERM or Ctrl-C stops it."""
    from lsmo_client.client import token_from_environment
    from lsmo_server.access import Access

    access = Access.load(tls_cert, tls_key, viewer_tokens, insecure)
    if not access.tokens and (token := given_credentials()[0] or token_from_environment()):
        # Or the page would show a guarded server's studies to everyone on this machine.
        access = dataclasses.replace(access, tokens={token: "read-only"})
    with connect(server, store, read_only=True) as client:
        client.list()  # so that a wrong address or token is reported here
        wait_for_stop = catch_stop()
        with open_dashboard(client, listen, access) as page:
            print(f"dashboard on {page.url}", flush=True)
            if access.tokens:
                remark("the page asks for a token")
            wait_for_stop()


def open_dashboard(client: Client, listen: str, access: Access | None = None) -> Dashboard:
    """Start serving the page, with downloads in the formats of `lsmo export`."""
    from lsmo_client.tables import write_designs
    from lsmo_server.dashboard import Dashboard

    return Dashboard(client, listen, access, write_designs=write_designs)
