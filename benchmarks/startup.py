"""Start-up times, each of a whole process, beside that of one that imports NumPy.

The worker reads its study file, connects to a server, finds that the study is done, and exits.
"""

import compileall
import importlib.resources
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.report import print_table
from tests.processes import LSMO, ServerProcess, run_cli

REPEATS = 15
STUDY = """
budget = 1
variables = [{ name = "x", size = 1000, lower = 0, upper = 1 }]
objectives = [{ name = "f1" }, { name = "f2" }]
simulator = { problem = "zdt1" }
"""


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    # As pip does for NumPy, and for lsmo unless it is installed editable.
    for package in ("lsmo", "lsmo_cli", "lsmo_client", "lsmo_wire"):
        compileall.compile_dir(str(importlib.resources.files(package)), quiet=1)
    with tempfile.TemporaryDirectory() as folder, ServerProcess(Path(folder, "lsmo.db")) as server:
        study = Path(folder, "study.toml")
        study.write_text(STUDY)
        for command in ("create", "work"):
            run_cli(command, study, "--server", server.address)
        commands = {
            "`import numpy`": [sys.executable, "-c", "import numpy"],
            "`import lsmo`": [sys.executable, "-c", "import lsmo"],
            "`from lsmo import Spec, Study`": [sys.executable, "-c", "from lsmo import Spec, Study"],
            "`lsmo --help`": [*LSMO, "--help"],
            "`lsmo work`": [*LSMO, "work", str(study), "--server", server.address],
        }
        rounds = [[seconds(command) for command in commands.values()] for _ in range(REPEATS)]
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    rows = (
        [name, f"{t * 1e3:.0f}", f"{t / times[0]:.1f} x"] for name, t in zip(commands, times, strict=True)
    )
    print_table(["process", "ms", "against NumPy"], rows)


if __name__ == "__main__":
    main()
