"""WebHDFS at a site whose servers fail, against a mock. The clock is a fake, so nothing waits."""

import pytest

from mr_graph.storage import namenodes
from mr_graph.storage.webhdfs import WebHdfsStore
from tests.runtime.hdfs_mock import mock_hdfs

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
