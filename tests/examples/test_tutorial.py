import os
import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "simulators.md"


def test_the_tutorial_ends_with_a_chosen_design_and_a_picture(tmp_path):
    tutorial = PAGE.read_text().split("\n## ")[1]
    (tmp_path / "beam.toml").write_text(re.search(r"```toml\n(.*?)```", tutorial, re.DOTALL)[1])
    script = "".join(re.findall(r"```sh\n(.*?)```", tutorial, re.DOTALL))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    chosen = done.stdout.rpartition("\ndesign ")[2]
    assert re.search(r"material +(steel|aluminium)\n +width.* \d+(\.5)?\b(?!\.)", chosen), chosen
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
