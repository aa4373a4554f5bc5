"""`lsmo serve`."""

import contextlib
import enum
from pathlib import Path
from typing import Annotated

import typer

from lsmo_cli.commands.dashboard import open_dashboard
from lsmo_cli.options.target import DEFAULT_STORE, in_process
from lsmo_cli.signals import catch_stop


class LogLevel(enum.StrEnum):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def serve(
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Port 0 picks a free one.")
    ] = "127.0.0.1:50051",
    store: Annotated[
        str,
        typer.Option(
            metavar="PATH_OR_URL", envvar="LSMO_STORE", help="A SQLite file or a postgresql:// URL."
        ),
    ] = DEFAULT_STORE,
    lease: Annotated[
        float,
        typer.Option(min=0.1, max=86_400, help="Seconds until a silent worker's candidates go to another."),
    ] = 30.0,
    idle: Annotated[
        float, typer.Option(min=0.1, help="Seconds until an unused study leaves memory.")
    ] = 600.0,
    memory: Annotated[
        float | None,
        typer.Option(
            min=0.001, metavar="GIB", help="Memory for open studies; by default half of the machine's."
        ),
    ] = None,
    dashboard: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="Serve the dashboard, with the same access rules."),
    ] = None,
    metrics: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics.")
    ] = None,
    tls_cert: Annotated[
        Path | None, typer.Option(help="The server's certificate chain, in PEM form.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(help="Its private key.")] = None,
    token_file: Annotated[
        Path | None, typer.Option(help="Lines of 'read-write TOKEN' or 'read-only TOKEN'.")
    ] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Go beyond loopback without TLS and tokens.")
    ] = False,
    log_level: Annotated[LogLevel, typer.Option(case_sensitive=False)] = LogLevel.INFO,
) -> None:
    """Serve the studies in a store over gRPC. SIGTERM or Ctrl-C stops it."""
    from lsmo_server import logs
    from lsmo_server.access import Access
    from lsmo_server.rpc.server import Server, check_listen
    from lsmo_server.service import Service

    logs.configure(log_level)
    access = Access.load(tls_cert, tls_key, token_file, insecure)
    for address in (listen, dashboard):  # before the store is touched
        if address is not None:
            check_listen(address, access)
    # Metrics have neither TLS nor tokens, so only --insecure lets them go beyond loopback.
    metrics_at = None if metrics is None else check_listen(metrics, Access(insecure=insecure))
    wait_for_stop = catch_stop()
    with contextlib.ExitStack() as stack:
        memory_bytes = memory and memory * 2**30
        service = stack.enter_context(
            Service(store, serving=True, lease_seconds=lease, idle_seconds=idle, memory_bytes=memory_bytes)
        )
        server = stack.enter_context(Server(service, listen, access))
        lines = [f"listening on {server.address}"]
        if dashboard is not None:
            page = stack.enter_context(open_dashboard(in_process(service), dashboard, access))
            lines.append(f"dashboard on {page.url}")
        if metrics_at:
            port = stack.enter_context(server.metrics.served(*metrics_at))
            lines.append(f"metrics on http://{metrics_at[0]}:{port}/metrics")
        print(*lines, sep="\n", flush=True)
        wait_for_stop()
