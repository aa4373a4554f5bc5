"""Running commands on a real store, without a process each."""

import contextlib
import json
import shlex

from typer.testing import CliRunner

from lsmo_cli.main import build_app
from lsmo_cli.options.target import in_process
from lsmo_server.service import Service


@contextlib.contextmanager
def store_in(folder, monkeypatch):
    """A client of the store that the commands will reach."""
    monkeypatch.chdir(folder)
    with Service("lab.db") as service, in_process(service) as client:
        monkeypatch.setattr("lsmo_cli.options.target.connect", lambda *_, **__: in_process(service))
        yield client


def lsmo(line):
    """What the command prints, or its JSON."""
    arguments = shlex.split(line, comments=True)
    result = CliRunner().invoke(build_app(arguments[0]), arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in arguments else result.stdout + result.stderr
