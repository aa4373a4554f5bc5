"""The short forms in which a benchmark names its algorithms and problems."""

import json
import re
from collections.abc import Iterable
from typing import Any

from lsmo import problems
from lsmo.errors import InvalidInput, unknown_name


def parse_algorithm(text: str) -> tuple[str, dict[str, Any]]:
    """`gan-lmef:base=cmopso,epochs=5` as a name and options. A value is JSON if it can be, else text."""
    name, _, rest = text.partition(":")
    options: dict[str, Any] = {}
    for item in re.split(r",(?=\s*[\w-]+\s*=)", rest) if rest.strip() else []:
        option, equals, value = (part.strip() for part in item.partition("="))
        if not (option and equals and value):
            raise InvalidInput(f"cannot read {item!r} in {text!r}; write NAME:option=value,option=value")
        if option in options:
            raise InvalidInput(f"{text!r} sets {option} twice")
        try:
            options[option] = json.loads(value.lower() if value.lower() in ("true", "false") else value)
        except ValueError:
            options[option] = value
    return name.strip().lower(), options


def split_algorithms(texts: Iterable[str]) -> list[str]:
    """Commas separate algorithms too, where no options are given: `nsga2,nsga3`. Repeats are dropped."""
    parts = (part.strip() for text in texts for part in ([text] if ":" in text else text.split(",")))
    return list(dict.fromkeys(part for part in parts if part))


def split_problems(texts: Iterable[str]) -> dict[str, list[str]]:
    """Each comma-separated term, with the problems it means: `lsmop5`, `dtlz1-4`, or a whole suite, `wfg`."""
    terms = (term.strip() for text in texts for term in text.lower().split(","))
    return {term: _expand(term) for term in terms if term}


def _expand(term: str) -> list[str]:
    names = problems.names()
    suites: dict[str, list[str]] = {}
    for name in names:
        suites.setdefault(name.rstrip("0123456789"), []).append(name)
    if term in suites:
        return suites[term]
    ranged = re.fullmatch(r"([a-z]+)(\d+)-\1?(\d+)", term)
    first, last = (ranged[1] + ranged[2], ranged[1] + ranged[3]) if ranged else (term, term)
    for end in (first, last):
        if end not in names:
            raise InvalidInput(unknown_name("problem", end, [*names, *suites]))
    if names.index(first) > names.index(last):
        raise InvalidInput(f"the range {term!r} runs backwards")
    return names[names.index(first) : names.index(last) + 1]
