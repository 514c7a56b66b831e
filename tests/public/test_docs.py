"""The manual's examples run, and its links lead somewhere."""

import re
import sys
from pathlib import Path

import pytest

from tests.manual import PAGES, assert_shown, examples
from tests.support import ROOT


@pytest.mark.parametrize(("language", "code"), examples())
def test_examples(language, code, tmp_path):
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    assert_shown(language, code, tmp_path, Path(sys.executable).parent)


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    page = ROOT / name
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or f"#-{anchor}\n" in target.read_text().lower().replace(" ", "-")
