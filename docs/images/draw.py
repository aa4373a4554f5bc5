"""Draws the three tutorials' pictures again, by following each tutorial in a temporary folder.

python docs/images/draw.py    # with lsmo on the PATH
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

IMAGES = Path(__file__).resolve().parent
DOCS = IMAGES.parent
MIXTURE = DOCS.parent / "examples" / "mixture"


def code(page: Path, language: str) -> str:
    return "".join(re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


def draw(folder: Path, command: list[str], picture: str, name: str) -> None:
    subprocess.run(command, cwd=folder, check=True)
    shutil.copy(folder / picture, IMAGES / name)


def main(folder: Path) -> None:
    draw(folder, [sys.executable, "-c", code(DOCS / "tutorial-python.md", "python")], "sink.png", "sink.png")

    page = DOCS / "tutorial-executable.md"
    (folder / "beam.toml").write_text(code(page, "toml"), "utf-8")
    draw(folder, ["sh", "-ec", code(page, "sh")], "front.png", "beam.png")

    copy = shutil.copytree(MIXTURE, folder / "mixture")
    draw(copy, ["sh", "-ec", code(MIXTURE / "README.md", "sh")], "front.png", "mixture.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
