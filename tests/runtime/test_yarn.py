"""Runs on HDFS and YARN, set up as at a site: see devtools/cluster."""

import re
import subprocess
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.options import ReadOptions
from mr_graph.pipelines import core_number, minimum_spanning_forest
from mr_graph.pipelines.catalog import PROBLEMS
from mr_graph.pipelines.commands import pack
from mr_graph.runtime.options import Options
from mr_graph.storage import store_for
from mr_graph.storage.webhdfs import WebHdfsStore
from tests.clusters.oracles import scored_rows
from tests.runtime.nodes import CLUSTER, node_python, wrapper
from tests.runtime.test_hadoop import IN_ROUNDS, ROWS, formats, local_lines
from tests.scripts.cases import GRID, HALVES
from tests.scripts.test_bundles import run_bundle
from tests.scripts.test_scripts import as_module
from tests.support import TOWNS, mr_graph, starts_somewhere, write_rows

pytestmark = pytest.mark.cluster
BY_SHELL = ["-D", "dfs.webhdfs.enabled=false"]


@pytest.fixture
def hdfs(yarn, hadoop_home):
    """Give a new folder on HDFS, and a function that runs `hadoop fs`."""

    def fs(*arguments):
        command = [hadoop_home / "bin" / "hadoop", "fs", *map(str, arguments)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    fs("-mkdir", "-p", folder := f"hdfs:///tests/{uuid.uuid4().hex}")
    yield folder, fs
    fs("-rm", "-r", "-skipTrash", folder)


def put(folder, path):
    store_for(folder).upload(str(path), uri := f"{folder}/{path.name}")
    return uri


def lines_in(folder):
    store = store_for(folder)
    return sorted(
        b"".join(store.read(e.path) for e in store.files(folder) if "/part-" in e.path)
        .decode()
        .splitlines()
    )


def test_the_store_acts_as_the_shell_does(hdfs, tmp_path):
    folder, data = hdfs[0], bytes(range(256)) * 4000
    store = store_for(folder)
    assert isinstance(store, WebHdfsStore)
    store.write(path := f"{folder}/a b/odd [1] #?%41+é", data)
    store.write(f"{folder}/empty", b"")
    assert (
        store.files(folder) == store._shell.files(folder) and len(store.files(f"{folder}/e*")) == 1
    )
    with store.open(path) as stream:
        stream.seek(700_000)
        assert stream.read() == data[700_000:]
    assert store.tails(store.files(folder)) == [data[-1024:], b""]
    store.move([path], folder)
    store.remove(f"{folder}/empty", f"{folder}/missing")
    assert [entry.size for entry in store.files(folder)] == [len(data)]
    with pytest.raises(FileNotFoundError):
        store.read(path)
    with pytest.raises(PermissionError, match="denied"):
        WebHdfsStore(store._shell.site.web, "dr.who", store).write(f"{folder}/theirs", b"")


def test_the_driver_reads_little_of_a_parquet_file(hdfs, tmp_path, monkeypatch):
    ids = np.random.default_rng(0).integers(1 << 60, size=(2_000_000, 2))
    pd.DataFrame(ids, columns=["src", "dst"]).to_parquet(
        tmp_path / "e.parquet", row_group_size=50_000
    )
    uri, fetched, fetch = put(hdfs[0], tmp_path / "e.parquet"), [], WebHdfsStore._fetch
    monkeypatch.setattr(WebHdfsStore, "_fetch", lambda *a: fetched.append(len(d := fetch(*a))) or d)
    (source,) = detect(find_files([uri]), ReadOptions())
    assert source.splittable and sum(fetched) < source.size / 4


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_default_with_hdfs_in_and_out(name, hdfs, yarn, tmp_path):
    problem, folder = PROBLEMS[name], hdfs[0]
    rows = GRID if problem.is_grid else HALVES
    path = write_rows(tmp_path / "graph.tsv", rows)
    flags = ["--source", "a3"] * (starts_somewhere(problem))
    mr_graph(name, put(folder, path), *flags, "-o", f"{folder}/out", "-r", "hadoop", *yarn)
    assert lines_in(f"{folder}/out") == local_lines(name, path, *flags)


def test_clusters_from_a_stored_forest_and_an_earlier_result_on_hdfs(hdfs, yarn, tmp_path):
    folder, rows = hdfs[0], scored_rows(60, 90, name="v{}".format)
    old, new = (write_rows(tmp_path / f"{n}.tsv", rows[n::2]) for n in range(2))
    on_yarn, flags = ["-r", "hadoop", *yarn], ["--threshold", 0.4, "--threshold", 0.7]
    mr_graph("mst", put(folder, old), "--maximum", "-o", f"{folder}/forest", *on_yarn)
    mr_graph("cluster", f"{folder}/forest", *flags, "-o", f"{folder}/old", *on_yarn)
    added = ["--previous", f"{folder}/old", "-o", f"{folder}/new"]
    mr_graph("cluster", put(folder, new), *flags, *added, *on_yarn)
    mr_graph("cluster", old, *flags, "-o", tmp_path / "old")
    expected = local_lines("cluster", new, *flags, "--previous", tmp_path / "old")
    assert lines_in(f"{folder}/new") == expected


def test_without_webhdfs_tasks_call_the_given_hadoop_as_the_submitter(
    hdfs, yarn, hadoop_home, shared_path, tmp_path
):
    folder, path = hdfs[0], write_rows(tmp_path / "graph.tsv", ROWS)
    log = f'echo "${{mapreduce_task_id:+task}} $2" >> {shared_path}/calls'
    hadoop = wrapper(shared_path / "hadoop", hadoop_home / "bin" / "hadoop", log)
    flags = ["-r", "hadoop", *yarn, "--hadoop-bin", hadoop, *BY_SHELL]
    mr_graph("mst", put(folder, path), "-o", f"{folder}/out", *flags)
    assert lines_in(f"{folder}/out") == local_lines("mst", path)
    assert "task -put" in (shared_path / "calls").read_text()


def test_more_reducers_cost_no_more_calls(yarn, hadoop_home, shared_path):
    calls, counts = shared_path / "calls", []
    hadoop = wrapper(shared_path / "hadoop", hadoop_home / "bin" / "hadoop", f"echo >> {calls}")
    rows = [(n % 10, 10 + n % 97 % 9, 1) for n in range(5000)]
    for reducers in (2, 50):
        calls.write_text("")
        flags = [*yarn, "--hadoop-bin", str(hadoop), "-D", f"mapreduce.job.reduces={reducers}"]
        options = {"algorithm": "filtering", "max_edges": 100, "mrjob_args": flags}
        forest = minimum_spanning_forest(rows, runner="hadoop", **options)
        assert forest.value == 18 and forest.rounds[1]["map_tasks"] <= 3
        counts.append(len(calls.read_text()))
    assert counts[0] == counts[1]


@pytest.mark.alone_on_yarn
def test_a_node_that_stops_in_mid_round(hdfs, yarn, hadoop_home, shared_path, tmp_path):
    folder, path = hdfs[0], write_rows(tmp_path / "graph.tsv", ROWS)
    mark = shared_path / "first"
    # The first reducer says which node it is on, and hangs until that is stopped.
    hang = f'case "$*" in *--reducer*) mkdir {mark} && pwd > {mark}/at && sleep 300;; esac'
    python = wrapper(shared_path / "python", node_python(hadoop_home), hang)
    flags = ["-r", "hadoop", *yarn, "--python-bin", python]
    flags += ["-D", "mapreduce.reduce.speculative=false", *IN_ROUNDS]
    with ThreadPoolExecutor() as pool:
        run = pool.submit(mr_graph, "mst", put(folder, path), "-o", f"{folder}/out", *flags)
        while not (run.done() or ((mark / "at").exists() and (mark / "at").read_text())):
            time.sleep(0.1)
        try:
            node = re.search(r"/node-(\d)/", (mark / "at").read_text())[1]
            subprocess.run([CLUSTER, "stop-node", node], check=True)
            run.result()
        finally:
            subprocess.run([CLUSTER, "start"], check=True)
    assert lines_in(f"{folder}/out") == local_lines("mst", path)


def test_a_script_with_mrjobs_own_runner(hdfs, yarn, tmp_path):
    _, metis = formats(tmp_path)
    done = as_module("mst", metis, "-r", "hadoop", *yarn, "--max-edges", 60)
    assert sorted(done.stdout.splitlines()) == local_lines("mst", metis)


def test_hdfs_in_and_out_with_a_task_that_fails_once(
    hdfs, yarn, hadoop_home, shared_path, tmp_path
):
    problem, (folder, fs) = "components", hdfs
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    fs("-put", path, folder)
    fail = f'case "$*" in *--reducer*) mkdir {shared_path}/failed && exit 1;; esac'
    flaky = wrapper(shared_path / "python", python := node_python(hadoop_home), fail)
    arguments = [f"{folder}/graph.tsv", "-o", f"{folder}/out", "-r", "hadoop", *yarn, *IN_ROUNDS]
    done = mr_graph(problem, *arguments, "--python-bin", flaky)
    assert (shared_path / "failed").exists() and "round 3" in done.stderr
    assert sorted(fs("-cat", f"{folder}/out/part-*").splitlines()) == local_lines(problem, path)
    assert fs("-ls", "-C", f"{folder}/out").count("\n") == 3
    files = f"{folder}/graph.tsv", f"{folder}/plain"
    run_bundle(problem, *files, hadoop_home, tmp_path, "--max-edges", 400, python=python)
    assert sorted(fs("-cat", f"{folder}/plain/part-*").splitlines()) == local_lines(problem, path)


def test_packed_pages_on_hdfs(hdfs, yarn, tmp_path, monkeypatch):
    monkeypatch.setattr(pack, "_FEWEST_PAGED", 0)
    folder, fs = hdfs
    fs("-put", TOWNS, folder)
    cluster = {"runner": "hadoop", "mrjob_args": yarn}
    pack.run_pack([f"{folder}/{TOWNS.name}"], Options(output=f"{folder}/packed", **cluster))
    result = core_number(f"{folder}/packed", **cluster)
    assert result.rounds[0]["name"] == "open" and sorted(result) == sorted(core_number(TOWNS))


def test_formats_packing_and_a_bad_row_on_hdfs(hdfs, yarn, tmp_path):
    folder, fs = hdfs
    for path in formats(tmp_path):
        fs("-put", path, folder)
        assert local_lines("mst", f"{folder}/{path.name}", "-r", "hadoop", *yarn) == local_lines(
            "mst", path
        )
    mr_graph("pack", f"{folder}/{path.name}", "-o", f"{folder}/packed", "-r", "hadoop", *yarn)
    result = minimum_spanning_forest(f"{folder}/packed", runner="hadoop", mrjob_args=yarn)
    assert result.value == minimum_spanning_forest(path).value
    fs("-put", write_rows(tmp_path / "bad.tsv", [(1, 2, 3)] * 90_000 + [(1, 2, "x")]), folder)
    failed = mr_graph("mst", f"{folder}/bad.tsv", "-r", "hadoop", *yarn, status=2)
    assert "bad.tsv:90001: " in failed.stderr
