"""Noticing that a run gets nowhere: its front has stopped improving, or everything fails."""

import numpy as np

from lsmo.engine.conversion import Converter
from lsmo.engine.state import RunState
from lsmo.population import Population
from lsmo.results.convergence import Plateau

_PAUSE_BATCHES, _PAUSE_CANDIDATES = 3, 30
"""A study pauses after this many batches in a row, with this many candidates, without one success."""


def is_out_of_patience(state: RunState, convert: Converter) -> bool:
    patience = convert.spec.stop.patience
    return patience is not None and state.plateau.has_lasted(patience, state.spent)


def renew_patience(state: RunState, convert: Converter, results: Population) -> None:
    """Start the count again if these results, which the archive has, improve the front.

    With `parallel`, an improvement may be in a batch that a straggler keeps open. So those results are
    looked at too, before the study gives up.
    """
    stop = convert.spec.stop
    if not stop.patience:
        return
    last_look = state.parallel and is_out_of_patience(state, convert)
    unfiled = convert.feasible_objectives(state.open if last_look else ())
    if state.plateau.is_beaten(np.vstack([results.f[results.violation == 0], unfiled]), stop.tolerance):
        state.plateau = Plateau(state.archive.objectives(unfiled), state.spent)


def forget_failures(state: RunState) -> None:
    state.batches_all_failed = state.candidates_all_failed = 0


def count_failures(state: RunState, results: Population) -> str:
    """Count a batch that has closed. Returns why the study should pause, if it should."""
    if results.ok.any():
        forget_failures(state)
        return ""
    state.batches_all_failed += 1
    state.candidates_all_failed += len(results)
    enough = max(_PAUSE_CANDIDATES, _PAUSE_BATCHES * (state.parallel or 0))
    if state.batches_all_failed < _PAUSE_BATCHES or state.candidates_all_failed < enough:
        return ""
    last = " ".join(state.failures[-1].reason.split()) or "no reason was given"
    return f"the last {state.candidates_all_failed} candidates all failed ({last})"
