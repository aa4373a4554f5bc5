"""Running a study's simulator on the workers of a Dask cluster.

Each of them needs lsmo, and the study file's folder at the same path.
"""

from __future__ import annotations

import contextlib
import secrets
import threading
import time
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from lsmo.errors import SimulatorError, require_extra
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo_client.simulators import open_simulator
from lsmo_client.simulators.base import Outcome, Simulator, rows_per_call, settings_of

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 2.0
BACKLOG = 256
"""Calls to submit beyond the cluster's threads. An adaptive cluster grows only if it sees work waiting."""

# On a Dask worker: the open simulators, by the token of their run. None marks a run that has ended.
_simulators: dict[str, Simulator | None] = {}
_lock = threading.Lock()


class ClusterSimulator(Simulator):
    def __init__(self, spec: Spec, folder: Path, address: str) -> None:
        require_extra("distributed", "dask", "--dask")
        import distributed

        self.rows = rows_per_call(settings_of(spec))
        self._spec, self._token = spec, secrets.token_hex(8)
        self._place = folder.absolute(), Path.cwd()
        self._slots, self._counted = 0, -_COUNT_SECONDS
        where = {"scheduler_file" if Path(address).is_file() else "address": address}
        try:
            self._client: Any = distributed.Client(timeout=_CONNECT_SECONDS, set_as_default=False, **where)
        except (OSError, ValueError, TypeError) as error:
            raise SimulatorError(f"cannot reach the Dask scheduler at {address}: {error}") from None

    def slots(self) -> int:
        """The cluster's threads, which come and go. With none, one call waits for the first."""
        if time.monotonic() - self._counted >= _COUNT_SECONDS:
            self._slots, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return max(1, self._slots)

    def evaluate(self, batch: Batch) -> Outcome:
        from distributed import KilledWorker

        task = _Task(self._token, self._spec, *self._place, batch)
        try:
            outcome: Outcome = self._client.submit(task.run, key=f"lsmo-{secrets.token_hex(8)}").result()
        except KilledWorker:
            return Outcome.failure(self._spec, len(batch), "the Dask workers that ran it died")
        except (CancelledError, OSError) as error:
            raise SimulatorError(f"the Dask cluster is lost: {error}") from None
        return outcome

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError, CancelledError):
                self._client.run(_close, self._token, on_error="ignore")
        self._client.close()


class _Task:
    """One opaque object, so that Dask does not search the spec and the batch for its own keys."""

    def __init__(self, token: str, spec: Spec, folder: Path, cwd: Path, batch: Batch) -> None:
        self.token, self.spec, self.folder, self.cwd, self.batch = token, spec, folder, cwd, batch

    def run(self) -> Outcome:
        with _lock:
            if self.token not in _simulators:
                if not self.folder.is_dir():
                    raise SimulatorError(f"a Dask worker cannot see {self.folder}; use a shared file system")
                _simulators[self.token] = open_simulator(self.spec, self.folder, self.cwd)
            simulator = _simulators[self.token]
        if simulator is None:
            return Outcome.failure(self.spec, len(self.batch), "the run has ended", interrupted=True)
        outcome = simulator.evaluate(self.batch)
        if outcome.hold:
            _hold(outcome.hold)
        return replace(outcome, hold=0.0)


def _hold(seconds: float) -> None:
    """If this Dask worker is stopped meanwhile, the call runs again elsewhere. Its thread is given up."""
    from distributed import secede

    secede()
    time.sleep(seconds)


def _close(token: str) -> None:
    with _lock:
        simulator, _simulators[token] = _simulators.get(token), None
    if simulator is not None:
        simulator.close()
