"""Ways to run `mr-graph -r emr` against the emulator."""

import contextlib
import subprocess
import time

from tests.emr.fixtures import MRJOB_ARGS
from tests.support import COMMAND, mr_graph

ON_EMR = ["-r", "emr", *MRJOB_ARGS]
#: Only ends a test that would hang.
TIMEOUT = 300


def on_emr(problem, *arguments, status=0):
    return mr_graph(problem, *ON_EMR, *arguments, status=status)


@contextlib.contextmanager
def started(problem, *arguments):
    command = [*COMMAND, problem, *ON_EMR, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(event, process):
    deadline = time.monotonic() + TIMEOUT
    while not event.wait(0.05):
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline


def last_words(process, status):
    """Wait for the exit with `status`, and return the standard error."""
    told = process.communicate(timeout=TIMEOUT)[1]
    assert process.returncode == status, told
    assert "Traceback" not in told
    return told


def users_cluster(emulator):
    """Start a cluster as a user would, and return its id."""
    return emulator.emr.run_job_flow(
        Name="the user's",
        ReleaseLabel="emr-7.13.0",
        Applications=[{"Name": "Hadoop"}],
        LogUri="s3://graphs/own-logs/",
        Instances={"KeepJobFlowAliveWhenNoSteps": True},
    )["JobFlowId"]
