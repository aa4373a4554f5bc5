"""The time that a study itself takes, without the problem's."""

import time

import lsmo
from lsmo.problems import Problem


def seconds_per_evaluation(
    problem: Problem, algorithm: str, budget: int, stop_at: int | None = None
) -> float:
    """`ask` plus `tell`, with default options, over a whole run or its first `stop_at` evaluations."""
    spec = lsmo.Spec.box(
        problem.lower, problem.upper, problem.n_obj, budget=budget, algorithm=algorithm, seed=1
    )
    study, spent = lsmo.Study(spec), 0.0
    while study.evaluations < (stop_at or budget):
        start = time.perf_counter()
        batch = study.ask()
        asked = time.perf_counter()
        ids, f = batch.ids, problem.evaluate(batch.x)
        del batch
        evaluated = time.perf_counter()
        study.tell(ids, f)
        spent += asked - start + time.perf_counter() - evaluated
    return spent / study.evaluations


def warm_up(algorithm: str) -> None:
    """Pay once for what a process pays once: imports, and compiling."""
    seconds_per_evaluation(lsmo.problems.get("zdt1"), algorithm, 3_000)
