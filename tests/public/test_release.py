"""What was written against a release keeps working: its manual's programs, flags and names."""

import json
import sys
from pathlib import Path

import pytest

from tests.interface import offered
from tests.manual import assert_shown
from tests.support import ROOT

RELEASE = ROOT / "fixtures" / "release-0c40b4e"
PROGRAMS = json.loads((RELEASE / "programs.json").read_text())


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_programs_of_its_manual_run(name, tmp_path):
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    assert_shown(*PROGRAMS[name], tmp_path, Path(sys.executable).parent)


def test_its_flags_and_names_are_all_there():
    assert not set((RELEASE / "interface.txt").read_text().splitlines()) - offered()
