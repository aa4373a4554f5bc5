"""`lsmo bench`: compare algorithms on the bundled problems."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from lsmo.errors import InvalidInput
from lsmo_cli.output import print_json, remark

if TYPE_CHECKING:
    from lsmo.bench import Result


def bench(
    algorithm: Annotated[
        list[str] | None,
        Option(
            "--algorithm",
            "-a",
            metavar="NAME",
            help="With options if need be: gan-lmef:base=cmopso,epochs=5. "
            "Repeat it to compare others with the first.",
        ),
    ] = None,
    problem: Annotated[
        list[str] | None,
        Option("--problem", "-p", metavar="NAMES", help="Names, ranges or suites: lsmop5,dtlz1-4,wfg."),
    ] = None,
    paper: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Use a paper's settings and show its values beside ours: "
            "lmoea-ds, atlmoea, ts-moea-epf, maoea-it or gan-lmef.",
        ),
    ] = None,
    against: Annotated[
        str | None, Option(metavar="COLUMN", help="The paper's algorithm to compare with, or 'best'.")
    ] = None,
    n_var: Annotated[list[str] | None, Option(metavar="N,N", help="Numbers of variables.")] = None,
    n_obj: Annotated[list[str] | None, Option(metavar="N,N", help="Numbers of objectives.")] = None,
    budget: Annotated[int | None, Option(help="Evaluations per run: the paper's, or 20,000.")] = None,
    budget_per_variable: Annotated[int | None, Option(help="A budget that grows with the problem.")] = None,
    population: Annotated[int | None, Option(help="For every algorithm that is not given its own.")] = None,
    seeds: Annotated[int, Option(min=1, max=10_000, help="Runs per algorithm and instance.")] = 5,
    first_seed: Annotated[int, Option(help="The seeds count up from this.")] = 1,
    disguise: Annotated[
        int | None, Option(metavar="SEED", help="Permute, mirror, rescale and offset the variables.")
    ] = None,
    digits: Annotated[int | None, Option(help="Round the objectives to so many significant digits.")] = None,
    noise: Annotated[float, Option(help="Relative Gaussian noise on the objectives: 0.001 is 0.1 %.")] = 0.0,
    metric: Annotated[
        str | None,
        Option(metavar="NAME", help="igd (the default), igd-plus, gd, mpfe, spacing, spread or hv."),
    ] = None,
    score: Annotated[
        str, Option(metavar="SET", help="Score the final 'population', as papers do, or the run's 'front'.")
    ] = "population",
    front_size: Annotated[
        int | None, Option(help="Points of the front to score: 100, or 153 for three objectives.")
    ] = None,
    jobs: Annotated[int, Option("--jobs", "-j", help="Runs at once, each in a process of its own.")] = 1,
    results: Annotated[Path, Option(help="Where finished runs are kept.")] = Path("lsmo-bench.jsonl"),
    fresh: Annotated[bool, Option("--fresh", help="Run again what the results file already has.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the summary and every score as JSON.")] = False,
    markdown: Annotated[bool, Option("--markdown", help="Print the table as Markdown.")] = False,
) -> None:
    """Compare algorithms on problems with known fronts. Run it again and it resumes."""
    from lsmo.bench import check_comparison, grid, paper_grid, run_all, summarise
    from lsmo.optimizers import DEFAULT

    if as_json and markdown:
        raise InvalidInput("choose one of --json and --markdown")
    if paper is None and not problem:
        raise InvalidInput("name problems or a paper, as in: lsmo bench -a nsga2 -a lmoea-ds -p lsmop1-3")
    check_comparison(paper, against)

    settings: dict[str, Any] = {
        "n_var": _counts("--n-var", n_var),
        "n_obj": _counts("--n-obj", n_obj),
        "seeds": range(first_seed, first_seed + seeds),
        "budget": budget,
        "budget_per_variable": budget_per_variable,
        "population": population,
        "disguise": disguise,
        "digits": digits,
        "noise": noise,
        "score": score.lower(),
        "front_size": front_size,
    }
    if metric is not None:
        settings["metric"] = metric.lower()
    if paper is None:
        cases = grid(algorithm or [DEFAULT], problem or [], **settings)
    else:
        cases = paper_grid(paper, algorithm or [], problem or [], **settings)

    with _progress(len(cases), results) as advance:
        finished = run_all(cases, jobs=jobs, results=results, fresh=fresh, on_result=advance)
    summary = summarise(finished, paper, against)
    if as_json:
        print_json(summary.to_dict())
    else:
        print(summary.markdown() if markdown else summary.text())


def _counts(flag: str, texts: list[str] | None) -> list[int]:
    try:
        return [int(part) for text in texts or [] for part in text.split(",")]
    except ValueError:
        given = " ".join(texts or [])
        raise InvalidInput(f"{flag} takes whole numbers such as 100 or 100,1000, not {given!r}") from None


@contextlib.contextmanager
def _progress(total: int, results: Path) -> Iterator[Callable[[Result, bool], None]]:
    """A bar on a terminal; in a log, a line per run."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    console = Console(stderr=True)
    columns = ("runs", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("runs", total=total)
    done = kept = 0

    def advance(result: Result, reused: bool) -> None:
        nonlocal done, kept
        done, kept = done + 1, kept + reused
        if reused:  # these took no time, and must not count towards the estimate of the rest
            bar.reset(task, completed=done)
            return
        bar.advance(task)
        if not console.is_terminal:
            score = f"{result.case.metric} {result.value:.4g} in {result.seconds:.1f} s"
            remark(f"[{done}/{total}] {result.case}: {score}")

    try:
        with bar:
            yield advance
    except KeyboardInterrupt:
        remark(f"{done} of {total} runs are kept in {results}; run again without --fresh to resume")
        raise
    if kept:
        remark(f"{kept} of {total} runs were read from {results}; --fresh runs them again")
