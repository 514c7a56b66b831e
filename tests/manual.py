"""The manual's code blocks, and how to run one."""

import os
import re
import shlex
import subprocess

import pytest

from tests.support import ROOT

PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / page).read_text())


def examples():
    """Return the blocks that need neither `make` nor AWS."""
    return [
        pytest.param(language, code, id=f"{page}-{language}-{number}")
        for page in PAGES
        for language in ("python", "sh", "console")
        for number, code in enumerate(blocks(page, language))
        if not re.search(r"(?m)^(make|aws) ", code)
    ]


def run_in(folder, programs, script):
    environment = {**os.environ, "PATH": f"{programs}:{os.environ['PATH']}"}
    for name in ("MAKEFLAGS", "VENV", "PYTHONPATH"):
        environment.pop(name, None)
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def assert_shown(language, code, folder, programs):
    """Run a block. It may not complain, and has to print what the manual shows, if anything."""
    if language == "console":
        command, *shown = code.splitlines()
        done = run_in(folder, programs, command.removeprefix("$ "))
        assert sorted((done.stdout + done.stderr).splitlines()) == sorted(shown)
    else:
        script = code if language == "sh" else f"python -c {shlex.quote(code)}"
        assert not re.search("Warning|error:|Error", run_in(folder, programs, script).stderr)
