"""`-r local` fails as the default runner does: with the cause, and with no task left running."""

import os
import shlex
import signal
import subprocess
import sys
import time

import pytest

from tests.support import COMMAND, TOWNS, mr_graph


def python_that(before, folder):
    """Return the flags for tasks whose Python first runs a command of the shell."""
    (path := folder / "python").write_text(
        f'#!/bin/sh\n{before}\nexec {shlex.quote(sys.executable)} "$@"\n'
    )
    path.chmod(0o755)
    return ["-r", "local", "--num-cores", "1", "--python-bin", str(path)]


@pytest.mark.parametrize(
    ("before", "told"),
    [
        ("kill -KILL $$", "a map task was killed by SIGKILL; if memory ran out"),
        ('case "$*" in *--reducer*) exec > /dev/full;; esac', "the disk is full"),
        ("echo no such module >&2; exit 3", "ended with status 3:\nno such module"),
    ],
)
def test_a_task_that_fails(before, told, tmp_path):
    flags = python_that(before, tmp_path)
    assert told in mr_graph("mst", TOWNS, "-o", tmp_path / "out", *flags, status=1).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_from_the_terminal(sent, tmp_path):
    flags = python_that(f"echo $$ > {tmp_path}/pid; exec sleep 60", tmp_path)
    command = [*COMMAND, "mst", TOWNS, "--local-tmp-dir", tmp_path / "tmp", *flags]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        while run.poll() is None and not ((pid := tmp_path / "pid").exists() and pid.read_text()):
            time.sleep(0.02)
        os.killpg(run.pid, sent)
        told = run.communicate(timeout=20)[1]
    assert run.returncode == 128 + sent and told.endswith("stopped\n") and "Traceback" not in told
    assert not os.listdir(tmp_path / "tmp")
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid.read_text()), 0)
