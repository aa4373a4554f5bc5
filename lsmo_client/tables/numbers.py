"""One number, as C, Fortran and spreadsheets print it."""

import math
import re

_MANTISSA = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
# Fortran drops the letter of an exponent that has three digits.
_FINITE = rf"(?:[0-9]*\.[0-9]+[+-][0-9]{{3}}(?![0-9.])|{_MANTISSA}(?:[EeDdQq][+-]?[0-9]+)?)"
_INFINITE = r"(?i:inf(?:inity)?\b|1\.#inf0*)"
_UNDEFINED = r"(?i:[qs]?nan[qs]?\b(?:\(\w*\))?|1\.#(?:[qs]nan|ind)0*)"

NUMBER = rf"(?:[+\-\u2212]?(?:{_INFINITE}|{_UNDEFINED}|{_FINITE})|\*{{3,}})"
"""A pattern, without groups, for one number in running text. Fortran prints an overflow as stars."""

_PARTS = re.compile(rf"[+-]?(?:(?P<finite>{_FINITE})|(?P<infinite>{_INFINITE}|\u221e)|{_UNDEFINED})|\*{{3,}}")
_EXPONENT = re.compile(r"[DdQq]|(?<=[0-9])(?=[+-])")
_FAILURES = frozenset(
    "fail failed failure error n/a #n/a #nv #n/d #n/b #i/t #div/0! #num! #zahl! #nombre!".split()  # noqa: SIM905
)
"""Words for a failure, with a spreadsheet's NaN and infinity in several languages."""

ASCII = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\xa0": " ", "\u2009": " ", "\u202f": " "}
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
)
"""A translation of typographic signs, spaces and full-width characters."""


def parse_number(text: str) -> float:
    """The value of `1.5e3`, `1.5D+03` or `1.5-100`; NaN for `NaN`, `#N/A` or `****`; else ValueError."""
    text = (text if text.isascii() else text.translate(ASCII)).strip()
    parts = _PARTS.fullmatch(text)
    if parts is None and text.lower() not in _FAILURES:
        raise ValueError(f"{text[:60]!r} is not a number")
    if parts and parts["finite"]:
        return float(_EXPONENT.sub("e", text))
    if parts and parts["infinite"]:
        return -math.inf if text.startswith("-") else math.inf
    return math.nan


def marks_failure(text: str) -> bool:
    try:
        return not math.isfinite(parse_number(text))
    except ValueError:
        return False


def format_number(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    return repr(float(value)).removesuffix(".0").replace("nan", "NaN")


class TypedNumber(str):
    """The text of a cell that its file holds as a number, so that nobody knows how it was typed."""

    __slots__ = ()


class Percentage(TypedNumber):
    """A number that a workbook shows as a percentage: 0.12 is shown as 12%."""

    __slots__ = ()


def cell_text(value: object) -> str:
    """A typed cell as text. With an exponent, 1.234 cannot be taken for a number with grouped digits."""
    if isinstance(value, float):
        text = repr(value)
        return TypedNumber(f"{text}e0" if text[-4:-3] == "." and "e" not in text else text)
    return value if isinstance(value, str) else TypedNumber(value) if type(value) is int else str(value)
