"""Small real simulators for tests, and ways to run them."""

import json
import sys
import textwrap
from pathlib import Path

import numpy as np

import lsmo
from lsmo_cli.options.target import connect
from lsmo_client.simulators import open_simulator
from lsmo_client.worker import work

# Each answers f1 = a and f2 = b for the candidate (a, b). Shell and awk start far faster than Python.
ECHO = """awk -F, 'NR == 1 {print "id,f1,f2"} NR > 1' input.csv > output.csv\n"""


def echo(x):
    return x


def study_dict(simulator=None, budget=12, population=6, **settings):
    return {
        "name": "s",
        "budget": budget,
        "algorithm": "nsga2",
        "options": {"population": population},
        "variables": [{"name": name, "lower": 0.0, "upper": 1.0} for name in "ab"],
        "objectives": [{"name": "f1"}, {"name": "f2", "direction": "maximize"}],
        "simulator": simulator,
        **settings,
    }


def make_spec(simulator=None, **settings):
    return lsmo.Spec.from_dict(study_dict(simulator, **settings))


def write_study(folder, simulator, **settings):
    path = folder / "study.json"
    path.write_text(json.dumps(study_dict(simulator, **settings)))
    return path


def shell(folder, script, **keys):
    """A `[simulator]` table for this script, which gets the study's folder as $1."""
    (folder / "sim.sh").write_text(textwrap.dedent(script))
    return {"command": ["sh", "sim.sh", "{here}"], **keys}


def python(folder, source, **keys):
    (folder / "model.py").write_text(textwrap.dedent(source))
    return {"function": "model:fn", **keys}


def evaluate(folder, simulator, x=((0.25, 0.5),), **settings):
    """The outcome of one call, for ids from 7 on."""
    with open_simulator(make_spec(simulator, **settings), folder, folder) as opened:
        return opened.evaluate(lsmo.Batch(7 + np.arange(len(x)), np.array(x, float)))


def local_client(folder):
    return connect(None, str(folder / "lsmo.db"))


def run_worker(client, folder, simulator, jobs=2, **settings):
    spec = make_spec(simulator, **settings)
    study = client.create("s", spec)
    work(study, open_simulator(spec, folder, folder), jobs, progress=False)
    return study


def same_history(one, other):
    one, other = one.history(), other.history()
    return np.array_equal(one.x, other.x) and np.array_equal(one.f, other.f, equal_nan=True)


def recorded_pids(path):
    return [int(word) for word in path.read_text().split()] if path.exists() else []


def is_alive(pid):
    assert sys.platform == "linux"
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] not in "ZX"
    except OSError:
        return False
