"""The manual's examples run, its links lead somewhere, and imports point one way."""

import ast
import re
import sys
from pathlib import Path

import pytest

from tests.manual import PAGES, assert_shown, examples
from tests.support import ROOT

LAYERS = [{"storage"}, {"formats", "kernels"}, {"jobs"}, {"runtime"}, {"pipelines"}]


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
        assert (
            not anchor
            or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower().replace("`", "")
        )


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
