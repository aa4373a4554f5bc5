"""Refusing a study file that is past a limit before it is parsed.

Python reads about a megabyte of TOML a second. Counting its brackets and commas is far quicker.
"""

import re

from lsmo import limits
from lsmo.errors import LimitExceeded

_QUICKLY_PARSED = 2**20
"""Characters. A shorter file is left to the spec's own checks, whose messages name the very entry."""
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#.*"""
)
_KEY = re.compile(r"""["'](?:size|values|choices)["']""")
_TABLES = limits.VARIABLES + limits.OBJECTIVES + 3 * limits.CONSTRAINTS + 2 * limits.OUTPUTS + 100
"""Every entry may be a table, and so may each constraint's coefficients and each result's pattern."""
_LONGEST_TEXT = 2**20
_TEXTS = 2**22


def check_size(text: str) -> None:
    if len(text) <= _QUICKLY_PARSED:
        return
    _require((text.count('"') + text.count("'")) // 2 + text.count("#"), _TEXTS, "texts and comments")
    signs = _TEXT_OR_COMMENT.sub(_without_content, text)
    _require(signs.count("[[variables]]"), limits.VARIABLES, "variables")
    tables = max(signs.count("{"), signs.count("\n["))
    _require(tables, _TABLES, f"tables, which allows for {limits.VARIABLES:,} variables")
    _require(signs.count("["), 6 * _TABLES, "lists and tables")
    sizes = re.findall(r"\[\[variables]][^\[]*?\nsize ?= ?(\d{1,9})\b", signs)
    _require(sum(map(int, sizes)), limits.VARIABLES, "variables")
    for found in re.finditer(r"(?:values|choices)\s*+[=:]\s*+\[([^\[\]]*+)", signs):
        _require(found[1].rstrip().count(",", 0, -1) + 1, limits.CATALOGUE, "values or choices of a variable")
    for stretch in re.finditer(rf"[\[\]{{}}][^\[\]{{}}]{{{limits.VARIABLES},}}+", f"[{signs}"):
        items = max(stretch[0].rstrip().count(",", 0, -1) + 1, stretch[0].count("=") + stretch[0].count(":"))
        _require(items, limits.VARIABLES, "items in one list or table")


def _without_content(found: re.Match[str]) -> str:
    """A comment goes, and a text becomes one letter, unless it is one of the keys that are looked for."""
    if (text := found[0]).startswith("#"):
        return ""
    _require(len(text), _LONGEST_TEXT, "characters in one text")
    return text[1:-1] if _KEY.fullmatch(text) else "t"


def _require(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitExceeded(f"the file is past the limit of {limit:,} {what}; it has {count:,}")
