"""How busy `parallel` keeps real workers: `lsmo serve`, and `lsmo work` with a solver that sleeps.

    python -m benchmarks.parallel_workers [ALGORITHM:SLOTS:BUDGET ...] [--median 2]

The solver works out ZDT1 with 16 variables, and sleeps for the times of `benchmarks.parallel`, multiplied by
the median. Only its sleep counts as busy, so every cost of the optimizer, the server and the workers is in
the figure.
"""

import argparse
import contextlib
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import lsmo
from benchmarks.parallel import busy_share, durations
from benchmarks.report import print_table
from lsmo_client import Client
from tests.processes import LSMO, ServerProcess, wait_until

CASES = ("auto:8:400", "auto:64:2500", "nsga2:32:1000")
WORKERS = 2

_SOLVER = """
read seconds < "$1/seconds/$LSMO_ID"
: > "$1/began/$LSMO_ID"
awk -F, 'NR == 2 { g = 1; for (j = 3; j <= NF; j++) g += 0.6 * $j
    print "f1,f2"; print $2 "," g * (1 - sqrt($2 / g)) }' input.csv > output.csv &
sleep "$seconds"
wait
"""


def measure(case: str, median: float, folder: Path) -> list[str]:
    algorithm, *numbers = case.split(":")
    slots, budget = map(int, numbers)
    seconds = median * durations(2 * budget, seed=1)  # a batch that the budget cuts may skip ids
    for name in ("seconds", "began"):
        (folder / name).mkdir()
    for id_, value in enumerate(seconds):
        (folder / "seconds" / str(id_)).write_text(f"{value:.6f}\n")
    spec = lsmo.Spec.box(np.zeros(16), 1, budget=budget, algorithm=algorithm, parallel=slots)
    simulator = {"command": ["sh", "-c", _SOLVER, "solver", "{here}"]}
    (folder / "sleep.json").write_text(json.dumps(json.loads(spec.to_json()) | {"simulator": simulator}))
    with ServerProcess(folder / "serve.db") as server, Client(server.address) as client:
        study = client.create("sleep", spec)
        study.pause()  # until the workers are there
        command = [*LSMO, "work", "sleep.json", "--server", server.address, "-q", f"-j{slots // WORKERS}"]
        with contextlib.ExitStack() as workers:
            for _ in range(WORKERS):
                workers.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            wait_until(lambda: len(study.status().workers) == WORKERS)
            study.resume()
        if not (status := study.status()).done or status.failures:
            raise SystemExit(f"the run went wrong: {status}, {status.failures[-1:]}")
    began = {int(path.name): path.stat().st_mtime for path in (folder / "began").iterdir()}
    starts = np.array(list(began.values()))
    return [case, f"{np.ptp(starts):.0f}", f"{busy_share(starts, starts + seconds[list(began)], slots):.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"by default {' '.join(CASES)}")
    parser.add_argument("--median", type=float, default=2.0, help="an evaluation's median time, in seconds")
    options = parser.parse_args()

    def row(case: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            return measure(case, options.median, Path(folder))

    header = ["case", "seconds until the last candidate began", "slots busy"]
    print_table(header, map(row, options.cases or CASES))


if __name__ == "__main__":
    main()
