"""The service's own limits, beside those of a study in `lsmo.limits`."""

ASKS = 2_000
"""Ask calls under way, which mostly wait. One study can have half of them: see `rpc.call_limit`."""
OTHER_CALLS = 1_000
"""All other calls under way, shared out in the same way."""
WAIT_SECONDS = 600.0
LEASE_SECONDS = 366 * 86_400.0
VANISHED = 5
"""Workers that may vanish with one candidate before it is failed."""
UNATTENDED_SECONDS = 3_600.0
"""A fixed lease of this length or more is a person's. That it runs out says nothing about the design."""
IDS = 200_000
"""Ids in one request, so that the reply fits in a message."""
CHECKPOINT_BYTES = 4 * 2**30
FAILURES_LISTED = 100_000
WORKERS_LISTED = 500
REQUESTS_REMEMBERED = 2_000
"""How many of a study's latest changes with a request id are recognised if they are repeated."""
IDS_REMEMBERED = 1_000_000
"""The ids in those requests."""
MEMORY_PERCENT = 50
"""Of the machine's memory, for open studies, unless `lsmo serve --memory` gives another amount."""
KEPT_X_BYTES = 2**30
"""With `keep = "auto"`, a store keeps every x if the budget's worth fits in this."""
