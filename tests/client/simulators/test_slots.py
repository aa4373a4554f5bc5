from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lsmo import Batch
from lsmo_client.simulators import open_simulator
from tests.simulating import make_spec, python, shell

# Each waits until two calls have begun, and answers with its slot as it was given in two ways.
MEETS_ANOTHER = {
    shell: """
        touch "$1/began$LSMO_SLOT"
        until test -e "$1/began0" -a -e "$1/began1"; do sleep 0.01; done
        test "$2" = "port=900$LSMO_SLOT" && printf "f1,f2\\n$LSMO_SLOT,${GPU#cuda:}\\n" > output.csv
    """,
    python: """
        import os, pathlib, time
        def fn(x):
            pathlib.Path("began" + os.environ["LSMO_SLOT"]).touch()
            while not (os.path.exists("began0") and os.path.exists("began1")):
                time.sleep(0.01)
            return [[int(os.environ["LSMO_SLOT"]), int(os.environ["GPU"].removeprefix("cuda:"))]]
    """,
}


@pytest.mark.parametrize("kind", MEETS_ANOTHER)
def test_calls_that_run_at_once_have_the_lowest_distinct_numbers(tmp_path, kind):
    table = kind(tmp_path, MEETS_ANOTHER[kind], env={"GPU": "cuda:{slot}"}, timeout=60)
    table.get("command", []).append("port=900{slot}")
    batches = [Batch(np.array([id_]), np.zeros((1, 2))) for id_ in range(6)]
    with open_simulator(make_spec(table), tmp_path, tmp_path) as simulator, ThreadPoolExecutor(2) as pool:
        slots = [tuple(outcome.values[0]) for outcome in pool.map(simulator.evaluate, batches)]
    assert set(slots) == {(0, 0), (1, 1)}
