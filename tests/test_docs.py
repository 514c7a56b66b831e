"""The manual's examples run, its links lead somewhere, and imports point one way."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = [{"storage"}, {"formats", "kernels"}, {"jobs"}, {"runtime"}, {"pipelines"}]


def blocks(language):
    """Those that need `make`, an installation or AWS are left to those."""
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())
        )
        if not re.search(r"(?m)^(make|pip|aws) ", code)
    ]


@pytest.fixture
def run(tmp_path):
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.mark.parametrize("code", blocks("python"))
def test_python(code, run):
    assert "Warning" not in run(sys.executable, "-c", code).stderr


@pytest.mark.parametrize("code", blocks("sh"))
def test_shell(code, run):
    assert "error" not in run("bash", "-ec", code).stderr


@pytest.mark.parametrize("code", blocks("console"))
def test_shown_output(code, run):
    command, *shown = re.sub(r"\d+\.\d s", "", code).splitlines()
    done = run("bash", "-c", command.removeprefix("$ "))
    assert sorted(re.sub(r"\d+\.\d s", "", done.stdout + done.stderr).splitlines()) == sorted(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


def test_imports_point_one_way():
    for level, layer in enumerate(LAYERS[:-1]):
        for name in layer:
            forbidden = set().union(*LAYERS[level:]) - {name}
            for path in (ROOT / "mr_graph" / name).glob("*.py"):
                imports = [
                    n
                    for n in ast.walk(ast.parse(path.read_text()))
                    if isinstance(n, ast.ImportFrom)
                ]
                assert (
                    not {part for n in imports for part in n.module.split(".")[1:2]} & forbidden
                ), path
