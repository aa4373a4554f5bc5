"""The optimizer's own time, beside pymoo's and pygmo's. The population is 100, and the time is CPU time.

The problem's time is left out for all three. pygmo evaluates inside its own loop, so the time that it
takes to make and evaluate a random population is subtracted from each of its generations.
pymoo's search for duplicates is off, since lsmo's classic algorithms have none.

    python -m benchmarks.speed [nsga2] [nsga3] [all]
"""

import statistics
import sys
import time
from collections.abc import Iterator

import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem as PymooProblem

import lsmo
from benchmarks.report import print_table
from benchmarks.timing import seconds_per_evaluation, warm_up
from lsmo.operators.vectors import lattice
from lsmo.problems import Problem

POPULATION = 100
GENERATIONS = {100: 200, 1_000: 100, 10_000: 30}
REPEATS = 3
WHOLE_RUN = 80_000
MANY_OBJECTIVES_RUN = 40_000


def pymoo_generation(problem: Problem, generations: int) -> float:
    """NSGA-II for two objectives, and else NSGA-III with the reference lines that `nsga3` has."""
    if problem.n_obj == 2:
        algorithm = NSGA2(pop_size=POPULATION, eliminate_duplicates=False)
    else:
        algorithm = NSGA3(lattice(POPULATION, problem.n_obj), pop_size=POPULATION, eliminate_duplicates=False)
    box = PymooProblem(n_var=problem.n_var, n_obj=problem.n_obj, xl=problem.lower, xu=problem.upper)
    algorithm.setup(box, termination=("n_gen", generations + 1), seed=1)
    start, evaluating = time.process_time(), 0.0
    for _ in range(generations):
        children = algorithm.ask()
        asked = time.process_time()
        children.set("F", problem.evaluate(children.get("X")))
        evaluating += time.process_time() - asked
        algorithm.tell(infills=children)
    return (time.process_time() - start - evaluating) / generations


def pygmo_generation(n_var: int, generations: int) -> float:
    problem = pygmo.problem(pygmo.zdt(1, n_var))
    start = time.process_time()
    population = pygmo.population(problem, POPULATION, seed=1)
    made = time.process_time()
    # One mutation per child, as the other two have; its default is 1 % of the variables.
    pygmo.algorithm(pygmo.nsga2(gen=generations, m=1 / n_var, seed=1)).evolve(population)
    return (time.process_time() - made) / generations - (made - start)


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


def nsga3_rows() -> Iterator[list[str]]:
    for n_obj in (3, 5, 10):
        problem = lsmo.problems.get("dtlz2", 300, n_obj)
        runs = [
            (
                seconds_per_evaluation(problem, "nsga3", MANY_OBJECTIVES_RUN),
                pymoo_generation(problem, MANY_OBJECTIVES_RUN // POPULATION) / POPULATION,
            )
            for _ in range(REPEATS)
        ]
        ours, peer = map(statistics.median, zip(*runs, strict=True))
        yield [str(n_obj), f"{ours * 1e6:.1f}", f"{peer * 1e6:.0f} ({peer / ours:.1f} x)"]


def whole_run_rows() -> Iterator[list[str]]:
    problem = lsmo.problems.get("lsmop1", 1_000, 2)
    peer = pymoo_generation(problem, WHOLE_RUN // POPULATION) / POPULATION
    yield ["pymoo's NSGA-II", f"{peer * 1e6:.0f}", "1"]
    for name in lsmo.available_algorithms():
        warm_up(name)
        ours = seconds_per_evaluation(problem, name, WHOLE_RUN)
        yield [f"`{name}`", f"{ours * 1e6:.0f}", f"{ours / peer:.2f}"]


TABLES = {
    "nsga2": (["variables", "`nsga2`, ms per generation", "pymoo", "pygmo"], nsga2_rows),
    "nsga3": (["objectives", "`nsga3`, µs per evaluation", "pymoo"], nsga3_rows),
    "all": (["algorithm", "µs per evaluation", "against pymoo"], whole_run_rows),
}

if __name__ == "__main__":
    warm_up("nsga2")
    for n_obj in (2, 3):
        pymoo_generation(lsmo.problems.get("dtlz2", 30, n_obj), 3)
    for table in sys.argv[1:] or TABLES:
        header, rows = TABLES[table]
        print_table(header, rows())
