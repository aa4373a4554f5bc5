"""The manual is true: its examples run, its study files are valid, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer.main

import lsmo
from lsmo_cli.main import build_app
from lsmo_wire.addresses import DEFAULT

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md")])
PYTHON_TUTORIAL = ROOT / "docs" / "tutorial-python.md"  # tests/examples/test_tutorial.py runs it


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language) and page != PYTHON_TUTORIAL]
    return pytest.mark.parametrize("page", found, ids=[str(page.relative_to(ROOT)) for page in found])


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


@pages_with("python")
def test_the_python_examples_run(page, tmp_path, request):
    script = "\n".join(blocks(page, "python"))
    if page.name == "python.md":  # it uses the tutorial's spec and function
        script = "\n".join([*blocks(PYTHON_TUTORIAL, "python")[:2], script])
    if DEFAULT in script:
        script = script.replace(DEFAULT, request.getfixturevalue("server").address)
    (tmp_path / "example.py").write_text(script)
    result = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pages_with("toml")
def test_the_study_files_are_valid(page):
    rest = lsmo.Spec.box(0, 1, budget=1).model_dump(exclude={"algorithm"}, exclude_none=True)
    for block in blocks(page, "toml"):
        assert lsmo.Spec.from_dict(rest | tomllib.loads(block)).n_var > 0


def test_every_command_and_flag_exists():
    commands = typer.main.get_command(build_app()).commands
    text = "\n".join(block for page in PAGES for block in blocks(page, "sh")).replace("\\\n", " ")
    lines = re.findall(r"(?:^|[ /])lsmo ([a-z].*)", text, re.MULTILINE)
    assert len(lines) > 30
    for line in lines:
        name, *words = shlex.split(re.split(r" [|;&]", line)[0], comments=True)
        flags = {flag for option in commands[name].params for flag in (*option.opts, *option.secondary_opts)}
        assert {word.partition("=")[0] for word in words if re.match("--?[a-z]", word)} <= flags, line


def test_every_path_in_the_architecture_exists():
    text = (ROOT / "docs" / "architecture.md").read_text()
    paths = re.findall(r"\b(?:lsmo\w*|protos|tests)/[\w/.]*[\w/]", text)
    assert len(paths) > 30
    for path in paths:
        assert (ROOT / path).exists() or (ROOT / "algorithms" / path).exists(), path


def test_every_link_leads_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
                slugs = {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
                assert anchor in slugs, (page, path, anchor)
