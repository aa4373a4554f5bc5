"""The sizes that lsmo accepts. Each is checked before anything of that size is allocated."""

VARIABLES = 100_000
OBJECTIVES = 15
CONSTRAINTS = 1_000
OUTPUTS = 1_000
LINEAR = 10_000_000
"""Linear constraints x variables."""
PARALLEL = 10_000
CORRECTIONS = 100_000
"""Results of one study that are amended or retracted."""
POPULATION = 10_000
BUDGET = 10**12
CATALOGUE = 10_000
"""Values in one catalogue, or choices of one variable."""
INTEGER = 2**40
"""The magnitude of an integer variable's bounds, so that each value has its own cell of the unit box."""
VALUES = 50_000_000
"""Population x variables, and rows x variables in one `add`: 400 MB of doubles."""
ADDED = 100_000
"""Designs in one `add`."""
NAME = 128
"""Characters in the name of a study, variable, objective, constraint or worker."""
REASON = 2_000
"""Characters kept of a failure's reason."""
SPEC_BYTES = 32 * 2**20
"""A study file, or a spec as JSON."""
HEADER_BYTES = 64 * 2**20
"""The JSON header of a checkpoint."""
