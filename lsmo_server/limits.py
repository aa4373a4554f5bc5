"""The service's own limits, beside those of a study in `lsmo.limits`."""

WAITING_CALLS = 1_000
"""Calls that wait for work, or for a slow step, over all studies."""
WAIT_SECONDS = 600.0
LEASE_SECONDS = 366 * 86_400.0
IDS = 200_000
"""Ids in one request, so that the reply fits in a message."""
CHECKPOINT_BYTES = 4 * 2**30
FAILURES_LISTED = 100_000
WORKERS_LISTED = 500
REQUESTS_REMEMBERED = 2_000
"""How many Fail, Release, Add and Extend requests back a repeat is still recognised, per study."""
KEPT_X_BYTES = 2**30
"""With `keep = "auto"`, a store keeps every x if the budget's worth fits in this."""
