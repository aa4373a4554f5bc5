"""The CPU time that a study itself takes, without the problem's."""

import time
from collections.abc import Callable

import lsmo
from lsmo.arrays import Floats
from lsmo.problems import Problem


def seconds_in_study(
    spec: lsmo.Spec, evaluate: Callable[[Floats], Floats], stop_at: int | None = None
) -> float:
    """`ask` plus `tell` for each evaluation, over a whole run or its first `stop_at` evaluations."""
    study, spent = lsmo.Study(spec), 0.0
    while study.evaluations < (stop_at or spec.budget):
        start = time.process_time()
        batch = study.ask()
        asked = time.process_time()
        ids, f = batch.ids, evaluate(batch.x)
        del batch
        evaluated = time.process_time()
        study.tell(ids, f)
        spent += asked - start + time.process_time() - evaluated
    return spent / study.evaluations


def seconds_per_evaluation(
    problem: Problem, algorithm: str, budget: int, stop_at: int | None = None
) -> float:
    """`seconds_in_study` for a test problem, with the algorithm's default options."""
    spec = lsmo.Spec.box(
        problem.lower, problem.upper, problem.n_obj, budget=budget, algorithm=algorithm, seed=1
    )
    return seconds_in_study(spec, problem.evaluate, stop_at)


def warm_up(algorithm: str) -> None:
    """Pay once for what a process pays once: imports, and compiling."""
    seconds_per_evaluation(lsmo.problems.get("zdt1"), algorithm, 3_000)
