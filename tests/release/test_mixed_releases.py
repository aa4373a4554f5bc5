"""A client and a server of different releases work together, on a study that uses nothing new."""

import subprocess
import sys

from tests.processes import ServerProcess
from tests.release import program


def test_a_released_client_works_with_this_server(release, server, tmp_path):
    command = [sys.executable, program.__file__, server.address, tmp_path]
    result = subprocess.run(command, env=release.env, capture_output=True, text=True)
    assert result.stdout.startswith(str(release.folder)), result.stderr


def test_this_client_works_with_a_released_server(release, tmp_path):
    with ServerProcess(tmp_path / "lsmo.db", env=release.env) as server:
        program.main(server.address, tmp_path)
    assert (tmp_path / "wing.lsmo").read_bytes()[8] == 1, "the server should write the release's format"
