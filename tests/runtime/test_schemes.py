"""s3a://, and the schemes of fsspec, where the driver or its tasks have no `hadoop` command."""

import functools
import os
import shutil

import fsspec
import pytest
from fsspec.implementations.memory import MemoryFileSystem

from mr_graph.budget import Budget
from mr_graph.errors import UsageError
from mr_graph.jobs.core.reading import MRRead
from mr_graph.pipelines import load_result, minimum_spanning_forest
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.progress import Progress
from mr_graph.storage import store_for
from mr_graph.storage.base import StoreError
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.local import LocalStore
from mr_graph.storage.others import FsspecStore
from mr_graph.storage.s3 import S3Store
from mr_graph.storage.site import SITE_VARIABLE
from tests.emr.emulator import BUCKET
from tests.emr.fixtures import MRJOB_ARGS, aws, emr_args  # noqa: F401
from tests.runtime import bucket
from tests.runtime.test_sites import fake_hadoop
from tests.support import TOWNS, mr_graph, result_lines

TREE = ["a/1.tsv", "a/2.csv", "a/deep/3.tsv", "a-b/4.tsv", "ab", "odd #%41 é.tsv", "empty"]


@pytest.fixture(autouse=True)
def no_hadoop(monkeypatch):
    folders = os.environ["PATH"].split(os.pathsep)
    without = [folder for folder in folders if not shutil.which("hadoop", path=folder)]
    monkeypatch.setenv("PATH", os.pathsep.join(without))
    for name in ("HADOOP_HOME", "HADOOP_PREFIX", "HADOOP_COMMON_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HADOOP_CONF_DIR", os.devnull)


@pytest.fixture
def memory(monkeypatch):
    monkeypatch.setattr(MemoryFileSystem, "store", {})
    monkeypatch.setattr(MemoryFileSystem, "pseudo_dirs", [""])
    return fsspec.filesystem("memory")


@pytest.fixture
def shared(tmp_path, monkeypatch):
    fsspec.register_implementation("bucket", bucket.Buckets)
    return bucket.install(tmp_path, monkeypatch)


@pytest.fixture(
    params=[f"s3a://{BUCKET}", f"s3n://{BUCKET}", "memory://b", "memory:///b", "bucket://b"]
)
def root(request):
    needed = {"s3a": "aws", "s3n": "aws", "memory": "memory", "bucket": "shared"}
    request.getfixturevalue(needed[request.param.partition(":")[0]])
    return request.param


def test_a_store_acts_as_the_disk_does_and_keeps_the_spelling(root, tmp_path):
    store, tree = store_for(root), tmp_path / "tree"
    for name in TREE:
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_text(name * (name != "empty"))
    store.upload(str(tree), f"{root}/t")
    for pattern in ["", "a", "a/", "ab", TREE[-2], "a*", "*/*.tsv", "**/*.tsv", "a/[12].?sv"]:
        on_disk = LocalStore().files(f"{tree}/{pattern}")
        expected = [(path.replace(str(tree), f"{root}/t"), size) for path, size, _ in on_disk]
        assert [entry[:2] for entry in store.files(f"{root}/t/{pattern}")] == expected, pattern
    assert store.tails(store.files(root)) == [(tree / name).read_bytes() for name in sorted(TREE)]
    for missing in ("t/a/1", "t/*.csv", "none/*"):
        for action in (store.files, store.open):
            with pytest.raises(FileNotFoundError, match=root):
                action(f"{root}/{missing}")

    before = store.files(f"{root}/t/ab")
    store.write(f"{root}/t/ab", b"AB")
    assert store.files(f"{root}/t/ab") != before
    store.move([f"{root}/t/ab"], f"{root}/t/a-b")
    store.remove(f"{root}/t/a", f"{root}/t/missing", *(f"{root}/t/{name}" for name in TREE[-2:]))
    assert [entry.path for entry in store.files(root)] == [
        f"{root}/t/a-b/4.tsv",
        f"{root}/t/a-b/ab",
    ]
    with store.open(f"{root}/t/a-b/4.tsv") as stream:
        assert store.seekable and stream.seek(4) == 4 and stream.read(3) == b"4.t"


