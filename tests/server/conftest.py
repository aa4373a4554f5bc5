import time

import pytest

from tests import postgres as pg
from tests.server.kit import Gate, Host, serving


@pytest.fixture(scope="session")
def postgres():
    if missing := pg.what_is_missing():
        pytest.skip(missing)
    with pg.Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """An empty store of each kind."""
    if request.param == "sqlite":
        return str(tmp_path / "lsmo.db")
    return request.getfixturevalue("postgres").emptied()


@pytest.fixture
def host(tmp_path):
    with Host(tmp_path / "lsmo.db") as made:
        yield made


@pytest.fixture
def served(tmp_path):
    with serving(tmp_path / "lsmo.db") as server:
        yield server


@pytest.fixture
def gate():
    made = Gate()
    yield made
    made.opened.set()


@pytest.fixture
def clock(monkeypatch):
    """The time of day, which moves only when a test adds to `now`."""

    class Clock:
        now = time.time()

    monkeypatch.setattr(time, "time", lambda: Clock.now)
    return Clock
