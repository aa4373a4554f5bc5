"""Real lsmo processes for tests and benchmarks."""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LSMO = [str(Path(sys.executable).with_name("lsmo"))]

_FORKS = multiprocessing.get_context("forkserver")
_PRELOADED = [
    *(
        "alembic.command",
        "moocore",
        "psycopg",
        "pytest",
        "lsmo.problems",
        "lsmo_cli.main",
        "lsmo_cli.commands.work",
    ),
    *("lsmo_client.channel", "lsmo_client.client", "lsmo_client.worker", "lsmo_server.rpc.server"),
    *("sqlalchemy.dialects.postgresql", "sqlalchemy.dialects.sqlite"),
]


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


class Forked:
    """The `lsmo` command in a process of its own, with those parts of `Popen` that tests use.

    It is forked from one that has done the imports, so it starts twenty times faster.
    """

    def __init__(self, *arguments, stderr, env=None):
        os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
        _FORKS.set_forkserver_preload(_PRELOADED)
        reader, writer = _FORKS.Pipe(duplex=False)
        with reader, writer:
            job = (list(map(str, arguments)), writer, stderr.name, dict(os.environ if env is None else env))
            self._process = _FORKS.Process(target=_run_forked, args=job, daemon=True)
            self._process.start()
            self.stdout = os.fdopen(os.dup(reader.fileno()))
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        assert self.poll() is not None, "the process did not end"
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self._process.kill()


def _run_forked(arguments, stdout, stderr, env):
    from lsmo_cli.main import main

    os.dup2(stdout.fileno(), 1)
    os.dup2(os.open(stderr, os.O_WRONLY | os.O_APPEND), 2)
    sys.stdout, sys.stderr = os.fdopen(1, "w", closefd=False), os.fdopen(2, "w", 1, closefd=False)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["lsmo", *arguments]
    main()


class ServerProcess:
    """`lsmo serve` on loopback. After `kill`, `start` brings it back at the same address."""

    def __init__(self, store, *flags, **options):
        self.store = store
        self.address = "127.0.0.1:0"
        self._flags = list(map(str, flags))
        self._options = options
        self._log = tempfile.NamedTemporaryFile("a+")  # noqa: SIM115
        self.start()

    def start(self, wait=True):
        self.process = self._spawn(
            "serve", "--listen", self.address, "--store", str(self.store), *self._flags
        )
        if wait:
            line = self.process.stdout.readline()
            assert line.startswith("listening on "), self.log
            self.address = line.split()[-1]

    def _spawn(self, *arguments):
        return subprocess.Popen(
            [*LSMO, *arguments], stdout=subprocess.PIPE, stderr=self._log, text=True, **self._options
        )

    @property
    def log(self):
        return Path(self._log.name).read_text()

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


class ForkedServer(ServerProcess):
    """The same server, quick to start again and again."""

    def _spawn(self, *arguments):
        return Forked(*arguments, stderr=self._log, **self._options)
