"""The manual's SLURM recipe on a real SLURM, with a solver that writes a wrong result when it is signalled.

    python -m benchmarks.slurm

It needs `sbatch` for a one-node cluster on this machine, and `openssl`. Eight workers are ended with
`scancel`, four by their time limit, and the last ones finish the study. It takes about three minutes.
"""

import json
import os
import re
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import lsmo
from benchmarks.report import print_table
from lsmo_client import Client, RemoteStudy
from tests.processes import ServerProcess, wait_until

MANUAL = Path(__file__).parents[1] / "docs/clusters.md"
JOBS = 2

_SOLVER = """
trap 'printf "f1,f2\\n-1,-1\\n" > output.csv; echo $LSMO_ID >> "$1/cut"; exit 0' TERM
sleep $((4 + LSMO_ID % 5)) || kill -TERM $$
printf 'f1,f2\\n%s,%s\\n' "$2" "$3" > output.csv
"""
_STUDY = {
    "budget": 200,
    "parallel": 8 * JOBS,
    "retries": 0,
    "algorithm": "nsga2",
    "variables": [{"name": name, "lower": 0, "upper": 1} for name in "ab"],
    "objectives": [{"name": "f1"}, {"name": "f2"}],
    "simulator": {"command": ["sh", "solver.sh", "{here}", "{a}", "{b}"]},
}


def call(*words: str) -> str:
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout.strip()


def write_recipe(address: str) -> None:
    """The manual's script, with this machine's address, files and size."""
    script = re.findall(r"```sh\n(#!/bin/sh\n#SBATCH.*?)```", MANUAL.read_text(), re.DOTALL)[0]
    changes = {"login1:50051": address, "~/": "", "beam.toml": "beam.json", "16": str(JOBS)}
    Path("job.sh").write_text(re.sub("|".join(changes), lambda found: changes[found[0]], script))


def submit(workers: int, *options: str) -> str:
    return call("sbatch", "--parsable", f"--array=1-{workers}", *options, "job.sh")


def cancel_eight(study: RemoteStudy) -> None:
    job = submit(8)
    wait_until(lambda: study.evaluations >= 8 * JOBS)
    for task in range(1, 9):
        call("scancel", f"{job}_{task}")
        time.sleep(0.7)


def main() -> None:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("solver.sh").write_text(_SOLVER)
        Path("beam.json").write_text(json.dumps(_STUDY))
        Path("cut").touch()
        Path("lsmo.token").touch(0o600)
        Path("lsmo.token").write_text(f"read-write {(token := secrets.token_hex(24))}\n")
        certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=lsmo -keyout key.pem -out ca.pem"
        call("openssl", *certificate.split(), "-addext", "subjectAltName=IP:127.0.0.1")
        access = ("--tls-cert", "ca.pem", "--tls-key", "key.pem", "--token-file", "lsmo.token")
        with (
            ServerProcess(Path(folder) / "beam.db", *access) as server,
            Client(server.address, token=token, tls="ca.pem") as client,
        ):
            write_recipe(server.address)
            study = client.create("beam", lsmo.Spec.from_dict(_STUDY))
            header = ["jobs", "results so far", "half-finished written", "stored", "failed", "still held"]
            print_table(header, stages(study))


def stages(study: RemoteStudy) -> Iterator[list[object]]:
    for name, stage in [
        ("8, ended by `scancel`", lambda: cancel_eight(study)),
        ("4, ended by their time limit", lambda: submit(4, "--time=1")),
        ("8, to the end of the study", lambda: submit(8)),
    ]:
        stage()
        while call("squeue", "--noheader"):
            time.sleep(1)
        history, status = study.history(), study.status()
        wrong = int(np.any(history.f != history.x, axis=1).sum())
        written = len(Path("cut").read_text().split())
        yield [name, status.evaluations, written, wrong, status.failed + status.expired, status.pending]


if __name__ == "__main__":
    main()
