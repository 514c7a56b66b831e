"""WebHDFS at a site whose servers fail, against a mock. The clock is a fake, so nothing waits."""

import pytest

from mr_graph.budget import Budget
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.progress import Progress
from mr_graph.storage import namenodes, store_for
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.site import SITE_VARIABLE
from mr_graph.storage.webhdfs import WebHdfsStore
from tests.runtime.hdfs_mock import mock_hdfs
from tests.runtime.test_sites import fake_hadoop

#: Each operation of a store, with a test of its outcome. The file /in/a has the bytes `old`.
OPERATIONS = {
    "files": lambda store, hdfs: [entry.size for entry in store.files("hdfs:///in")] == [3],
    "read": lambda store, hdfs: store.read("hdfs:///in/a") == b"old",
    "write": lambda store, hdfs: (
        store.write("hdfs:///in/a", b"new") or hdfs.files == {"/in/a": b"new"}
    ),
    "move": lambda store, hdfs: (
        store.move(["hdfs:///in/a"], "hdfs:///") or hdfs.files == {"/a": b"old"}
    ),
    "remove": lambda store, hdfs: store.remove("hdfs:///in") or not hdfs.files,
}
each_operation = pytest.mark.parametrize("works", OPERATIONS.values(), ids=OPERATIONS)


class Clock:
    def __init__(self):
        self.now, self.after_sleep = 0, lambda: None

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.after_sleep()


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(namenodes, "time", clock := Clock())
    return clock


@pytest.fixture
def hdfs():
    with mock_hdfs() as hdfs:
        hdfs.put("/in/a", b"old")
        yield hdfs


@pytest.fixture
def store(hdfs):
    return WebHdfsStore(hdfs.addresses, "ann", None)


@pytest.fixture
def configure(hdfs, tmp_path, monkeypatch):
    """Give a function that writes the site's configuration, with this umask."""

    def configure(umask=""):
        settings = {
            "fs.defaultFS": "hdfs://main",
            "fs.permissions.umask-mode": umask,
            **{f"dfs.namenode.http-address.main.{n}": a for n, a in enumerate(hdfs.addresses)},
        }
        entries = [
            f"<property><name>{n}</name><value>{v}</value></property>" for n, v in settings.items()
        ]
        (tmp_path / "core-site.xml").write_text(
            f"<configuration>{''.join(entries)}</configuration>"
        )

    monkeypatch.setenv("HADOOP_CONF_DIR", str(tmp_path))
    return configure


@pytest.fixture
def hadoop(tmp_path):
    return fake_hadoop(tmp_path, "echo 'hdfs://main 9 1 8 1%'")


@pytest.mark.parametrize("tell_their_state", [True, False])
def test_a_standby_namenode_is_asked_only_once(tell_their_state, hdfs, store):
    hdfs.tell_their_state = tell_their_state
    assert store.answers()
    hdfs.requests.clear()
    assert store.answers() and [request[:2] for request in hdfs.requests] == [(1, "GETFILESTATUS")]


@each_operation
@pytest.mark.parametrize("first", ["standby", "dead"])
def test_a_failover_is_waited_out(works, first, hdfs, store, clock):
    def promote():
        if clock.now > 30:
            hdfs.states[1] = "active"

    hdfs.states = ["active", "standby"]
    assert store.answers()
    hdfs.states[0], clock.after_sleep = first, promote
    assert works(store, hdfs) and 30 < clock.now < 40


@pytest.mark.parametrize(("name", "operation"), [("read", "OPEN"), ("write", "CREATE")])
def test_a_failover_that_a_datanode_meets_is_waited_out(name, operation, hdfs, store):
    hdfs.mishaps[operation] = ["StandbyException", "RetriableException"] * 5
    assert OPERATIONS[name](store, hdfs)


@each_operation
def test_a_failover_that_never_ends_is_waited_for_once(works, hdfs, store, clock):
    hdfs.states = ["standby", "dead"]
    assert not store.answers() and clock.now == 0
    for _ in range(3):
        with pytest.raises(ConnectionError, match=r"no NameNode is active: .* standby"):
            works(store, hdfs)
    assert 120 <= clock.now < 130
    hdfs.states[0] = "active"
    assert works(store, hdfs)


@pytest.mark.parametrize(
    ("name", "operation"), [("move", "RENAME"), ("write", "RENAME"), ("remove", "DELETE")]
)
def test_a_change_whose_reply_is_lost_has_succeeded(name, operation, hdfs, store):
    hdfs.mishaps[operation] = ["lost"]
    assert OPERATIONS[name](store, hdfs)


