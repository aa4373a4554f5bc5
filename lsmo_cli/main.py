"""The entry point: the table of subcommands, and one line for each error."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
from typing import Annotated, Any

import typer

import lsmo
from lsmo._support.text import one_line
from lsmo.errors import LsmoError
from lsmo_cli import commands
from lsmo_cli.options.credentials import with_credentials

_ORDER = [
    *("init", "check", "run", "serve", "create", "work", "ask", "tell", "add", "retract", "list", "status"),
    *(
        "show",
        "export",
        "extend",
        "parallel",
        "pause",
        "resume",
        "fork",
        "delete",
        "best",
        "rerun",
        "importance",
    ),
    *("plot", "dashboard", "report", "checkpoint", "restore", "algorithms", "bench"),
]
COMMANDS = sorted(
    (module.name for module in pkgutil.iter_modules(commands.__path__)),
    key=lambda name: [*_ORDER, name].index(name),
)
"""Each module in `commands` has a function of its own name. Help lists them in the order above."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"lsmo {lsmo.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Find the trade-offs of a black-box problem with many variables and several objectives."""


def build_app(only: str | None = None) -> typer.Typer:
    """The application; with just the subcommand `only`, if there is one of that name, to start quickly."""
    app = typer.Typer(
        name="lsmo",
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for name in [only] if only in COMMANDS else COMMANDS:
        module = importlib.import_module(f"lsmo_cli.commands.{name}")
        # A function whose name would hide a built-in has an underscore after it.
        app.command(name)(with_credentials(getattr(module, f"{name}_", None) or getattr(module, name)))
    return app


def main() -> None:
    # gRPC's fork handlers can break its sockets when a simulator starts, and lsmo never forks without exec.
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    # Imports make many objects and no garbage, and at the exit none of it needs collecting.
    gc.set_threshold(5_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        status = build_app(sys.argv[1] if sys.argv[1:] else None)(prog_name="lsmo", standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except BrokenPipeError:
        status = 1
    except LsmoError as error:
        status = _complain(str(error))
    except OSError as error:
        status = _complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except Exception as error:
        if not hasattr(error, "format_message"):  # typer does not export its class of usage errors
            raise
        status = _usage(error)
    sys.exit(status if isinstance(status, int) else 0)


def _usage(error: Any) -> int:
    if not sys.argv[1:]:
        print(error.format_message(), file=sys.stderr)
        return 2
    command = getattr(getattr(error, "ctx", None), "command_path", "lsmo")
    _complain(f"{error.format_message().rstrip('.')} (see '{command} --help')")
    return 2


def _complain(message: str) -> int:
    print(f"lsmo: {one_line(message)}", file=sys.stderr)
    return 1
