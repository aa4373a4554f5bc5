"""Whether the number that a pattern took is the whole of what the simulator printed.

Each table lists what may stand beside a number and change its meaning, with a failure's words for that.
"""

import re
from collections.abc import Sequence
from typing import TypeAlias

from lsmo_client.tables import NUMBER

NOT_INSIDE_A_NUMBER = r"(?<![0-9+\-\u2212])(?<![^.]\.)(?<![0-9.][EeDdQq])"
"""Without this, `MASS.*{number}` would find the last digit of the mass."""

_PART = "is only a part of a number"
_GROUPED = "may be one group of a number's digits"
_EXPONENT = "seems to be a part of a number with a detached exponent"
_BOUND = "is a bound or a part of a range, not a value"
_IN_A_WORD = "is a part of a word"
_SCALED = "is followed by a factor"
_SUPERSEDED = "is followed by a later value; put the arrow in the pattern, before or after {number}"

_JOINS_DIGITS = r"['`_\xa0\xb4\xb7\u2019\u066b\u066c\u2007-\u200a\u202f]"
_DASH = r"[\-\u2010-\u2015\u2212]"
_SIGN = rf"(?:\+|{_DASH})"
_TIMES = r"[xX*\xb7\xd7\u22c5]"
_POWER = r"(?:\^|\*\*\s*[-+\d(]|[\xb2\xb3\xb9\u2070-\u207b])"
_LARGER_UNIT = r"(?:d|h|m|min|ft)"
_ANY, _NO_EXPONENT = ".*", "[^EeDdQq]*"

_Rows: TypeAlias = Sequence[tuple[str, str, str]]

# The number, what follows it on its line, and the doubt.
_ENDS: _Rows = (
    (r"\*+", "", "is a field that has overflowed"),
    (_ANY, rf"\.?\d|{_JOINS_DIGITS}\d|[EeDd][-+\d]|[Ee]\s*\Z", _PART),
)
_FOLLOWS: _Rows = (
    # 1.#J, 1.2***, or digits that backspaces rub out
    (_ANY, r"[#?\x08]|\*{3}", _PART),
    # 1 500, 1 50 000, 0.123 456
    (r"\D?\d{1,3}", r"(?: \d\d)* \d{3}(?!\d)", _GROUPED),
    (r".*[.,]\d{3}", r" \d{1,4}(?![\d.])", _GROUPED),
    # 1.5 E+03, 1.5E 03, 1.5 E, 1.50(2)e3, 1.5+3. But in `1.5 E1 = 5`, E1 is the next label.
    (_ANY, rf"(?!\s+\w+\s*[=:])\s*[EeDdQq]\s*{_SIGN}?\s*\d", _EXPONENT),
    (_ANY, rf"\s*[EeQq]\s*{_SIGN}?\s*\Z", _EXPONENT),
    (_ANY, rf"\(\d+\)\s*(?:[EeDd][-+\d]|{_TIMES})", _EXPONENT),
    (_NO_EXPONENT, rf"\s*{_SIGN}\s*\d{{1,3}}(?![\d.])", _EXPONENT),
    # 10^3, 1.5 x 10, 1.5 10^3, 1.5 (x1000), 1.5k, 1.5 million
    (_ANY, rf"\s*{_POWER}|\s*[(\[]?\s*(?:{_TIMES}\s*\(?\d|10{_POWER})", _SCALED),
    (_ANY, r"(?:[kMGBunpf\xb5\u03bc]|\s+k(?!\s*[=:]))(?![\w/])", _SCALED),
    (_ANY, r"\s*(?i:meg|thousands?|[mb]illions?|mio|mln|bn)\b", _SCALED),
    # 4k7, 1h30, 0xFF. But 5m2 is an area.
    (_ANY, r"(?![A-Za-z]*(?:m|in|ft)[234]\b)[A-Za-z]+\d|[xX][A-Fa-f]", _PART),
    # 3D, 2nd, 001.png, 0.5.png
    (r"\d+", r"(?:D|st|nd|rd|th)\b", _IN_A_WORD),
    (r"\d+\.", r"[A-Za-z]", _IN_A_WORD),
    (_ANY, r"\.[a-z]", _IN_A_WORD),
    # 12:30, 1/2, 1 1/2, 1 + 2j, 2 min 30 s
    (_ANY, r":\d|\s*/\s*\d|\s+\d+/\d|\s*[\xbc-\xbe\u2150-\u215e]", _PART),
    (_ANY, r"(?:\s*[-+]\s*[\d.]+(?:[Ee][-+]?\d+)?)?[ij]\b", _PART),
    (_ANY, rf"\s*{_LARGER_UNIT}\s+[\d.]+\s*(?:h|m|min|s|in)\b", _PART),
    # 5+, 0.1-, 0.1-0.2, 1 to 2, 5 or more. But Fortran's fields may touch, as in 0.1E+00-0.2E+00.
    (_NO_EXPONENT, rf"(?!\+/?-){_SIGN}", _BOUND),
    (_ANY, rf"(?:\s*\.\.+|\s+{_DASH}\s|\s*[~\u2013]|\s+to\s)\s*[-+.]?\d", _BOUND),
    (_ANY, r"\s*(?:-+>|\u2192)\s*[-+.]?\d", _SUPERSEDED),
    (_ANY, r"\s+or (?:more|less|above|below|higher|lower|greater)\b", _BOUND),
    (_ANY, r"\s+\(?(?:at least|at most|\w+ bound)\b", _BOUND),
)

