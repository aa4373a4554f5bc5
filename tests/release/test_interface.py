"""The names, signatures, keys, flags and RPCs of each release are all still there."""

import subprocess
import sys

from tests.release import surface


def test_nothing_that_a_release_had_is_gone(release):
    promised = {fact for fact in release.facts if not fact.startswith("required ")}
    assert sorted(promised - surface.facts()) == []


def test_no_released_call_requires_more(release):
    added = [fact.split() for fact in surface.facts() - release.facts if fact.startswith("required ")]
    assert [fact for fact in added if f"call {fact[1]}" in release.facts] == []


def test_the_list_is_that_of_the_release(release):
    command = [sys.executable, surface.__file__]
    listed = subprocess.run(command, env=release.env, cwd=release.folder, capture_output=True, text=True)
    assert set(listed.stdout.splitlines()) == release.facts, listed.stderr
