"""Compare algorithms on problems with known fronts. `lsmo bench` is a thin layer over this package.

    cases = [Case("lmoea-ds", "lsmop1", budget=80_000, n_var=1000, n_obj=2, seed=s) for s in (1, 2, 3)]
    results = run_all(cases, jobs=2, results="bench.jsonl")    # run it again and it resumes
    print(summarise(results).text())

`grid` and `paper_grid` make the cases that the command would.
"""

from lsmo.bench._case import Case, Result, run_case
from lsmo.bench._grid import grid, paper_grid
from lsmo.bench._papers import advised_options, paper_options
from lsmo.bench._runner import run_all
from lsmo.bench._summary import Summary, check_comparison, summarise

__all__ = [
    "Case",
    "Result",
    "Summary",
    "advised_options",
    "check_comparison",
    "grid",
    "paper_grid",
    "paper_options",
    "run_all",
    "run_case",
    "summarise",
]
