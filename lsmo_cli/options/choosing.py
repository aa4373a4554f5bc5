"""The options that pick a design, which `lsmo best` and `lsmo plot` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from lsmo.errors import InvalidInput

if TYPE_CHECKING:
    from lsmo.results.designs import Design, Designs

KneeOption = Annotated[bool, Option("--knee", help="Choose the design at the bend of the front.")]
WeightsOption = Annotated[
    list[str] | None,
    Option(
        "--weights",
        "-w",
        metavar="WEIGHTS",
        help="Choose by weights: one per objective (2,1), or by name (mass=2,cost=1; the others get 0).",
    ),
]
MinOption = Annotated[
    list[str] | None,
    Option("--min", metavar="NAME=VALUE", help="A lower bound on any result, such as an output. Repeatable."),
]
MaxOption = Annotated[
    list[str] | None, Option("--max", metavar="NAME=VALUE", help="An upper bound, likewise.")
]


def choose(
    front: Designs, knee: bool, weights: list[str] | None, least: list[str] | None, most: list[str] | None
) -> Design:
    """The design that the options ask for: the knee, unless there are weights."""
    if knee and weights:
        raise InvalidInput("give --knee or --weights, not both")
    names = front.spec.value_names
    lower, upper = _by_name("--min", least or [], names), _by_name("--max", most or [], names)
    bounds = {name: (lower.get(name), upper.get(name)) for name in lower | upper}
    if not weights:
        return front.knee(bounds=bounds)
    if any("=" in text for text in weights):
        return front.best(_by_name("--weights", weights, names), bounds=bounds)
    return front.best([_number("--weights", text) for text in ",".join(weights).split(",")], bounds=bounds)


def split(text: str, names: list[str]) -> list[str]:
    """The items of a list with commas, unless it is a single item whose name has commas."""
    whole = text.strip() in names or text.rpartition("=")[0].strip() in names
    return [item.strip() for item in ([text] if whole else text.split(","))]


def _by_name(option: str, texts: list[str], names: list[str]) -> dict[str, float]:
    values: dict[str, float] = {}
    for text in texts:
        for item in split(text, names):
            name, _, value = (part.strip() for part in item.rpartition("="))
            if not name or "," in value:
                raise InvalidInput(f"{option} {text[:80]!r}: write NAME=VALUE, as in {names[0]}=2.5")
            if name in values:
                raise InvalidInput(f"{option} has {name[:80]!r} twice")
            values[name] = _number(option, value)
    return values


def _number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InvalidInput(f"{option}: {text[:80]!r} is not a number") from None
