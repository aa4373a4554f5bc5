"""Which variables matter, from stored results alone.

sample      a bounded sample of the history, in which near-repeats count as one
factors     simple functions of one variable each: polynomials, and a mark for each choice
regression  a sparse sum of their products that predicts an objective
estimates   each variable's total effect in that model, and whether the model can be trusted
"""

from lsmo.results.importance.estimates import Estimate, Shares, estimate, importance

__all__ = ["Estimate", "Shares", "estimate", "importance"]
