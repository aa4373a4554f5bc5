"""A user's program that makes every released call: `python program.py ADDRESS FOLDER`."""

import sys
from pathlib import Path

import numpy as np

import lsmo
import lsmo_client

SPEC = {
    "variables": [
        {"name": "x", "size": 3, "lower": 0, "upper": 1},
        {"name": "count", "lower": 0, "upper": 5, "type": "integer"},
        {"name": "gauge", "values": [0.5, 1, 2]},
    ],
    "objectives": [{"name": "cost"}, {"name": "gain", "direction": "maximize"}],
    "constraints": [{"name": "load", "upper": 2.5}],
    "budget": 60,
    "algorithm": "nsga2",
    "options": {"population": 10},
    "stop": {"patience": 1000},
}


def simulate(x):
    return np.column_stack([x.sum(axis=1), x[:, 0] * x[:, 4]]), x[:, 1:3].sum(axis=1, keepdims=True)


def drive(study):
    known = np.array([[0.5, 0.5, 0.5, 1, 2]])
    study.add(known, *simulate(known))
    study.fail(study.ask(1).ids, "it broke", retry=False)
    study.release(study.ask(2).ids)
    study.pause("for a moment")
    study.resume()
    study.extend(10)
    batch = study.ask(3)
    assert study.pending().ids.tolist() == batch.ids.tolist()
    batch = study.tell_and_ask(batch.ids, *simulate(batch.x))
    while len(batch):
        assert len(study.tell(batch.ids, *simulate(batch.x)).accepted) == len(batch)
        batch = study.ask()
    return study


def main(address, folder):
    spec, client = lsmo.Spec.from_dict(SPEC), lsmo_client.Client(address)
    local, remote = drive(lsmo.Study(spec)), drive(client.create("wing", spec))
    remote.save(folder / "wing.lsmo")
    for study in (client.create("wing", spec), client.restore(folder / "wing.lsmo", "copy")):
        status = study.status()
        assert (status.state, status.evaluations, status.failed) == ("done", 70, 1)
        assert [failure.reason for failure in study.failures()] == ["it broke"]
        assert len(study.unresolved()) == 0 and study.convergence().gap[-1] == 0
        for part in ("history", "population", "front"):
            here, there = getattr(local, part)(), getattr(study, part)()
            np.testing.assert_array_equal(np.c_[here.x, here.f, here.g], np.c_[there.x, there.f, there.g])
        assert study.design(0).objectives == {"cost": 4.5, "gain": 1}
    client.delete("copy")
    assert [status.name for status in client.list()] == ["wing"]
    print(lsmo.__file__)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
