"""What the reason for a failure says about its cause."""

import re

_OUTAGE = re.compile(
    r"\b(no|not|cannot|unable|failed|out of)\b(\W+\w+){0,4}\W+licen[cs]es?\b"
    r"|\blicen[cs](es?|ing)\W*(\w+\W+){0,2}(server|manager|check|error|fail|not\b|unavail|down|away|denied)"
    r"|\bflex(lm|net)\b.*\berror|connection ?refused|(host|network|server) (is )?(unreachable|down)"
    r"|no route to host|(temporarily|service|simulator is) unavailable|temporary failure"
    r"|stale (nfs )?file handle|no space left|quota exceeded",
    re.IGNORECASE,
)
_NUMBER_OR_PATH = re.compile(r"[\d/\\]")


def kind_of(reason: str) -> str:
    """Its first and last words, without the numbers and paths that differ from call to call."""
    words = _words(reason)
    return " ".join(words[:4] + words[4:][-8:])


def speaks_of_outage(reason: str) -> bool:
    """Whether it blames a licence, the network or a disk, or says that the call could not be started."""
    return bool(_OUTAGE.search(" ".join(_words(reason))))


def _words(reason: str) -> list[str]:
    return [word for word in reason.split() if not _NUMBER_OR_PATH.search(word)]
