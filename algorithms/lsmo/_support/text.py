"""Text for a terminal."""


def one_line(text: str) -> str:
    """A simulator's or a user's text without line breaks or a terminal's control codes."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"


def rate(per_second: float) -> str:
    if per_second < 1:
        return f"{3600 * per_second:,.1f}/h"
    return f"{per_second:,.{0 if per_second >= 10 else 1}f}/s"