def test_a_run_reads_and_writes_there(root):
    store_for(root).upload(str(TOWNS), f"{root}/in/towns.tsv")
    expected = minimum_spanning_forest(TOWNS).rows()
    for overwrite in (False, True):
        minimum_spanning_forest(f"{root}/in", output=f"{root}/out", overwrite=overwrite)
    names = [
        entry.path.removeprefix(f"{root}/out/") for entry in store_for(root).files(f"{root}/out")
    ]
    assert names == ["_SUCCESS", "_report.json", "part-00000"]
    assert sorted(load_result(f"{root}/out").rows()) == sorted(expected)


def test_one_place_on_s3_is_known_by_any_of_its_schemes(aws):  # noqa: F811
    path = aws.put("in/towns.tsv", TOWNS.read_bytes())
    with pytest.raises(UsageError, match="is in the output folder"):
        minimum_spanning_forest(path, output=f"s3a://{BUCKET}/in", overwrite=True)


def test_fsspec_is_given_no_name_that_it_would_take_for_a_glob(memory):
    memory.pipe({"/out1/a": b"kept", "/out[1]/a": b"read"})
    store = store_for("memory://")
    assert store.read(store.files("memory://out[1]")[0].path) == b"read"
    for change in (store.remove, functools.partial(store.write, data=b"")):
        with pytest.raises(UsageError, match="choose a name without"):
            change("memory://out[1]/a")
    assert memory.cat_file("/out1/a") == b"kept"


def test_a_failure_of_any_kind_names_the_path(memory, monkeypatch):
    memory.pipe("/a", b"whole")
    with store_for("memory://").open("memory://a") as stream:
        monkeypatch.setattr(MemoryFileSystem, "cat_file", lambda *_, **__: b"who")
        with pytest.raises(StoreError, match="memory://a: got 3 bytes in place of 5"):
            stream.read()
        monkeypatch.setattr(MemoryFileSystem, "cat_file", lambda *_, **__: {}["token"])
        with pytest.raises(StoreError, match="memory://a: KeyError: 'token'"):
            stream.read()


