import subprocess
import sys


def test_a_client_does_not_load_the_engine():
    code = "import sys, lsmo_client.remote; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "lsmo.study.arguments" in loaded and "lsmo.engine" not in loaded