def test_moving_a_missing_file_onto_another_is_an_error(store):
    with pytest.raises(FileNotFoundError):
        store.move(["hdfs:///elsewhere/a"], "hdfs:///in")


@each_operation
def test_an_observer_is_asked_for_nothing(works, hdfs, store):
    hdfs.states = ["observer", "active"]
    assert works(store, hdfs)
    assert not [operation for server, operation, _ in hdfs.requests if server == 0 and operation]


@pytest.mark.parametrize(("name", "seconds"), [("write", 0), ("move", 0), ("read", 10)])
def test_the_active_namenode_becomes_an_observer(name, seconds, hdfs, store, clock):
    assert store.answers()
    hdfs.states = ["active", "observer"]
    clock.sleep(seconds)
    assert OPERATIONS[name](store, hdfs)


@pytest.mark.parametrize("name", ["read", "write"])
def test_dead_datanodes_are_tried_once(name, hdfs, store):
    hdfs.dead = {"127.0.0.1", "127.0.0.2"}
    assert OPERATIONS[name](store, hdfs) and OPERATIONS[name](store, hdfs)
    assert sorted(server for server, *_ in hdfs.requests if server in hdfs.dead) == sorted(
        hdfs.dead
    )


@pytest.mark.parametrize(("name", "operation"), [("read", "OPEN"), ("write", "CREATE")])
def test_the_only_replica_gets_another_try(name, operation, hdfs, store):
    hdfs.replicas, hdfs.mishaps[operation] = ["127.0.0.1"], ["lost", "lost"]
    assert OPERATIONS[name](store, hdfs)


@pytest.mark.parametrize("name", ["read", "write"])
def test_with_every_datanode_dead_the_file_is_left_as_it_was(name, hdfs, store):
    hdfs.dead = set(hdfs.replicas)
    with pytest.raises(ConnectionError, match="hdfs:///in/a: WebHDFS at"):
        OPERATIONS[name](store, hdfs)
    assert hdfs.files == {"/in/a": b"old"}


@pytest.mark.parametrize(
    ("umask", "folders", "files"),
    [
        ("", 0o755, 0o644),
        ("077", 0o700, 0o600),
        ("0002", 0o775, 0o664),
        ("u=rwx,g=rx,o=", 0o750, 0o640),
        ("a=rwx, o=x", 0o771, 0o660),
    ],
)
def test_the_driver_and_its_tasks_apply_the_sites_umask(
    umask, folders, files, hdfs, configure, hadoop, tmp_path, monkeypatch
):
    configure(umask)
    (tmp_path / "tree" / "deep").mkdir(parents=True)
    (tmp_path / "tree" / "deep" / "file").touch()
    driver = HadoopStore(hadoop)
    driver.serving("hdfs:///").upload(str(tmp_path / "tree"), "hdfs:///new/tree")
    monkeypatch.setenv(SITE_VARIABLE, driver.site.encode())
    configure("000")
    store_for("hdfs:///").write("hdfs:///task/out/file", b"")
    store_for("hdfs:///").write("hdfs:///file", b"")
    assert hdfs.modes == {
        "/": 0o777,
        "/in": 0o755,
        **dict.fromkeys(["/new", "/new/tree", "/new/tree/deep", "/task", "/task/out"], folders),
        **dict.fromkeys(["/new/tree/deep/file", "/task/out/file", "/file"], files),
    }


@pytest.mark.parametrize(("runner", "prefix"), [("hadoop", ""), ("spark", "spark.hadoop.")])
def test_the_users_umask_wins(runner, prefix, hdfs, configure, hadoop):
    configure("022")
    arguments = ["--hadoop-bin", *hadoop, "-D", f"{prefix}fs.permissions.umask-mode=077"]
    with make_executor(runner, arguments, Budget.of(), Progress()):
        store_for("hdfs:///").write("hdfs:///file", b"")
    assert hdfs.modes["/file"] == 0o600


def test_a_umask_that_is_not_understood_is_left_to_the_command(configure, hadoop):
    configure("${site.umask}")
    assert isinstance(HadoopStore(hadoop).serving("hdfs:///"), HadoopStore)


def test_the_configuration_is_enough_without_a_command(configure):
    configure()
    store = HadoopStore(["no-such-hadoop"]).serving("hdfs:///in/a")
    assert store.read("hdfs:///in/a") == b"old"
