"""A real PostgreSQL server of our own, on loopback and in a temporary folder."""

import importlib.util
import itertools
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.processes import wait_until

PASSWORD = "correct-horse-battery"


def programs():
    """The folder of `initdb` and `postgres`, which Debian keeps off the PATH; None if there is none."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


def what_is_missing():
    if not programs():
        return "PostgreSQL is not installed (on Debian: apt-get install postgresql)"
    return "" if importlib.util.find_spec("psycopg") else "psycopg is not installed (lsmo's extra 'postgres')"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Postgres:
    def __init__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="lsmo-postgres-"))
        self._numbers = itertools.count()
        (self._folder / "password").write_text(PASSWORD)
        self._how = {"cwd": self._folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # as whom it refuses to run
            self._how |= {"user": "postgres", "group": "postgres"}
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, "postgres")
        settings = [
            "--username=lsmo",
            "--pwfile=password",
            "--auth=password",
            "--encoding=UTF8",
            "--locale=C",
        ]
        subprocess.run([programs() / "initdb", "--no-sync", *settings, "data"], check=True, **self._how)
        self.port = free_port()
        self.start()

    def start(self):
        where = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        self._process = subprocess.Popen([programs() / "postgres", *where], **self._how)
        wait_until(self._is_ready)

    def _is_ready(self):
        import psycopg

        assert self._process.poll() is None, "PostgreSQL did not start"
        try:
            return self.execute("SELECT 1")
        except psycopg.OperationalError:
            return False

    def crash(self):
        """Stop without a checkpoint or a word to the clients, so that the next start has to recover."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(60)

    def url(self, database="postgres"):
        return f"postgresql://lsmo:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement, url=None):
        import psycopg

        with psycopg.connect(url or self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def emptied(self):
        """The URL of the first database, without its tables. It is much quicker than a new one."""
        self.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        return self.url()

    def new_database(self, options=""):
        """The URL of an empty one."""
        name = f"store{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self._folder)


class Pooler:
    """A real pgbouncer in front of a `Postgres`, on loopback."""

    def __init__(self, database, settings):
        if not (program := shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer")):
            pytest.skip("pgbouncer is not installed (on Debian: apt-get install pgbouncer)")
        port = free_port()
        self.url = database.url().replace(f":{database.port}/", f":{port}/")
        (database._folder / "users").write_text(f'"lsmo" "{PASSWORD}"\n')
        (database._folder / "pooler.ini").write_text(
            f"[databases]\npostgres = host=127.0.0.1 port={database.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = plain\nauth_file = users\n{settings}\n"
        )
        self._process = subprocess.Popen([program, "pooler.ini"], **database._how)
        wait_until(lambda: self._is_listening(port))

    def _is_listening(self, port):
        assert self._process.poll() is None, "pgbouncer did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait(60)
