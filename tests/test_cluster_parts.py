"""`make test-cluster PART=...`: running every part is the same as running the whole."""

import subprocess
import sys

import pytest

from tests.cluster_parts import PARTS
from tests.support import ROOT


def collected(*flags):
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", "-m", "cluster", *flags]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout  # which an empty part would not give
    return [line for line in done.stdout.splitlines() if "::" in line]


@pytest.mark.cluster
def test_each_test_is_in_exactly_one_part():
    in_parts = [name for part in PARTS for name in collected(f"--part={part}")]
    assert sorted(in_parts) == sorted(collected()) != []
