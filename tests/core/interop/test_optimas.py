"""The generator inside the real optimas."""

import json
import subprocess
import sys
from pathlib import Path


def test_an_exploration_survives_failures_and_is_resumed_and_restarted(tmp_path):
    script = Path(__file__).with_name("exploration.py")
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=240)
    assert run.returncode == 0 and "stopped due to an exception" not in run.stderr, run.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    assert [part["rows"] for part in report.values()] == [9, 24, 30]
    assert report["first"]["failed_in_study"] == report["first"]["failed"] > 0
    for part in report.values():
        assert part["study"] == part["table"]
        assert len({tuple(row) for row in part["table"]}) == len(part["table"])
        assert part["front"] and min(part["front"]) > 0.25
    assert [0.5, 0, 2, 0.5, 1] in report["restarted"]["study"]
