"""The manual's examples run, and its site builds with no broken link."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.manual import PAGES, assert_printed, examples, follow, needs_hadoop
from tests.support import ROOT


@pytest.mark.parametrize("page", list(filter(examples, PAGES)))
def test_examples(page, tmp_path, request, monkeypatch):
    if needs_hadoop(page):
        monkeypatch.setenv("HADOOP_HOME", str(request.getfixturevalue("hadoop_home")))
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    follow(page, tmp_path, Path(sys.executable).parent)


@pytest.mark.parametrize("shown", [["a 1"], ["a 1", "b 3"], ["a ...", "a ..."], ["...", "c"]])
def test_an_example_that_shows_other_lines_fails(shown):
    assert_printed(["b ...", "a 1"], ["a 1", "b 2"])
    with pytest.raises(AssertionError):
        assert_printed(shown, ["a 1", "b 2"])


def test_the_site_has_every_page_a_search_and_no_broken_link(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    index = json.loads((tmp_path / "search" / "search_index.json").read_text())
    places = {entry["location"] for entry in index["docs"]}
    assert {f"{page[5:-3]}.html" for page in PAGES[1:]} <= places
    links = re.findall(r"\]\(docs/([^)#]*)\.md([^)]*)\)", (ROOT / "README.md").read_text())
    assert links and {f"{page}.html{anchor}" for page, anchor in links} <= places


def test_the_source_names_only_pages_that_exist():
    sources = [
        path for folder in ("mr_graph", "pipelines") for path in ROOT.glob(f"{folder}/**/*.py")
    ]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named and named <= set(PAGES)
