"""The progress display, on a pseudo-terminal whose screen is emulated."""

import contextlib
import fcntl
import os
import pty
import re
import struct
import subprocess
import sys
import termios

import numpy as np
import pyte
import pytest

from mr_graph.pipelines import minimum_spanning_forest
from mr_graph.runtime.progress import Progress
from tests.support import ROOT, TOWNS, mr_graph

#: The command, with mappers and a detection that are slow enough to be seen on any machine.
SLOWED = """
import sys, time
from mr_graph.jobs.core.task import BlockTask
from mr_graph.pipelines.commands import cli
from mr_graph.runtime import inputs

def slowly(function, seconds):
    return lambda *given: time.sleep(seconds) or function(*given)

BlockTask._take = slowly(BlockTask._take, 0.15)
inputs.detect = slowly(inputs.detect, 1)
sys.exit(cli.main(sys.argv[1:]))
"""


def watched(command, columns):
    """Return each state of the cursor's line, and the screen at the end."""
    screen, (ours, theirs) = pyte.Screen(columns, 50), pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 50, columns, 0, 0))
    environment = {**os.environ, "TERM": "xterm"}
    process = subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment, cwd=ROOT)
    os.close(theirs)
    stream, seen = pyte.ByteStream(screen), []
    with contextlib.suppress(OSError):  # when the other end closes
        while text := os.read(ours, 1 << 16):
            stream.feed(text)
            seen.append(screen.display[screen.cursor.y].rstrip())
    os.close(ours)
    assert process.wait() == 0, screen.display
    return seen, "\n".join(line.rstrip() for line in screen.display).strip()


@pytest.mark.parametrize("columns", [100, pytest.param(40, marks=pytest.mark.slow)])
def test_a_terminal_gets_a_bar_that_leaves_no_trace(columns, tmp_path):
    mr_graph("generate", "path", "-n", "250000", "-o", tmp_path / "path.tsv")
    command = ["core-numbers", tmp_path / "path.tsv", "-o", tmp_path / "out"]
    seen, end = watched([sys.executable, "-c", SLOWED, *command], columns)
    assert any(line.startswith("reading the input [00:0") for line in seen)
    bars = [found for line in seen if (found := re.match(r"round 1 \(\w+\) +(\d+)%\|", line))]
    shares = [int(bar[1]) for bar in bars]
    assert shares == sorted(shares) and len(set(shares)) > 1
    if columns == 100:
        assert any(
            re.search(r"\| \[00:\d\d, 00:\d\d left, about [\d,]+ rows\]$", b.string) for b in bars
        )
        assert any(line.startswith("round 2 of 2 (peel)") for line in seen)
    assert "%|" not in end and "reading" not in end and end.endswith("(exact)")


def test_progress_true_writes_lines_to_a_pipe(capfd):
    minimum_spanning_forest(TOWNS, progress=False)
    assert capfd.readouterr().err == ""
    minimum_spanning_forest(TOWNS, progress=True)
    assert re.match(r"round 1 \(.*\nround 1 \(\w+\) done in", capfd.readouterr().err)


def test_the_rounds_that_are_expected_come_true():
    class Listener(Progress):
        def rounds_expected(self, fewest, most):
            self.limits = fewest, most

    edges = np.random.default_rng(0).integers(0, 200, (9000, 3))
    result = minimum_spanning_forest(
        edges, "filtering", max_edges=1000, progress=(told := Listener())
    )
    assert 1 < told.limits[0] <= len(result.rounds) <= told.limits[1] < 20
