"""Real lsmo processes for tests and benchmarks."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

LSMO = [str(Path(sys.executable).with_name("lsmo"))]


def run_cli(*arguments, check=True, timeout=240, **options):
    command = [*LSMO, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert "Traceback (most recent call last)" not in result.stderr or not check, result.stderr
    assert result.returncode == 0 or not check, result.stderr
    return result


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


class ServerProcess:
    """`lsmo serve` on loopback. After `kill`, `start` brings it back at the same address."""

    def __init__(self, store, *flags, **options):
        self.store = store
        self.address = "127.0.0.1:0"
        self._flags = list(map(str, flags))
        self._options = options
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.start()

    def start(self):
        command = [*LSMO, "serve", "--listen", self.address, "--store", str(self.store), *self._flags]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=self._log, text=True, **self._options
        )
        line = self.process.stdout.readline()
        assert line.startswith("listening on "), self.log
        self.address = line.split()[-1]

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def kill(self):
        self.process.kill()
        self._reap()

    def terminate(self):
        self.process.terminate()
        return self._reap()

    def _reap(self):
        self.process.stdout.close()
        return self.process.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._log.close()
