"""The manual's code blocks, and how to follow a page. docs/contributing.md has the conventions."""

import os
import re
import shlex
import subprocess

from tests.support import ROOT

PAGES = ["README.md", *sorted(str(page.relative_to(ROOT)) for page in ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return [code for kind, code in _all_blocks(page) if kind == language]


def _all_blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", (ROOT / page).read_text())


def examples(page):
    """Return the language and the code of each block that needs none of make, pip and AWS."""
    return [block for block in _all_blocks(page) if not re.search("(?m)^(make|pip|aws) ", block[1])]


def needs_hadoop(page):
    return any("-r hadoop" in code for _, code in examples(page))


def follow(page, folder, programs):
    """Run a page's examples in order."""
    for language, code in examples(page):
        assert_shown(language, code, folder, programs)


def run_in(folder, programs, script):
    environment = {**os.environ, "PATH": f"{programs}:{os.environ['PATH']}"}
    for name in ("MAKEFLAGS", "VENV", "PYTHONPATH"):
        environment.pop(name, None)
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{script}\n{done.stderr}"
    return done


def assert_shown(language, code, folder, programs):
    """Run a block. It may not complain, and has to print what the manual shows, if anything."""
    if language == "console":
        for command, shown in re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", code):
            done = run_in(folder, programs, command)
            assert_printed(shown.splitlines(), (done.stdout + done.stderr).splitlines())
    elif language == "python" and (name := re.match(r"# (\w+\.py)\n", code)):
        (folder / name[1]).write_text(code)
    else:
        script = {"sh": code, "python": f"python -c {shlex.quote(code)}"}[language]
        assert not re.search("Warning|error:|Error", run_in(folder, programs, script).stderr)


def assert_printed(shown, printed):
    left = [line for line in printed if not line.startswith("compiling")]
    for line in (line for line in shown if line != "..."):
        pattern = ".*".join(map(re.escape, line.split("...")))
        found = [other for other in left if re.fullmatch(pattern, other)]
        assert found, "\n".join([f"{line!r} is not among:", *printed])
        left.remove(found[0])
    assert "..." in shown or not left, left
