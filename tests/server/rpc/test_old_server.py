"""What a server of the first release lacks is refused clearly, and nothing is dropped in silence."""

import pytest

from lsmo.errors import SpecError, Unsupported
from lsmo_client import Client
from tests.processes import ServerProcess
from tests.release.conftest import release  # noqa: F401
from tests.server.kit import PATIENCE, advance, box


def test_each_new_call_and_key_is_refused(release, tmp_path):  # noqa: F811
    with (
        ServerProcess(tmp_path / "lsmo.db", env=release.env) as server,
        Client(server.address, connect_seconds=PATIENCE) as client,
    ):
        study = advance(client.create("s", box()), 1)
        calls = [
            lambda: study.amend([0], [[1, 2]]),
            lambda: study.retract([0]),
            study.corrections,
            lambda: study.fork(box(), "copy"),
            lambda: study.set_parallel(4),
            lambda: study.attempts(0),
            lambda: study.details([0]),
            lambda: study.pause(needs_attention=True),
        ]
        for call in calls:
            with pytest.raises(Unsupported, match="upgrade it"):
                call()
        for key, value in {"outputs": ["noise"], "parallel": 4}.items():
            with pytest.raises(SpecError, match=key):
                client.create("new", box(**{key: value}))
