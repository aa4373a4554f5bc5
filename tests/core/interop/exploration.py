"""An optimas exploration with failures, which is then resumed and restarted. It writes report.json."""

import json
from pathlib import Path

from gest_api.vocs import VOCS
from optimas.evaluators import FunctionEvaluator
from optimas.explorations import Exploration
from optimas.generators import ExternalGenerator

from lsmo.interop.gest import LsmoGenerator


def simulate(point, results):
    if point["b"] < 0.7:  # otherwise the results stay NaN, which is a failure
        results["cost"], results["gain"] = point["a"] + point["b"], point["a"] - point["b"]
        results["reach"], results["hours"] = point["a"], 2 * point["a"]


def explore(max_evals, first=None, **keys):
    vocs = VOCS(
        variables={"a": [0, 1], "b": [0, 1], "ribs": {1, 2, 3}},
        objectives={"cost": "MINIMIZE", "gain": "MAXIMIZE"},
        constraints={"reach": ["GREATER_THAN", 0.25]},
        observables={"reach", "hours"},
    )
    generator = LsmoGenerator(vocs, budget=40, algorithm="nsga2", options={"population": 30})
    exploration = Exploration(
        generator=ExternalGenerator(ext_gen=generator, vocs=vocs),
        evaluator=FunctionEvaluator(function=simulate),
        max_evals=max_evals,
        sim_workers=3,
        **keys,
    )
    if first:
        exploration.attach_trials([first])
    exploration.run()
    table, history = exploration.history, generator.study.history().to_pandas().dropna()
    columns = ["a", "b", "ribs", "cost", "hours"]
    return {
        "rows": len(table),
        "failed": int((table["trial_status"] == "FAILED").sum()),
        "failed_in_study": generator.study.status().failed,
        "table": sorted(table[table["trial_status"] == "COMPLETED"][columns].to_numpy().tolist()),
        "study": sorted(history[columns].to_numpy().tolist()),
        "front": generator.study.front()["a"].tolist(),
    }


if __name__ == "__main__":
    report = {"first": explore(9)}
    report["resumed"] = explore(24, resume=True, run_async=True)
    history = max(Path("exploration").glob("exploration_history*"), key=lambda path: path.stat().st_mtime)
    report["restarted"] = explore(
        6, first={"a": 0.5, "b": 0.0, "ribs": 2}, history=str(history), exploration_dir_path="again"
    )
    Path("report.json").write_text(json.dumps(report))
