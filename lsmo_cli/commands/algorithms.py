"""`lsmo algorithms`."""

import inspect
import json
from typing import Annotated, Any

import typer

from lsmo_cli.output import JsonOption, print_json, print_table


def algorithms(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show only this one.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the algorithms, with their options and advised settings."""
    from lsmo.optimizers import DEFAULT, available_algorithms

    described = [_describe(each) for each in ([name.lower()] if name else available_algorithms())]
    if as_json:
        print_json(described)
        return
    for entry in described:
        print(f"{entry['name']}{' (the default)' * (entry['name'] == DEFAULT)}: {entry['summary']}")
        print(
            f"  Takes {'one objective or more' if entry['single_objective'] else 'two objectives or more'}."
        )
        if entry["paper_options"] is not None:
            print(f"  On a real problem: {_settings(entry['advised_options'])}")
            print(f"  To repeat the paper's tables: {_settings(entry['paper_options'])}")
        options = entry["options"].items()
        print_table([(f"{key} = {json.dumps(o['default'])}", o["description"]) for key, o in options], "  ")
        print()


def _settings(options: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {json.dumps(value)}" for key, value in options.items()) or "the defaults"


def _describe(name: str) -> dict[str, Any]:
    from lsmo.bench import advised_options, paper_options
    from lsmo.optimizers import optimizer_class

    kind = optimizer_class(name)
    defaults = kind.options_type().model_dump(mode="json")
    return {
        "name": name,
        "summary": (inspect.getdoc(kind) or "").partition("\n")[0],
        "single_objective": kind.single_objective,
        "advised_options": advised_options(name),
        "paper_options": paper_options(name),
        "options": {
            key: {"default": defaults[key], "description": field.description or ""}
            for key, field in kind.options_type.model_fields.items()
        },
    }
