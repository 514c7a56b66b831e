"""What differs between a cluster at a site and one machine, as far as it shows without one."""

import base64
import io
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mr_graph
from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.jobs.core.launcher import launcher_text
from mr_graph.jobs.core.listings import splits_in
from mr_graph.jobs.programs import pickling
from mr_graph.pipelines import maximal_matching, minimum_spanning_forest
from mr_graph.runtime.executor import InlineExecutor, make_executor
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.rounds import list_parts
from mr_graph.storage import store_for
from mr_graph.storage.base import Entry, StoreError
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.local import LocalStore
from mr_graph.storage.site import SITE_VARIABLE, Site, web_addresses
from tests.formats.reading import read
from tests.pagerank import PageRank
from tests.support import write_rows


def fake_hadoop(folder, body):
    (path := folder / "hadoop").write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return [str(path)]


def test_one_mapper_streams_all_the_files(tmp_path):
    paths = [
        write_rows(tmp_path / "a", [(1, 2), (3, 4)]),
        write_rows(tmp_path / "b", [(2, 3), (4, 1)]),
    ]
    found = maximal_matching(
        paths, algorithm="streaming", runner="inline", mrjob_args=["--num-cores", "2"]
    )
    assert sorted(found) == [("1", "2"), ("3", "4")]


@pytest.mark.parametrize(
    "owner", ["", " ", " ann staff ", " 1000 2000       ", " ann domain users "]
)
def test_a_listing_with_any_owner(owner, tmp_path):
    line = f"-rw-r--r--   1 {owner}1234567890 2024-01-02 03:04 wasb://c/a 1 2024-01-02 03:05 b"
    (entry,) = HadoopStore(fake_hadoop(tmp_path, f"echo '{line}'")).files("wasb://c")
    assert entry == ("wasb://c/a 1 2024-01-02 03:05 b", 1234567890, "2024-01-02 03:04")


def test_a_line_that_is_not_understood_is_no_missing_file(tmp_path):
    with pytest.raises(StoreError, match="understood"):
        HadoopStore(fake_hadoop(tmp_path, "echo '-rw-r--r-- 1 5 Jan 2 gs://c/a'")).files("gs://c")


def test_the_scratch_folder_on_viewfs(tmp_path, monkeypatch):
    monkeypatch.setenv("HADOOP_USER_NAME", "ann")
    table = (
        "echo 'Filesystem Size Used Available Use% Mounted on'; echo 'hdfs://b/tmp 9 1 8 1% /tmp'"
    )
    arguments = ["--hadoop-bin", *fake_hadoop(tmp_path, table)]
    with make_executor("hadoop", arguments, Budget.of(), Progress()) as executor:
        assert executor.scratch_root() == "viewfs:///user/ann/tmp/mrjob"


def test_a_job_names_its_servers_and_has_room_for_a_second_jvm(tmp_path):
    hadoop = fake_hadoop(tmp_path, "echo 'hdfs://main 9 1 8 1%'")
    arguments = ["--hadoop-bin", *hadoop, "-D", "dfs.webhdfs.enabled=false"]
    with make_executor("hadoop", arguments, Budget.of("1G"), Progress()) as executor:
        executor.reached = {"hdfs://archive:8020/edges"}
        settings = executor.task_settings("hdfs://main/tmp/round", {})
    assert settings["jobconf"]["mapreduce.job.hdfs-servers"].endswith(
        ",hdfs://archive:8020,hdfs://main"
    )
    assert settings["jobconf"]["mapreduce.map.memory.mb"] == 1024 + 768 + 384


def test_a_task_calls_the_drivers_hadoop_as_the_submitter(tmp_path, monkeypatch):
    hadoop = fake_hadoop(tmp_path, 'echo "$HADOOP_USER_NAME $HADOOP_CLIENT_OPTS"')
    monkeypatch.setenv(SITE_VARIABLE, Site(hadoop, "ann", "hdfs://main", []).encode())
    assert store_for("hdfs:///x").read("hdfs:///x").split()[:2] == [b"ann", b"-Xmx128m"]


def test_one_call_of_the_shell_reads_many_parts(tmp_path):
    store = HadoopStore(fake_hadoop(tmp_path, f'echo >> {tmp_path}/calls; shift 2; cat "$@"'))
    texts = [b"row\n" * 500 + b"%d" % n * 2000 + b"\n" for n in range(50)]
    entries = [
        Entry(str(tmp_path / f"{n}"), (tmp_path / f"{n}").write_bytes(t))
        for n, t in enumerate(texts)
    ]
    assert [tail.split()[-1] for tail in store.tails(entries)] == [t.split()[-1] for t in texts]
    assert [s.read() for s in store.in_turn([e.path for e in entries])] == [b"".join(texts)]
    assert (tmp_path / "calls").read_text() == "\n\n"


