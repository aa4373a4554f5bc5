"""`lsmo tell`: take results back from a file."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lsmo_cli.options.tables import DecimalOption, EncodingOption, SheetOption
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, counted, print_json, remark


def tell(
    name: StudyName,
    file: Annotated[Path, Argument(help="A table with the columns id, objectives and constraints.")],
    replace: Annotated[
        bool, Option("--replace", help="Correct the results that differ from those told before.")
    ] = False,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonOption = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Report the results in a file. A blank one stays pending; NaN or #N/A is a failure.

    If any row is wrong, nothing is taken. It is safe to tell a file again, with more rows filled in.
    """
    from lsmo_client.tables import ReadOptions, read_results
    from lsmo_client.tables.telling import tell_results

    options = ReadOptions(decimal, encoding, sheet)
    with open_study(name, server, store) as study:
        results = read_results(file, study.spec, options)
        told = tell_results(study, results, replace=replace)
        status = study.status()
    if len(lines := results.incomplete):
        others = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
        where = f"{results.origin.unit} {lines[0]}{others}"
        remark(f"only some results are filled in on {where}; such a candidate stays pending until it has all")
    if as_json:
        progress = {"evaluations": status.evaluations, "pending": status.pending, "done": status.done}
        counts = {key: value for key, value in asdict(told).items() if replace or key != "replaced"}
        print_json(counts | progress)
        return
    parts = [counted(told.accepted, "new result") + _aside(told.failed, "failed")]
    parts[0] += _aside(told.infeasible, "infeasible, with no objectives")
    if replace:
        ids = ", ".join(map(str, told.replaced[:10])) + (", ..." if len(told.replaced) > 10 else "")
        parts.append(f"{len(told.replaced):,} replaced" + (f" (id {ids})" if ids else ""))
    if told.known:
        parts.append(f"{told.known:,} already known" + _aside(told.rounded, "with other rounding"))
    if told.blank:
        parts.append(f"{told.blank:,} left blank")
    state = status.state if status.state != "running" else f"{status.pending:,} pending"
    remark(
        f"{', '.join(parts)}; {name} has {status.evaluations:,} of {status.budget:,} evaluations, {state}",
    )
    if replace and told.rounded:
        remark("a column that is only rounded keeps its digits; to replace such a value, tell its row alone")


def _aside(n: int, what: str) -> str:
    return f" ({n:,} {what})" if n else ""
