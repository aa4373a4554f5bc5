import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.processes import ForkedServer, run_cli

# Tests run side by side, so each keeps to one thread; the processes that they start inherit this.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
for variable in [name for name in os.environ if name.startswith("LSMO_")]:
    del os.environ[variable]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Imports make millions of objects that stay, which every later search for garbage would go through."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture
def server(tmp_path):
    """A real `lsmo serve` process, on a store of its own."""
    with ForkedServer(tmp_path / "server.db") as process:
        yield process


@pytest.fixture
def cli():
    return run_cli


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With $NO_SKIPS, as in CI, a test that lacks a program or a package fails."""
    report = yield
    if report.skipped and os.environ.get("NO_SKIPS"):
        report.outcome = "failed"
    return report