@pytest.mark.parametrize("given", ["", "row", "rows"])
def test_tails_are_not_taken_from_a_call_that_has_failed(given, tmp_path):
    store = HadoopStore(fake_hadoop(tmp_path, f"printf '{given}'; echo Checksum error >&2; exit 1"))
    with pytest.raises(StoreError, match="failed: Checksum error"):
        store.tails([Entry("gs://c/part-00000", len("rows"))])


@pytest.mark.parametrize(
    ("settings", "addresses"),
    [
        ({}, ["main:9870"]),
        (
            {"dfs.namenode.http-address.main.a": "a:1", "dfs.namenode.http-address.main.b": "b:1"},
            ["a:1", "b:1"],
        ),
        ({"hadoop.security.authentication": "kerberos"}, []),
        ({"dfs.http.policy": "HTTPS_ONLY"}, []),
        ({"fs.defaultFS": "gs://bucket"}, []),
    ],
)
def test_where_webhdfs_is_used(settings, addresses):
    assert web_addresses({"fs.defaultFS": "hdfs://main/", **settings}) == addresses


def test_the_parts_of_a_failed_attempt_are_not_a_rounds(tmp_path):
    (tmp_path / "_temporary" / "attempt_0").mkdir(parents=True)
    for folder in (tmp_path, tmp_path / "_temporary" / "attempt_0"):
        (folder / "part-00000").touch()
    assert [entry.path for entry in list_parts(str(tmp_path))] == [str(tmp_path / "part-00000")]


@pytest.mark.parametrize("error", [ConnectionError("SlowDown"), StoreError("SlowDown")])
@pytest.mark.parametrize("good_reads", [1, 2, 4])
def test_a_throttled_read_is_not_the_fault_of_the_file(error, good_reads, tmp_path, monkeypatch):
    pd.DataFrame({"src": range(50_000), "dst": 7}).to_parquet(tmp_path / "e", row_group_size=9000)
    reads = iter(range(good_reads + 1))

    class Throttled(io.BufferedReader):
        def read(self, size=-1):
            if next(reads, None) is None:
                raise error
            return super().read(size)

    monkeypatch.setattr(LocalStore, "open", lambda _, path: Throttled(io.FileIO(path)))
    with pytest.raises(type(error), match="SlowDown"):
        read(tmp_path / "e")


def test_a_shared_scratch_folder_has_all_that_tasks_read(tmp_path, monkeypatch):
    seen, run = [], InlineExecutor.run

    def watched(self, job, plan, inputs, output):
        (listing,) = Path(*inputs).iterdir()
        listed = [split.source.path for split in splits_in(listing.read_bytes())]
        seen.extend(path.startswith(os.path.dirname(output)) for path in [*inputs, *listed])
        run(self, job, plan, inputs, output)

    monkeypatch.setattr(InlineExecutor, "run", watched)
    monkeypatch.setattr(InlineExecutor, "slots", None)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1 2 5\n")))
    assert minimum_spanning_forest("-", algorithm="filtering", runner="inline").value == 5
    assert seen == [True, True]


def in_launcher(folder, before, shown):
    (folder / "job.py").write_text(launcher_text("mr_graph.jobs.core.reading", "MRRead"))
    environment = {**os.environ, "MR_GRAPH_CACHE": str(folder), "XDG_CACHE_HOME": os.devnull}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-B", "-c", f"import sys; {before}; import job; {shown}"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_kernels_are_kept_where_the_package_cannot_be_written(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__", "pipelines")
    shutil.copytree(Path(mr_graph.__file__).parent, tmp_path / "mr_graph", ignore=ignore)
    (tmp_path / "mr_graph" / "__pycache__").touch()
    shown = "from mr_graph.kernels.core.hashing import group; print(group._cache.cache_path)"
    assert in_launcher(tmp_path, "pass", shown).startswith(f"{tmp_path}/mr-graph-{os.getuid()}/")


def test_a_node_needs_none_of_the_modules_that_python_has_dropped(tmp_path):
    dropped = "sys.modules.update(dict.fromkeys(['pipes', 'distutils', 'setuptools']))"
    assert in_launcher(tmp_path, dropped, "print(job.MRRead([]).options.plan)") == "None"


def test_a_program_runs_on_nodes_with_another_python(monkeypatch):
    limit = 3

    class FewSteps(PageRank):
        def halt(self, number, totals):
            return any(number == step for step in [limit]) and bool(super().halt)

    typed = eval("lambda: 1")
    sent, unsourced = (base64.b64decode(pickling.portable(x)) for x in (FewSteps(), typed))
    monkeypatch.setattr(pickling, "_version", lambda: "3.99")
    monkeypatch.setattr(pickling.marshal, "loads", None)
    assert [pickle.loads(sent).halt(number, {}) for number in (2, 3)] == [False, True]
    with pytest.raises(UsageError, match=r"the nodes 3\.99"):
        pickle.loads(unsourced)
