r"""The part of a pattern that names a result, and whether it stands in a report as a whole name.

The label of `^CD\s+\S+\s+{number}` is `^CD`. It is looked for by itself, because the whole pattern would
pass over a last line `CD diverged`, and find the number of an earlier iteration.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from lsmo.errors import SimulatorError
from lsmo_client.simulators.reports.numbers import NOT_INSIDE_A_NUMBER, number_pattern
from lsmo_client.simulators.reports.tokens import Token, balanced, label_length, source_of, tokens_of
from lsmo_client.tables import NUMBER

_FIELD = "{number}"
_SEPARATOR = r"\s*+[:=]?+\s*+"
_FLAGS = re.compile(r"\A(?:\(\?[a-zA-Z]+\))+")
_LINE_BREAKS = re.compile(r"(?<!\^)\\n|\n|\\s\\S|\\S\\s|\$")

# Nastran and other old programs start a line with 0 or 1, for the printer. XML repeats a name after `</`.
_NAME_BEFORE = re.compile(r"(?<=\w)(?<!^[01])|(?<=\w[-./])|(?<=</)", re.MULTILINE)
_NAME_AFTER = re.compile(r"\w|[-./]\w|[(\[]\d+[)\]]")
# A value that fills its field touches its label, as in `CD-0.125`. In `CD-2 = 7` the digit is in a name.
_TOUCHING_VALUE = re.compile(rf"(?=[-.\d])(?!\d++[ \t]++[-+.\d])(?>{NUMBER})(?!\w|[-./][^\W\d]|[ \t]*+[=:])")


class Layout:
    """What a pattern says about the place of its value.

    label          finds the label; None if the pattern has no words
    whole          matches from the label to the value, which is its group `group`
    label_follows  the words come after the value, as in `{number} kg`
    is_bare        the pattern is only a label
    touches        it puts the value right after the label, as in `X{number}`
    has_wildcard   something such as `.*` leads up to the value, and may run into it
    spans_lines    it asks for a line break before the value
    comma_before   it has a comma before the value, which so separates columns
    comma_after    it ends the value at a comma
    knows_next     it spells out what follows the value
    knows_bounds   it has a < or a > of its own
    """

    def __init__(self, pattern: str, decimal: str | None, where: str) -> None:
        flags = compiled(pattern, where).flags
        before, value, after = _parts(pattern, where)
        length = label_length(before)
        gap = before[length:]
        self.label_follows = not length and label_length(after) > 0
        if length:
            label = before[:length]
        elif self.label_follows:
            start = next(at for at, token in enumerate(after) if token.is_text or token.opens_group)
            label = after[start : label_length(after)]
        else:  # a row of a table is known by its first columns
            is_row = any(token.matches_one_of("5#|*>") and not token.matches_one_of("x") for token in before)
            label = before if is_row else []
        self.label = compiled(balanced(label), where, flags) if label else None

        source = (
            source_of([*before, *value, *after]) if value else f"(?:{source_of(before)}){_SEPARATOR}{_FIELD}"
        )
        number = f"{NOT_INSIDE_A_NUMBER}(?P<value>(?>{number_pattern(decimal)}))"
        self.whole = compiled(source.replace(_FIELD, number), where, flags)
        self.group = self.whole.groupindex.get("value", 1)

        last, following = _first_mark(reversed(before)), _first_mark(after)
        self.is_bare = not value
        self.touches = bool(value) and not gap
        self.has_wildcard = last is None or (last.matches_one_of(" ") and last.matches_one_of("x=,"))
        self.spans_lines = bool(flags & re.DOTALL or _LINE_BREAKS.search(source_of(gap)))
        self.comma_before = last is not None and "," in last.atom
        self.comma_after = (following is not None and following.atom == ",") or "[^," in source_of(value)
        self.knows_next = (
            following is not None
            and not following.is_optional
            and (following.is_plain or following.atom == r"\d")
        )
        self.knows_bounds = any(token.atom[-1] in "<>\u2264\u2265" for token in before if token.is_plain)

    def is_whole_name(self, label: re.Match[str]) -> bool:
        """Whether the label is more than a part of a name such as `DRAG2`, `LIFT/DRAG` or `DRAG-001.png`."""
        text, (start, end) = label.string, label.span()
        touches_value = self.label_follows and text[start - 1 : start].isdigit()
        if label[0][:1].isalnum() and not touches_value and _NAME_BEFORE.match(text, start):
            return False
        if not label[0][-1:].isalnum() or not _NAME_AFTER.match(text, end):
            return True
        return not self.label_follows and (self.touches or _TOUCHING_VALUE.match(text, end) is not None)


def compiled(pattern: str, where: str, flags: int = re.MULTILINE) -> re.Pattern[str]:
    try:
        return re.compile(pattern, flags)
    except (re.error, OverflowError, RecursionError) as error:
        raise SimulatorError(
            f"{where}: not a valid regular expression: {error}{escape_advice(pattern)}"
        ) from None


def as_plain_text(pattern: str) -> str:
    """The pattern that matches this one's very characters, apart from `{number}`."""
    return _FIELD.join(re.sub(r"[][(){}.*+?^$|\\]", r"\\\g<0>", part) for part in pattern.split(_FIELD))


def escape_advice(pattern: str) -> str:
    return f"; to match brackets and signs as they are, escape them: '{as_plain_text(pattern)}'"


def _parts(pattern: str, where: str) -> tuple[list[Token], list[Token], list[Token]]:
    """The tokens before the value, of the value (none in a bare label), and after it."""
    tokens = tokens_of(_FLAGS.sub("", pattern))
    # A leading `.*` changes no result, but its time grows with the square of a line's length.
    while tokens[1:] and tokens[0].repeat.startswith("*") and tokens[1].is_text:
        del tokens[0]
    fields = [at for at, token in enumerate(tokens) if token.atom == _FIELD]
    groups = [at for at, token in enumerate(tokens) if token.captures]
    if len(fields or groups) > 1:
        raise SimulatorError(
            f"{where}: mark the value with one {_FIELD}{'' if fields else escape_advice(pattern)}"
        )
    if not (fields or groups):
        return tokens, [], []
    start = end = (fields or groups)[0]
    depth = int(not fields)
    while depth:
        end += 1
        depth += tokens[end].opens_group - (tokens[end].atom == ")")
    inside = source_of(tokens[start + 1 : end])
    if not fields and not re.search(r"[\\\[]|\.[*+{]|\A[-+.|\d]+\Z", inside):
        raise SimulatorError(f"{where}: ({inside}) marks the value, but is no number{escape_advice(pattern)}")
    return tokens[:start], tokens[start : end + 1], tokens[end + 1 :]


def _first_mark(tokens: Iterable[Token]) -> Token | None:
    """The first token that is neither a space nor a bracket."""
    return next(
        (each for each in tokens if not (each.is_space or each.opens_group or each.atom == ")")), None
    )
