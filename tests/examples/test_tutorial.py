import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def test_the_python_tutorial_ends_with_a_chosen_design_and_a_picture(tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "tutorial-python.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    Path("sink.py").write_text("\n".join(blocks), "utf-8")
    chosen = runpy.run_path("sink.py")["chosen"]
    assert chosen["temperature"] <= 45 and chosen["pressure_drop"] <= 40 and chosen["metal"] == "aluminium"
    assert Path("sink.png").read_bytes().startswith(b"\x89PNG")


def test_the_executable_tutorial_ends_with_a_chosen_design_and_a_picture(tmp_path):
    tutorial = (DOCS / "tutorial-executable.md").read_text()
    (tmp_path / "beam.toml").write_text(re.search(r"```toml\n(.*?)```", tutorial, re.DOTALL)[1])
    script = "".join(re.findall(r"```sh\n(.*?)```", tutorial, re.DOTALL))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "mass: stdout.txt, line 1, 'TOTAL MASS = " in done.stdout
    chosen = done.stdout.rpartition("\ndesign ")[2]
    assert re.search(r"material +(steel|aluminium)\n +width.* \d+(\.5)?\b(?!\.)", chosen), chosen
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
