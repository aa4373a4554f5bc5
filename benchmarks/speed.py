"""The optimizer's own time, beside pymoo's and pygmo's NSGA-II. Population 100, two objectives.

The problem's time is left out for all three. pygmo evaluates inside its own loop, so the time that it
takes to make and evaluate a random population is subtracted from each of its generations.
"""

import statistics
import time
from collections.abc import Iterator

import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem

import lsmo
from benchmarks.report import print_table
from benchmarks.timing import seconds_per_evaluation, warm_up
from lsmo.problems import Problem

POPULATION = 100
GENERATIONS = {100: 200, 1_000: 100, 10_000: 30}
REPEATS = 3
WHOLE_RUN = 80_000


def pymoo_generation(problem: Problem, generations: int) -> float:
    algorithm = NSGA2(pop_size=POPULATION)
    box = PymooProblem(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.lower, xu=problem.upper)
    algorithm.setup(box, termination=("n_gen", generations + 1), seed=1)
    start, evaluating = time.perf_counter(), 0.0
    for _ in range(generations):
        children = algorithm.ask()
        asked = time.perf_counter()
        children.set("F", problem.evaluate(children.get("X")))
        evaluating += time.perf_counter() - asked
        algorithm.tell(infills=children)
    return (time.perf_counter() - start - evaluating) / generations


def pygmo_generation(n_var: int, generations: int) -> float:
    problem = pygmo.problem(pygmo.zdt(1, n_var))
    start = time.perf_counter()
    population = pygmo.population(problem, POPULATION, seed=1)
    made = time.perf_counter()
    # One mutation per child, as the other two have; its default is 1 % of the variables.
    pygmo.algorithm(pygmo.nsga2(gen=generations, m=1 / n_var, seed=1)).evolve(population)
    return (time.perf_counter() - made) / generations - (made - start)


def nsga2_rows() -> Iterator[list[str]]:
    for n_var, generations in GENERATIONS.items():
        problem = lsmo.problems.get("zdt1", n_var)
        runs = [
            (
                POPULATION * seconds_per_evaluation(problem, "nsga2", POPULATION * generations),
                pymoo_generation(problem, generations),
                pygmo_generation(n_var, generations),
            )
            for _ in range(REPEATS)
        ]
        ours, *others = map(statistics.median, zip(*runs, strict=True))
        yield [f"{n_var:,}", f"{ours * 1e3:.2f}", *(f"{t * 1e3:.2f} ({t / ours:.1f} x)" for t in others)]


def whole_run_rows() -> Iterator[list[str]]:
    problem = lsmo.problems.get("lsmop1", 1_000, 2)
    peer = pymoo_generation(problem, WHOLE_RUN // POPULATION) / POPULATION
    yield ["pymoo's NSGA-II", f"{peer * 1e6:.0f}", "1"]
    for name in lsmo.available_algorithms():
        warm_up(name)
        ours = seconds_per_evaluation(problem, name, WHOLE_RUN)
        yield [f"`{name}`", f"{ours * 1e6:.0f}", f"{ours / peer:.2f}"]


if __name__ == "__main__":
    warm_up("nsga2")
    print_table(["variables", "`nsga2`, ms per generation", "pymoo", "pygmo"], nsga2_rows())
    print_table(["algorithm", "µs per evaluation", "against pymoo"], whole_run_rows())
