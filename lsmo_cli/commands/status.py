"""`lsmo status`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo._support.text import duration, one_line, rate
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, counted, print_json, print_table

if TYPE_CHECKING:
    from lsmo import Status

_FAILURES_SHOWN = 5
_WORKERS_SHOWN = 20


def status(
    name: StudyName,
    failures: Annotated[
        int | None, typer.Option(min=1, help="Show this many of the latest failures.")
    ] = None,
    server: ServerOption = None,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a study's progress, its workers and its failures."""
    with open_study(name, server, store, read_only=True) as study:
        report = study.status()
        if failures is not None:
            report = replace(report, failures=study.failures(failures))
    if as_json:
        print_json(report.to_dict())
        return
    print_table(_summary(report))
    _print_workers(report)
    if report.failures:
        print("\nlatest failures")
    for failure in report.failures[-(failures or _FAILURES_SHOWN) :]:
        fate = "for good" if failure.final else "retried"
        print(f"  id {failure.id} ({fate}{failure.worker and ', on '}{failure.worker})")
        for line in (failure.reason or "no reason given").splitlines():
            print(f"    {one_line(line)}")


def _summary(report: Status) -> list[tuple[str, str]]:
    from lsmo.runner.progress import advice_on_slots

    state = f"{report.state}: {report.reason}" if report.reason else report.state
    front = ("front", counted(report.front_size, "design"))
    rows = [
        ("study", report.name),
        ("state", "idle: nobody is working on it" if report.idle else state),
        ("algorithm", report.algorithm if report.done else f"{report.algorithm}: {report.phase}"),
        ("evaluations", f"{report.evaluations:,} of {report.budget:,}"),
        front if report.best is None else ("best", f"{report.best:.6g}"),
        ("failed", f"{report.failed:,} for good, {report.retried:,} attempts retried"),
        ("expired leases", f"{report.expired:,}"),
    ]
    if report.reused:
        rows.append(("reused", f"{report.reused:,} answered from the record"))
    if report.added:
        rows.append(("added", f"{counted(report.added, 'result')}, at no cost of budget"))
    if report.corrections:
        rows.append(("corrections", f"{report.corrections:,}"))
    if report.parallel and not report.done:
        rows.append(("parallel", f"{report.pending:,} of {report.parallel:,} under way"))
    elif not report.done:
        batch = f"{report.pending:,} pending, {report.available:,} available"
        rows.append(("batch", f"{batch}; up to {report.parallelism:,} can run at once"))
    if report.busy is not None:
        rows.append(("slots", f"{report.slots:,}, lately {report.busy:.0%} busy"))
    if not report.done and (advice := advice_on_slots(report)):
        rows.append(("advice", f"{advice} (in the study file, or with 'lsmo parallel')"))
    if report.seconds_left is not None:
        rows.append(("rate", f"{rate(report.rate)}; about {duration(report.seconds_left)} left"))
    return rows


def _print_workers(report: Status) -> None:
    if not report.workers:
        return
    latest = sorted(report.workers, key=lambda worker: worker.idle_seconds)[:_WORKERS_SHOWN]
    rows = [
        (w.name, f"{w.evaluations:,}", w.holding, rate(w.rate), f"{duration(w.idle_seconds)} ago")
        for w in latest
    ]
    print()
    print_table([("worker", "evaluations", "holding", "rate", "last heard"), *rows])
    if len(report.workers) > len(latest):
        print(f"and {len(report.workers) - len(latest)} more")
