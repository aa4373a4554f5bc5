"""`lsmo add`: warm-start a study from designs in a file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lsmo_cli.options.tables import DecimalOption, EncodingOption, SheetOption
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, counted, print_json, remark


def add(
    name: StudyName,
    file: Annotated[Path, Argument(help="A table with a column for each variable, such as an export.")],
    evaluate: Annotated[
        bool, Option("--evaluate", help="Ignore the file's results, and have every design evaluated.")
    ] = False,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    as_json: JsonOption = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Add designs that you already have. Those with results cost no budget; the others are evaluated next."""
    import numpy as np

    from lsmo_client.tables import ReadOptions, read_designs
    from lsmo_client.tables.telling import split_values

    options = ReadOptions(decimal, encoding, sheet)
    with open_study(name, server, store) as study:
        x, values, failed = read_designs(file, study.spec, options, with_results=not evaluate)
        if skipped := int(failed.sum()):
            x, values = x[~failed], values[~failed]
        f, g, outputs = split_values(study.spec, values)
        ids = study.add(x, f, g, outputs=outputs).tolist() if len(x) else []
    queued = int(np.isnan(values).all(axis=1).sum())
    if as_json:
        print_json({"ids": ids, "evaluated": len(ids) - queued, "queued": queued, "failed": skipped})
        return
    remark(
        f"added {counted(len(ids), 'design')} to {name}: "
        f"{len(ids) - queued:,} with results, {queued:,} to be evaluated"
        + (f"; left out {skipped:,} marked as failed" if skipped else ""),
    )
