"""Telling a simulator that is away from designs that are bad. Start reading at `judge`."""

from lsmo.runner.outages.judge import ADVICE, BROKEN_AFTER, Judge, Verdict

__all__ = ["ADVICE", "BROKEN_AFTER", "Judge", "Verdict"]
