"""Writes the fixtures of a new format: `python -m tests.formats.make tests/formats/v2`.

Those of a released format are never written again. Each algorithm is stopped deep in a phase and in
mid-batch, with a warm start, a failure and a retry behind it, and candidates out. The store has a
snapshot and then a journal for each, as a crash leaves it.
"""

import contextlib
import gzip
import json
import sqlite3
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import lsmo
from tests.core.optimizers.cases import bowls, small_spec
from tests.core.optimizers.mixture import measure, mixture
from tests.server.kit import Host

STOPS = {"gan-lmef": 110, "ts-moea-epf": 465}
VARIABLES = [
    {"name": "x", "size": 4, "lower": -2, "upper": 3},
    {"name": "rate", "lower": 0.01, "upper": 3, "scale": "log"},
    {"name": "count", "lower": -2, "upper": 3, "type": "integer"},
    {"name": "gauge", "values": [-1, 0.25, 2]},
    {"name": "fixed", "lower": 1, "upper": 1},
]


def simulate(x):
    return bowls(x) * [1, -1], x[:, :1]


def spec_of(name):
    objectives = ["cost", {"name": "gain", "direction": "maximize"}]
    spec = small_spec(name, objectives=objectives, constraints=1, deterministic=True, stop={"patience": 9000})
    return lsmo.Spec.from_dict(spec.model_dump() | {"name": name, "variables": VARIABLES})


def advance(study, evaluations):
    while study.evaluations < evaluations:
        batch = study.ask(evaluations - study.evaluations)
        study.tell(batch.ids, *simulate(batch.x))


def play(study, stop, halfway):
    known = np.array([[-0.5, 0.5, 1, 0, 0.1, 1, 0.25, 1]])
    study.add(known, *simulate(known))
    study.fail(study.ask(1).ids, "it broke", retry=False)
    study.fail(study.ask(1).ids, "no licence")
    advance(study, stop - 30)
    halfway()
    advance(study, stop)
    out, front, history = study.ask(2), study.front(), study.history()
    return {
        "phase": study.status().phase,
        "evaluations": study.evaluations,
        "results": len(history),
        "front": front.ids.tolist(),
        "pending": out.ids.tolist(),
        "pending_x": out.x.tolist(),
    }


def play_features(study, halfway):
    """Choices, steps, linear constraints, outputs and corrections, with several batches open."""

    def answer(count):
        for _ in range(count):
            batch = study.ask(1)
            study.tell(batch.ids, list(map(measure, batch.to_dicts())))

    study.ask(2)
    answer(20)
    study.retract([5], "mixed up")
    study.amend([6], {"cost": 1, "strength": 2, "flow": 0.5})
    halfway()
    answer(10)
    study.ask(2)
    return facts_of(study)


def facts_of(study):
    history, pending = study.history(), study.pending()
    return {
        "ids": history.ids.tolist(),
        "x": history.x.tolist(),
        "values": history.values.tolist(),
        "front": study.front().ids.tolist(),
        "corrected": [change.id for change in study.corrections()],
        "pending": pending.ids.tolist(),
        "pending_x": pending.x.tolist(),
    }


def write(folder, cases):
    """`cases` has a spec and a way to play it, by name."""
    folder.mkdir()
    expected = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, (spec, played) in cases.items():
            study = lsmo.Study(spec)
            expected[name] = played(study, halfway=lambda: None)
            study.save(folder / f"{name}.lsmo")
            with Host(Path(scratch, "lsmo.db")) as host:
                stored = played(host.client.create(name, spec), halfway=partial(host.restart, crash=False))
                np.testing.assert_equal(stored, expected[name])
        with contextlib.closing(sqlite3.connect(Path(scratch, "lsmo.db"))) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        (folder / "store.sqlite.gz").write_bytes(gzip.compress(Path(scratch, "lsmo.db").read_bytes()))
    lines = (f" {json.dumps(name)}: {json.dumps(facts)}" for name, facts in expected.items())
    (folder / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(folder):
    names = lsmo.available_algorithms()
    write(folder, {name: (spec_of(name), partial(play, stop=STOPS.get(name, 335))) for name in names})
    specs = {"auto": mixture("auto", 44, parallel=6, options={}), "nsga2": mixture("nsga2", 60, parallel=6)}
    write(folder / "features", {name: (spec, play_features) for name, spec in specs.items()})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
