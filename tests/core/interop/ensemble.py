"""A libEnsemble run, with batches that do not divide the population. It prints a report as JSON."""

import json
import sys

import numpy as np
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs

from lsmo.interop.gest import LsmoGenerator


def simulate(point, **_):
    return {"cost": point["a"] + point["b"], "gain": point["a"] - point["b"], "reach": point["a"]}


if __name__ == "__main__":
    vocs = VOCS(
        variables={"a": [0, 1], "b": [0, 1]},
        objectives={"cost": "MINIMIZE", "gain": "MAXIMIZE"},
        constraints={"reach": ["GREATER_THAN", 0.25]},
    )
    generator = LsmoGenerator(vocs, budget=300, algorithm="nsga2", options={"population": 20})
    pace = {"batch_size": 7} if sys.argv[1] == "batches" else {"initial_batch_size": 3}
    ensemble = Ensemble(
        libE_specs=LibeSpecs(comms="local", nworkers=3, gen_on_manager=True, disable_log_files=True),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, **pace),
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens, user={"async_return": sys.argv[1] == "async"}),
        exit_criteria=ExitCriteria(sim_max=300),
    )
    history, _, _ = ensemble.run()
    errors = history["b"][history["sim_ended"]]
    report = {
        "simulated": len(errors),
        "by_the_algorithm": generator.study.evaluations,
        "first_error": np.median(errors[:20]),
        "last_error": np.median(errors[-50:]),
        "front": generator.study.front().x.tolist(),
    }
    print(json.dumps(report))
