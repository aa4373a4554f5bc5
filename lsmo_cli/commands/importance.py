"""`lsmo importance`: which variables matter for each objective."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, counted, print_json, print_table, remark

if TYPE_CHECKING:
    from lsmo import Spec
    from lsmo.results.importance import Shares

_ROWS = 12
_BAR = 30


def importance(
    name: StudyName, as_json: JsonOption = False, server: ServerOption = None, store: StoreOption = None
) -> None:
    """Show which variables matter, from the stored results."""
    from lsmo.results.importance import estimate

    with open_study(name, server, store, read_only=True) as study:
        found = estimate(study.spec, study.history_pages())
    if as_json:
        print_json({objective: each.shares for objective, each in found.items()})
    for objective, each in found.items():
        if each.shares and not as_json:
            basis = f"from {counted(each.results, 'result')}, {each.explained:.0%} predicted"
            print(f"{objective}  ({basis}{', on a log scale' if each.logarithmic else ''})")
            print_table(_rows(study.spec, each.shares), indent="  ")
        if each.note:
            remark(f"{objective}: {each.note}")


def _rows(spec: Spec, shares: Shares) -> list[tuple[str, str, str]]:
    """The largest shares, the sum of the others, and then the sums of the largest blocks."""
    rows = [(name, share) for name, share in shares.items() if share >= 0.0005][:_ROWS]
    if others := len(shares) - len(rows):
        rows.append((f"({counted(others, 'other')})", max(0.0, 1 - sum(share for _, share in rows))))
    if len(spec.variables) > 1:
        rows += [(f"(all of {block})", share) for block, share in shares.of_blocks().items()][:_ROWS]
    return [(label, f"{share:6.1%}", "#" * round(_BAR * share)) for label, share in rows]
