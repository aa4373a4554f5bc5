"""Optimizes the plate with a server and two workers, each a process of its own.

    python demo.py FOLDER

It leaves front.csv and front.png in FOLDER. The steps are the commands that one would type.
"""

import contextlib
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from picture import draw

import lsmo_client

STUDY = Path(__file__).with_name("study.toml")


@contextlib.contextmanager
def started(*arguments: str | Path, stdout: int | None = None) -> Iterator[subprocess.Popen[str]]:
    print("$ lsmo", *arguments, file=sys.stderr, flush=True)
    with subprocess.Popen(
        [sys.executable, "-m", "lsmo_cli", *arguments], stdout=stdout, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def run(*arguments: str | Path) -> None:
    with started(*arguments) as process:
        if process.wait():
            sys.exit(process.returncode)


def main(folder: Path, study: Path = STUDY) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        store = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=folder)), "lsmo.db")
        flags = ("--listen", "127.0.0.1:0", "--store", store, "--log-level", "warning")
        server = stack.enter_context(started("serve", *flags, stdout=subprocess.PIPE))
        assert server.stdout is not None
        address = server.stdout.readline().removeprefix("listening on ").strip()
        if not address:
            sys.exit(server.wait())

        run("create", study, "--server", address)
        with started("work", study, "--server", address, "--quiet") as second_worker:
            run("work", study, "--server", address)
            second_worker.wait()
        run("export", "plate", "--server", address, "--out", folder / "front.csv")

        with lsmo_client.Client(address) as client:
            draw(client.open("plate"), folder / "front.png")
    print(f"drew the front and three of its designs in {folder / 'front.png'}", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with contextlib.suppress(KeyboardInterrupt):
        main(*map(Path, sys.argv[1:]))