# The number, what stands before it on its line, and the doubt.
_STARTS: _Rows = ((_ANY, rf"\d{_JOINS_DIGITS}|[\u2010-\u2015]|[=:]\s*%|[=:]\s+{_DASH}\s+", _PART),)
# A > is no bound if it ends an arrow or a tag.
_SIGNS_OF_BOUNDS: _Rows = ((_ANY, r"(?:[<\u2264\u2265]|[<>]=|\A[^<]*(?<![-=>])>)\s*", _BOUND),)
# The last parts of the forms above.
_RUN_INTO: _Rows = (
    (r"\d{3}(?!\d).*", r"(?<![\d.,])\d{1,3} ", _GROUPED),
    (r"\d{1,4}", r"[.,]\d{3} ", _GROUPED),
    (_ANY, rf"[\d.)]\s*[EeDdQq]\s*{_SIGN}?\s*", _EXPONENT),
    (r"[-+]\d{1,3}", r"\d\s+", _EXPONENT),
    (_ANY, rf"[^\W\d]|[\^/*#]\(?|\d[:(]|[(\[]\s*{_TIMES}\s*|\d\s*{_LARGER_UNIT}\s+", _PART),
    (_ANY, rf"\d\s*(?:{_SIGN}|{_TIMES}|[/~\xb1]|\+/?-|\.\.|to)\s*", _PART),
    (_ANY, r"(?i:\b(?:than|least|most|above|below|over|under|up to|exceeds))\s*", _BOUND),
)


def number_pattern(decimal: str | None) -> str:
    with_comma = r"[+\-\u2212]?[0-9]+,[0-9]+(?:[EeDdQq][+-]?[0-9]+)?"
    return f"{with_comma}|{NUMBER}" if decimal == "," else NUMBER


def doubt_in_ends(before: str, number: str, after: str) -> str | None:
    """Why the number does not start or end where the pattern has it. The texts are the rest of its line."""
    if not re.compile(NOT_INSIDE_A_NUMBER).match(before + number, len(before)):
        return _PART
    return _before(_STARTS, before, number) or _after(_ENDS, number, after)


def doubt_in_what_follows(number: str, after: str) -> str | None:
    return _after(_FOLLOWS, number, after)


def doubt_in_bound(before: str, number: str) -> str | None:
    return _before(_SIGNS_OF_BOUNDS, before, number)


def doubt_in_wildcard(passed: str, number: str) -> str | None:
    """`passed` is what something such as `.*` has passed over, which may be the start of the number."""
    return _before(_RUN_INTO, passed, number)


def doubt_in_commas(before: str, number: str, after: str, decimal: str | None) -> str | None:
    """A comma between digits may be a decimal mark, group the digits, or separate two numbers."""
    comma_before = re.search(r"\d,\Z", before) and number[0].isdigit()
    beside_comma = comma_before or re.match(r",\d", after)
    if decimal is None:
        return 'is beside a comma; set decimal = "," or "." in [simulator]' if beside_comma else None
    mark = "," if decimal == "." else r"\."
    first_group = re.match(rf"\D?[1-9]\d{{0,2}}(?:{mark}\d\d)*{mark}\d{{3}}(?![\dEe])", number + after)
    if first_group or (comma_before and re.match(r"\d{3}(?!\d)", number)):
        return _GROUPED
    return _PART if beside_comma and decimal == "," else None


def _after(rows: _Rows, number: str, after: str) -> str | None:
    return next((why for own, text, why in rows if re.fullmatch(own, number) and re.match(text, after)), None)


def _before(rows: _Rows, before: str, number: str) -> str | None:
    found = (
        why for own, text, why in rows if re.fullmatch(own, number) and re.search(rf"(?:{text})\Z", before)
    )
    return next(found, None)
