import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

PLATE = Path(__file__).parents[2] / "examples" / "plate"


def test_the_demo_leaves_a_front_as_a_table_and_a_picture(tmp_path):
    shutil.copy(PLATE / "plate.py", tmp_path)
    study = tmp_path / "study.toml"
    study.write_text((PLATE / "study.toml").read_text().replace("budget = 10000", "budget = 200"))
    subprocess.run([sys.executable, PLATE / "demo.py", tmp_path / "out", study], check=True, cwd=tmp_path)

    assert {path.name for path in (tmp_path / "out").iterdir()} == {"front.csv", "front.png"}
    assert (tmp_path / "out" / "front.png").read_bytes().startswith(b"\x89PNG")
    front = np.loadtxt(tmp_path / "out" / "front.csv", delimiter=",", skiprows=1, ndmin=2)
    thickness, mass = front[:, 1:-2], front[:, -2]
    assert thickness.shape[1] == 1200
    np.testing.assert_allclose(mass, 7.85e-4 * thickness.sum(axis=1))
