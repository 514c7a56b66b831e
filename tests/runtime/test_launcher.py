"""The script that starts each task on a node."""

import subprocess
import sys

from mr_graph.jobs.core.launcher import launcher_text


def test_a_task_starts_without_setuptools_and_without_a_warning(tmp_path):
    """A Python that has setuptools would import all of it for mrjob's `distutils`."""
    (script := tmp_path / "job.py").write_text(
        launcher_text("mr_graph.jobs.core.reading", "MRRead")
    )
    command = [sys.executable, "-X", "importtime", script, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "mrjob.util" in done.stderr
    assert "setuptools" not in done.stderr and "Warning" not in done.stderr
