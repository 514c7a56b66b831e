"""Kills, damaged files and full disks: the same rows in the end, or a clear error."""

import json
import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from mr_graph.budget import Budget
from mr_graph.errors import DamagedDataError, InputChangedError, RunError, UsageError
from mr_graph.jobs.core import task
from mr_graph.jobs.core.part_files import raw_records
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.spanning.filtering import MRFinish
from mr_graph.pipelines import maximal_matching, minimum_spanning_forest
from mr_graph.runtime.progress import Progress
from tests.support import mr_graph, random_rows, report_of, result_lines, write_rows

OPTIONS = {"algorithm": "filtering", "max_edges": 400}
FLAGS = ["--algorithm", "filtering", "--max-edges", "400"]

# Sends itself a signal in the given round, when the mappers have written and the reducers not.
DOOMED = """
import os, sys
from mr_graph.pipelines import cli, console

number, signal_number = int(sys.argv[1]), int(sys.argv[2])

def round_started(self, current, *_):
    self.doomed = current == number

def tasks_done(self, phase, done, total):
    if self.doomed and phase == "reduce" and done == total - 1:
        os.kill(os.getpid(), signal_number)

console.Lines.round_started, console.Lines.tasks_done = round_started, tasks_done
sys.exit(cli.main(sys.argv[3:]))
"""


@pytest.fixture
def graph(tmp_path):
    return write_rows(tmp_path / "graph.tsv", random_rows(120, 5000, name="v{}".format))


@pytest.fixture
def whole(graph, tmp_path):
    """The output of an undisturbed run."""
    assert len(minimum_spanning_forest(graph, output=tmp_path / "whole", **OPTIONS).rounds) >= 4
    return tmp_path / "whole"


class AfterRound(Progress):
    def __init__(self, number=0, action=None):
        self.number, self.action, self.ran, self.notes = number, action, [], []

    def round_finished(self, number, measures):
        self.ran.append(number)
        if number == self.number:
            self.action()

    def note(self, message):
        self.notes.append(message)


def interrupt():
    raise KeyboardInterrupt


def stop_after(number, graph, out, **options):
    with pytest.raises(KeyboardInterrupt):
        progress = AfterRound(number, interrupt)
        minimum_spanning_forest(graph, output=out, progress=progress, **OPTIONS, **options)


def signalled(number, signal_number, graph, out, under=()):
    command = [sys.executable, "-c", DOOMED, number, int(signal_number), "mst", graph, "-o", out]
    return subprocess.run([*under, *map(str, command), *FLAGS], capture_output=True, text=True)


def test_a_kill_in_any_round_is_resumed_from_the_round_before(graph, whole, tmp_path):
    rounds = len(report_of(whole)["rounds"])
    for number in range(1, rounds + 1):
        out = tmp_path / f"killed-{number}"
        assert signalled(number, signal.SIGKILL, graph, out).returncode == -signal.SIGKILL
        assert not (out / "_SUCCESS").exists()
        progress = AfterRound()
        minimum_spanning_forest(graph, output=out, resume=True, progress=progress, **OPTIONS)
        assert progress.ran == list(range(number, rounds + 1))
        assert result_lines(out) == result_lines(whole)
        assert sorted(os.listdir(out)) == sorted(os.listdir(whole))


@pytest.mark.parametrize(
    ("sent", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGHUP, 129)]
)
def test_a_polite_signal_stops_the_run_and_says_how_to_go_on(sent, status, graph, whole, tmp_path):
    done = signalled(3, sent, graph, tmp_path / "out")
    assert done.returncode == status
    assert "--resume" in done.stderr and "Traceback" not in done.stderr
    assert "--resume" in mr_graph("mst", graph, "-o", tmp_path / "out", *FLAGS, status=2).stderr
    (tmp_path / "out").rename(tmp_path / "moved")
    resumed = mr_graph("mst", graph, "-o", tmp_path / "moved", *FLAGS, "--resume")
    assert "round 2" not in resumed.stderr.replace("after round 2", "")
    assert result_lines(tmp_path / "moved") == result_lines(whole)


def test_a_run_under_nohup_outlives_its_terminal(graph, whole, tmp_path):
    assert signalled(3, signal.SIGHUP, graph, tmp_path / "out", under=["nohup"]).returncode == 0
    assert result_lines(tmp_path / "out") == result_lines(whole)


def test_resuming_is_refused_if_the_input_or_an_option_changed(graph, tmp_path):
    out = tmp_path / "out"
    stop_after(2, graph, out)
    with pytest.raises(UsageError, match="--seed, --unweighted changed"):
        minimum_spanning_forest(graph, output=out, resume=True, seed=1, unweighted=True, **OPTIONS)
    graph.write_text(graph.read_text().replace("v1\t", "v2\t"))
    with pytest.raises(UsageError, match="the input changed"):
        minimum_spanning_forest(graph, output=out, resume=True, **OPTIONS)
    assert len(json.loads((out / "_checkpoint.json").read_text())["rounds"]) == 2
    minimum_spanning_forest(graph, output=out, overwrite=True)
    assert sorted(os.listdir(out)) == ["_SUCCESS", "_report.json", "part-00000"]


def test_resuming_a_finished_run_does_nothing(graph, whole):
    assert "nothing to resume" in mr_graph("mst", graph, "-o", whole, *FLAGS, "--resume").stderr
    assert "changed" in mr_graph("mst", graph, "-o", whole, "--resume", status=2).stderr