@pytest.mark.parametrize(
    ("missing", "arguments", "told"),
    [
        ("fsspec", ["gs://b/edges"], "pip install fsspec"),
        ("gcsfs", [TOWNS, "-o", "gs://b/out"], "install gcsfs"),
        ("adlfs", [TOWNS, "--report", "abfs://b/report.json"], "adlfs"),
        ("boto3", ["s3a://b/edges"], "pip install boto3"),
        ("none", ["nosuch://b/edges"], "fsspec knows no file system nosuch://; install"),
        ("none", ["hdfs:///edges"], "install Hadoop"),
    ],
)
def test_the_error_says_what_to_install(missing, arguments, told, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.modules[{missing!r}] = None")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    done = mr_graph("mst", *arguments, status=2)
    assert told in done.stderr and not done.stdout


def test_a_scheme_that_hadoop_lacks(tmp_path):
    hadoop = fake_hadoop(tmp_path, """echo 'ls: No FileSystem for scheme "gs"' >&2; exit 1""")
    with pytest.raises(UsageError, match="gs://b: Hadoop lacks the connector"):
        HadoopStore(hadoop).files("gs://b")


def test_a_bundle_for_an_input_out_of_reach_asks_for_a_sample(tmp_path):
    arguments = ["mst", "hdfs:///edges", "-o", "hdfs:///out", "--bundle", tmp_path / "job"]
    assert "give --sample and --edges" in mr_graph("streaming", *arguments, status=2).stderr


class Started(Exception):
    """Carries the settings of a runner out of the executor."""


def task_settings(runner, path, monkeypatch, *arguments):
    """Return mrjob's settings for a job whose tasks open `path`. Nothing is started."""

    def stop(*_, **settings):
        raise Started(settings)

    monkeypatch.setattr("mr_graph.runtime.spark._Application", stop)
    monkeypatch.setattr("mr_graph.runtime.emr._JobRunner", stop)
    arguments = [*(MRJOB_ARGS if runner == "emr" else []), *arguments]
    with (
        pytest.raises(Started) as started,
        make_executor(runner, arguments, Budget.of("1G"), Progress()) as executor,
    ):
        if runner == "emr":
            executor.reached = {path}
            executor.make_runner(MRRead, {"output_dir": f"s3://{BUCKET}/tmp/1", "jobconf": {}})
        else:
            executor._start(path)
    return started.value.args[0]


@pytest.mark.usefixtures("aws")
@pytest.mark.parametrize("runner", ["spark", "emr"])
@pytest.mark.parametrize(("path", "library"), [("s3a://b/x", S3Store), ("memory://x", FsspecStore)])
def test_tasks_use_a_hadoop_command_only_if_the_driver_has_one_too(
    runner, path, library, tmp_path, monkeypatch
):
    for driver_has, task_has in [(True, True), (True, False), (False, True)]:
        with monkeypatch.context() as patch:
            patch.setenv("HADOOP_HOME", str(home := tmp_path / f"{driver_has}-{task_has}"))
            (home / "bin").mkdir(parents=True)
            if driver_has:
                fake_hadoop(home / "bin", "true")
            told = task_settings(runner, path, patch)["cmdenv"].get(SITE_VARIABLE, "")
            shutil.rmtree(home)
            patch.setenv(SITE_VARIABLE, told)
            patch.setenv("HADOOP_HOME", str(home := home / "node"))
            (home / "bin").mkdir(parents=True)
            if task_has:
                fake_hadoop(home / "bin", "true")
            assert type(store_for(path)) is (HadoopStore if driver_has and task_has else library)


@pytest.mark.usefixtures("aws")
@pytest.mark.parametrize(
    ("path", "has_hadoop", "shell"),
    [("s3a://b/x", True, 384), ("s3a://b/x", False, 0), ("s3://b/x", True, 0)],
)
def test_a_task_has_room_for_the_jvm_that_it_starts(path, has_hadoop, shell, tmp_path, monkeypatch):
    if has_hadoop:
        fake_hadoop(tmp_path, "true")
        monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    on_spark = task_settings("spark", path, monkeypatch, "-D", "spark.executor.cores=2")["jobconf"]
    assert on_spark["spark.executor.memoryOverhead"] == f"{384 + 2 * (1024 + 256 + shell)}m"
    on_emr = task_settings("emr", path, monkeypatch)["jobconf"]
    assert on_emr["mapreduce.map.memory.mb"] == 1024 + 768 + shell


@pytest.mark.cluster
def test_spark_keeps_its_scratch_data_there(shared):
    """Spark's JVM reaches the same files through a mount table, in place of a connector."""
    shutil.copy(TOWNS, shared)
    mounts = {
        "fs.bucket.impl": "org.apache.hadoop.fs.viewfs.ViewFileSystemOverloadScheme",
        "fs.viewfs.mounttable.b.linkFallback": f"file://{shared}",
    }
    flags = [word for pair in mounts.items() for word in ("-D", "spark.hadoop." + "=".join(pair))]
    flags += ["-r", "spark", "--spark-tmp-dir", "bucket://b/tmp", "--algorithm", "filtering"]
    mr_graph("mst", "bucket://b/towns.tsv", "-o", "bucket://b/out", *flags)
    assert sorted(result_lines(shared / "out")) == sorted(
        mr_graph("mst", TOWNS).stdout.splitlines()
    )
    assert not list((shared / "tmp").iterdir())


@pytest.mark.cluster
def test_emr_reads_and_writes_s3a_though_only_its_nodes_have_hadoop(
    emr_args,  # noqa: F811
    hadoop_home,
    monkeypatch,
):
    monkeypatch.setenv("HADOOP_CONF_DIR", str(hadoop_home / "etc" / "local"))
    path, output = f"s3a://{BUCKET}/towns.tsv", f"s3a://{BUCKET}/out"
    store_for(path).upload(str(TOWNS), path)
    minimum_spanning_forest(path, output=output, runner="emr", mrjob_args=emr_args)
    assert sorted(load_result(output).rows()) == sorted(minimum_spanning_forest(TOWNS).rows())
