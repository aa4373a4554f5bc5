"""A user's regular expression, taken apart just far enough to tell its words from its gaps."""

from __future__ import annotations

import re
import string
from collections.abc import Sequence
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(  \{number\}
         | \\(?: x.. | u.... | U.{8} | N\{[^}]*\} | \d+ | . )
         | \[\^?\]? (?: \\. | [^\]\\] )* \]
         | \(\? (?: P=\w+ | [a-zA-Z]+ | \#[^)]* ) \)
         | \( (?: \? (?: P<\w+> | <?[=!] | [a-zA-Z-]*: | > ) )?
         | . )
        ( (?: [*+?] | \{\d*,?\d*\} ) [?+]? )?""",
    re.VERBOSE | re.DOTALL,
)
_LOOKAROUNDS = ("(?=", "(?!", "(?<=", "(?<!")


class Token(NamedTuple):
    """One character, class or bracket of a regular expression, and how often it is repeated."""

    atom: str
    repeat: str

    @property
    def opens_group(self) -> bool:
        return self.atom.startswith("(") and not self.atom.endswith(")")

    @property
    def captures(self) -> bool:
        return self.atom == "(" or self.atom.startswith("(?P<")

    @property
    def is_plain(self) -> bool:
        """Whether it stands for one known character."""
        return re.fullmatch(r"[^.^$|()]|\\\W", self.atom) is not None

    @property
    def is_optional(self) -> bool:
        return self.repeat.startswith(("*", "?"))

    @property
    def is_space(self) -> bool:
        return self.matches_one_of(" \t\n") and not self.matches_one_of("x5=,")

    def matches_one_of(self, characters: str) -> bool:
        try:
            return any(re.fullmatch(self.atom, character) for character in characters)
        except re.error:  # a bracket, or a reference to a group
            return False

    @property
    def is_text(self) -> bool:
        """Whether it stands for part of a name, or its = or :, rather than for a gap or another column."""
        if self.is_optional:
            return False
        return self.atom.isalnum() or (
            self.matches_one_of(string.ascii_letters + "=:") and not self.matches_one_of(" 5")
        )


def tokens_of(pattern: str) -> list[Token]:
    return [Token(*parts) for parts in _TOKEN.findall(pattern)]


def source_of(tokens: Sequence[Token]) -> str:
    return "".join(token.atom + token.repeat for token in tokens)


def label_length(tokens: Sequence[Token]) -> int:
    """How many of these tokens make the label: up to the end of their last word. 0 if they have none."""
    length, groups = 0, []
    for at, token in enumerate(tokens):
        if token.opens_group:
            groups.append(at)
        elif token.atom == ")" and groups:
            opened = groups.pop()
            if length > opened or tokens[opened].atom in _LOOKAROUNDS:
                length = at + 1
        elif token.is_text or (0 < length == at and not token.matches_one_of(" \t\n")):
            length = at + 1
    return length


def balanced(tokens: Sequence[Token]) -> str:
    """The source of a part of a pattern, with the brackets that the cut took from it."""
    depth = lowest = 0
    for token in tokens:
        depth += token.opens_group - (token.atom == ")")
        lowest = min(lowest, depth)
    return "(?:" * -lowest + source_of(tokens) + ")" * (depth - lowest)
