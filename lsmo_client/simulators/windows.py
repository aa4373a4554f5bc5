"""How Windows finds a program and passes its arguments. Elsewhere these functions change nothing."""

import os
import re
from collections.abc import Sequence

from lsmo.errors import SimulatorError

IS_WINDOWS = os.name == "nt"

_PROGRAMS = (".com", ".exe", ".bat", ".cmd")
_PLAIN_WORD = re.compile(r"[\w.:/\\+@-]+")


def program_names(word: str) -> list[str]:
    """The names that the program's file may have: `solver.exe` or `solver.bat` for `solver`."""
    if not IS_WINDOWS or word.lower().endswith(_PROGRAMS):
        return [word]
    return [word + suffix for suffix in _PROGRAMS]


def command(words: Sequence[str]) -> str | Sequence[str]:
    """What to give `subprocess.Popen`.

    Windows hands a batch file to cmd.exe, to which an & or a comma in a word has a meaning unless it is
    quoted. Python quotes only for spaces.
    """
    if not IS_WINDOWS or not words[0].lower().endswith((".bat", ".cmd")):
        return words
    for word in words:
        if re.search(r'["%\r\n]', word):
            raise SimulatorError(f"a batch file cannot be given {word!r} unchanged; pass it in a template")
    line = " ".join(word if _PLAIN_WORD.fullmatch(word) else f'"{word}"' for word in words)
    return f'"{os.environ.get("COMSPEC", "cmd.exe")}" /d /v:off /s /c "{line}"'
