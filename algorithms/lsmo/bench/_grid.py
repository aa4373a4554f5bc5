"""From algorithms x problems x sizes x seeds to a list of cases, with one's own settings or a paper's."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from lsmo import problems as bundled
from lsmo.bench import _papers
from lsmo.bench._case import Case
from lsmo.bench._notation import parse_algorithm, split_algorithms, split_problems
from lsmo.errors import InvalidInput, LimitExceeded

DEFAULT_BUDGET = 20_000
_DEFAULT_SEEDS = range(1, 6)
_MOST_CASES = 100_000


class _Instance(NamedTuple):
    problem: str
    n_var: int
    n_obj: int
    budget: int = DEFAULT_BUDGET
    population: int | None = None


def grid(
    algorithms: Sequence[str],
    problems: Sequence[str],
    *,
    n_var: Sequence[int] = (),
    n_obj: Sequence[int] = (),
    seeds: Sequence[int] = _DEFAULT_SEEDS,
    **settings: Any,
) -> list[Case]:
    """Every algorithm on every problem, at every size and seed.

    algorithms    such as "nsga2" or "gan-lmef:base=cmopso,epochs=5"
    problems      such as "lsmop5", "dtlz1-4" or "wfg"
    n_var, n_obj  the usual size by default; a problem whose size is fixed keeps it
    settings      `budget` (20,000) or `budget_per_variable`, `population`, and other fields of `Case`
    """
    instances = []
    for name in itertools.chain.from_iterable(split_problems(problems).values()):
        any_n_var, any_n_obj = bundled.scalable(name)
        for objectives in n_obj if n_obj and any_n_obj else [None]:
            for variables in n_var if n_var and any_n_var else [None]:
                problem = bundled.get(name, variables, objectives)
                instances.append(_Instance(name, problem.n_var, problem.n_obj))
    return _cases(algorithms, instances, seeds, {}, **settings)


def paper_grid(
    paper: str,
    algorithms: Sequence[str] = (),
    problems: Sequence[str] = (),
    *,
    n_var: Sequence[int] = (),
    n_obj: Sequence[int] = (),
    seeds: Sequence[int] = _DEFAULT_SEEDS,
    metric: str | None = None,
    **settings: Any,
) -> list[Case]:
    """A paper's experiment, with its populations, budgets, options and metric.

    `problems`, `n_var` and `n_obj` choose among the instances in its tables. The other arguments are those
    of `grid`, and override the paper.
    """
    source = _papers.paper(paper)
    instances = []
    for term, names in split_problems(problems or source.problems).items():
        rows = [row for name in names for row in _published_sizes(source, name, n_var, n_obj)]
        if problems and not rows:
            raise InvalidInput(_not_published(source, term, names))
        instances += [
            _Instance(row.problem, row.n_var, row.n_obj, row.budget, row.population) for row in rows
        ]
    if not instances:
        raise InvalidInput(_not_published(source, "problem", bundled.names()))
    return _cases(
        algorithms or source.algorithms,
        instances,
        seeds,
        {source.name: source.options},
        metric=source.scaled(metric or source.metric),
        **settings,
    )


def _published_sizes(
    paper: _papers.Paper, problem: str, n_var: Sequence[int], n_obj: Sequence[int]
) -> list[_papers.Published]:
    """Where no size is asked for, the paper's default one; failing that (IMF4 has 3 objectives), any."""
    rows = paper.instances(problem)
    for size, asked, usual in (("n_obj", n_obj, paper.n_obj), ("n_var", n_var, paper.n_var)):
        chosen = [row for row in rows if getattr(row, size) in (asked or usual)]
        rows = chosen if asked else chosen or rows
    return rows


def _not_published(paper: _papers.Paper, term: str, names: Iterable[str]) -> str:
    rows = [row for name in names for row in paper.instances(name)]
    if not rows:
        suites = sorted({row.problem.rstrip("0123456789") for row in paper.rows})
        return f"the {paper.name} paper has no results for {term}; it has {', '.join(suites)}"
    n_obj, n_var = (
        ", ".join(map(str, sorted({getattr(row, s) for row in rows}))) for s in ("n_obj", "n_var")
    )
    return f"the {paper.name} paper has no {term} of that size; it has n_obj {n_obj} and n_var {n_var}"


def _cases(
    algorithms: Sequence[str],
    instances: Sequence[_Instance],
    seeds: Sequence[int],
    paper_options: Mapping[str, Mapping[str, Any]],
    *,
    budget: int | None = None,
    budget_per_variable: int | None = None,
    population: int | None = None,
    **settings: Any,
) -> list[Case]:
    """Seed by seed, so that an interrupted benchmark has already covered every instance."""
    labels, instances = split_algorithms(algorithms), list(dict.fromkeys(instances))
    for what, chosen in (("algorithm", labels), ("problem", instances), ("seed", seeds)):
        if len(chosen) == 0:
            raise InvalidInput(f"a benchmark needs at least one {what}")
    if (count := len(labels) * len(instances) * len(seeds)) > _MOST_CASES:
        raise LimitExceeded(f"{count:,} runs are past the limit of {_MOST_CASES:,} in one benchmark")
    if budget is not None and budget_per_variable is not None:
        raise InvalidInput("give a budget or a budget per variable, not both")

    cases = []
    for seed, instance, label in itertools.product(seeds, instances, labels):
        name, own_options = parse_algorithm(label)
        size = instance.population if population is None else population
        shared = {} if size is None else {"population": size}
        usual_budget = instance.budget if budget is None else budget
        cases.append(
            Case(
                name,
                instance.problem,
                budget=usual_budget if budget_per_variable is None else budget_per_variable * instance.n_var,
                seed=seed,
                options={**paper_options.get(name, {}), **shared, **own_options},
                n_var=instance.n_var,
                n_obj=instance.n_obj,
                label=label,
                **settings,
            )
        )
    return cases
