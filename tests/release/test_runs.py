"""The published algorithms propose what they did in each release, bit for bit."""

import subprocess
import sys

from tests.release import runs

# `auto` is no published algorithm: each release may search better.
ALGORITHMS = [
    *("atlmoea", "cmopso", "gan-lmef", "lmoea-ds", "maoea-it", "moead-de", "nsga2", "nsga3"),
    "ts-moea-epf",
]


def test_short_runs_match_the_release(release):
    command = [sys.executable, runs.__file__, *ALGORITHMS]
    released = subprocess.run(command, env=release.env, capture_output=True, text=True, check=True)
    expected = dict(zip(ALGORITHMS, released.stdout.split(), strict=True))
    assert {name: runs.fingerprint(name) for name in ALGORITHMS} == expected
