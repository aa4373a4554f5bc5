import pytest

from lsmo_client.simulators import late_output


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """Missing output is not waited for, unless a test calls this with some seconds."""
    monkeypatch.setattr(late_output, "SHORTEST_WAIT", 0)
    return lambda seconds: monkeypatch.setattr(late_output, "SHORTEST_WAIT", seconds)
