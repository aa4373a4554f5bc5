import os
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.gz"))


@pytest.fixture(scope="session", params=ARCHIVES, ids=lambda path: path.name.partition(".")[0])
def release(request, tmp_path_factory):
    """A release: its listed `facts`, and an `env` in which Python imports its packages instead of ours."""
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(request.param) as archive:
        archive.extractall(folder, filter="data")
    roots = os.pathsep.join(str(folder / root) for root in (".", "algorithms", "protos"))
    facts = request.param.with_suffix("").with_suffix(".txt").read_text().splitlines()
    return SimpleNamespace(folder=folder, facts=set(facts), env=os.environ | {"PYTHONPATH": roots})