def swap_in_other_records(part):
    """Keep the size, and every record valid."""
    data, seen = bytearray(part.read_bytes()), {}
    for record in raw_records(str(part)):
        first = seen.setdefault(size := record.header.size, record)
        if first != record:
            data[record.at : record.at + size] = first.read()
            break
    assert data != part.read_bytes()
    part.write_bytes(data)


def cut_after_a_record(part):
    data, first = part.read_bytes(), next(raw_records(str(part)), None)
    part.write_bytes(data[: first.at + first.header.size + 1] if first else data)


def alter_a_byte(part):
    data = bytearray(part.read_bytes())
    data[100] = ord("B" if data[100] == ord("A") else "A")
    part.write_bytes(data)


DAMAGE = {
    "lost": lambda part: part.unlink(),
    "emptied": lambda part: part.write_bytes(b""),
    "cut": lambda part: part.write_bytes(part.read_bytes()[:-400]),
    "cut at a line": cut_after_a_record,
    "altered": alter_a_byte,
    "swapped": swap_in_other_records,
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=list(DAMAGE))
def test_a_damaged_part_is_never_computed_on(damage, graph, whole, tmp_path):
    def strike(out):
        damage(min(out.glob("_work/*/round-002-*/part-*")))

    running, stopped = tmp_path / "running", tmp_path / "stopped"
    with pytest.raises(DamagedDataError):
        progress = AfterRound(2, lambda: strike(running))
        minimum_spanning_forest(graph, output=running, progress=progress, **OPTIONS)
    assert not (running / "_SUCCESS").exists()

    stop_after(2, graph, stopped)
    strike(stopped)
    for out in (running, stopped):
        progress = AfterRound()
        minimum_spanning_forest(graph, output=out, resume=True, progress=progress, **OPTIONS)
        assert progress.ran[0] == 1
        assert result_lines(out) == result_lines(whole)


@pytest.mark.parametrize("damage", ["lost", "emptied", "cut", "cut at a line"])
@pytest.mark.parametrize("part", ["part-00000", "part-00001"])
def test_a_part_damaged_before_it_is_recorded_is_noticed(damage, part, graph, monkeypatch):
    from pathlib import Path

    from mr_graph.runtime import rounds, session

    def collect(folder):
        DAMAGE[damage](Path(folder, part))
        return rounds.collect(folder)

    monkeypatch.setattr(session, "collect", collect)
    with pytest.raises(DamagedDataError):
        minimum_spanning_forest(graph, mrjob_args=["--num-cores", "2"], **OPTIONS)


def test_scratch_goes_as_soon_as_it_is_used_up(tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", random_rows(150, 9000))
    out, seen = tmp_path / "out", []

    class Watcher(Progress):
        def round_finished(self, number, measures):
            seen.append([path.name[:9] for path in out.glob("_work/*/*")])

    minimum_spanning_forest(graph, output=out, progress=Watcher(), **OPTIONS)
    assert len(seen) >= 4
    for number, folders in enumerate(seen, 1):  # a round's own, its input, and the first
        assert set(folders) <= {f"round-{n:03d}" for n in (1, number - 1, number)}


def test_a_killed_worker_is_an_error_and_the_run_resumes(graph, whole, tmp_path, monkeypatch):
    out = tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr("mr_graph.runtime.session._FEW_ROWS", 0)
        patch.setattr(MRFinish, "finish", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
        with pytest.raises(RunError, match="reduce task was killed by SIGKILL"):
            minimum_spanning_forest(graph, output=out, **OPTIONS)
    minimum_spanning_forest(graph, output=out, resume=True, **OPTIONS)
    assert result_lines(out) == result_lines(whole)


def test_a_full_disk_is_a_clear_error(graph, whole, tmp_path):
    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    out = tmp_path / "out"
    done = mr_graph("mst", graph, "-o", out, *FLAGS, status=1, preexec_fn=small_files_only)
    assert "the disk is full" in done.stderr
    assert not out.exists()


def test_two_runs_cannot_share_a_folder(graph, tmp_path):
    def second_run():
        done = mr_graph("mst", graph, "-o", tmp_path / "out", "--overwrite", status=2)
        assert "another run" in done.stderr

    progress = AfterRound(1, second_run)
    minimum_spanning_forest(graph, output=tmp_path / "out", progress=progress, **OPTIONS)
    assert (tmp_path / "out" / "_SUCCESS").exists()


def test_a_busy_task_sends_heartbeats(monkeypatch):
    monkeypatch.setattr(task, "_HEARTBEAT_SECONDS", 0.001)
    job = MRFinish.for_plan(Plan(Budget.of("1G"))).sandbox()
    with job._task("reduce"):
        while not job.stderr.getvalue():
            time.sleep(0.001)
    assert job.stderr.getvalue().startswith(b"reporter:status:working")


@pytest.mark.parametrize("change", ["longer", "damaged", "gone", "same size and time"])
def test_an_input_that_changes_between_rounds_fails_the_run(change, tmp_path):
    path = write_rows(tmp_path / "edges.tsv", [(n % 30, n % 47 + 30, 5) for n in range(900)])
    text, times = path.read_text(), (path.stat().st_atime_ns, path.stat().st_mtime_ns)

    class Rewriter(Progress):
        def round_finished(self, number, measures):
            if change == "same size and time":
                path.write_text(text.replace("5\n", "6\n", 1))
                os.utime(path, ns=times)
            elif change == "gone":
                path.unlink(missing_ok=True)
            else:
                path.write_text(text + ("1 2 3\n" if change == "longer" else "1 2 x\n"))

    with pytest.raises(InputChangedError, match="has changed"):
        maximal_matching(
            path, "filtering", max_edges=400, output=tmp_path / "out", progress=Rewriter()
        )
    assert not list(tmp_path.glob("out/*"))
