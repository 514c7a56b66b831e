"""The workers of `-r hadoop`, from a site's files and a mock of the ResourceManager on loopback."""

import contextlib
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from mr_graph.budget import Budget
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.yarn import manager_urls
from tests.support import TOWNS, mr_graph

MANAGER = "yarn.resourcemanager"
ADDRESS, HOSTNAME = f"{MANAGER}.webapp.address", f"{MANAGER}.hostname"
ON_YARN = {"mapreduce.framework.name": "yarn"}
TWO_MANAGERS = {f"{MANAGER}.ha.enabled": "true", f"{MANAGER}.ha.rm-ids": "a, b"}


def nodes(*sizes):
    """Describe nodes of so many MB and cores, on each of which another job has a container."""
    listed = [
        {
            "usedMemoryMB": 1024,
            "availMemoryMB": megabytes - 1024,
            "usedVirtualCores": 1,
            "availableVirtualCores": cores - 1,
        }
        for megabytes, cores in sizes
    ]
    return json.dumps({"nodes": {"node": listed}})


#: With --memory 1G, each holds eight containers.
TWO_NODES = nodes((16384, 16), (16384, 16))


class Manager(BaseHTTPRequestHandler):
    def do_GET(self):
        body, status, active = self.server.reply
        self.server.asked.append(self.path)
        self.send_response(status)
        if active:
            self.send_header("Location", f"http://{active.address}{self.path}")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def manager():
    def start(body=TWO_NODES, status=200, active=None):
        server = stack.enter_context(HTTPServer(("127.0.0.1", 0), Manager))
        server.reply, server.asked = (body, status, active), []
        server.address = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        stack.callback(server.shutdown)
        return server

    with contextlib.ExitStack() as stack:
        yield start


@pytest.fixture
def silent():
    """The address of a server that takes a connection and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    def write(part, settings):
        entries = "".join(
            f"<property><name>{name}</name><value>{value}</value></property>"
            for name, value in settings.items()
        )
        (tmp_path / f"{part}-site.xml").write_text(f"<configuration>{entries}</configuration>")

    monkeypatch.setenv("HADOOP_CONF_DIR", str(tmp_path))
    return write


def entered(settings):
    flags = ["--hadoop-bin", "no-such-hadoop", *(f"-D{k}={v}" for k, v in settings.items())]
    with make_executor("hadoop", flags, Budget.of("1G"), Progress()) as executor:
        return executor


def slots(settings):
    return entered(ON_YARN | settings).cluster_slots()


@pytest.mark.parametrize(
    ("reply", "settings", "expected"),
    [
        (TWO_NODES, {}, 7 + 8),
        (TWO_NODES, {"yarn.scheduler.minimum-allocation-mb": 256}, 8 + 9),
        (TWO_NODES, {"yarn.app.mapreduce.am.resource.mb": 8192}, 4 + 8),
        (TWO_NODES, {"mapreduce.reduce.memory.mb": 4000}, 3 + 4),
        (TWO_NODES, {"mapreduce.map.cpu.vcores": 4}, 3 + 4),
        (nodes((65536, 4), (65536, 4), (1024, 4)), {}, 3 + 4),
        (nodes((2048, 4)), {}, None),
        (TWO_NODES, {"mapreduce.map.memory.mb": "much"}, None),
    ],
    ids=range(8),
)
def test_containers_that_fit(manager, reply, settings, expected):
    assert slots({ADDRESS: manager(reply).address, **settings}) == expected


def test_the_site_names_the_manager_and_no_proxy_is_used(manager, site, monkeypatch):
    active, proxy = manager(), manager()
    monkeypatch.setenv("http_proxy", f"http://{proxy.address}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    site("mapred", ON_YARN | {"mapreduce.map.memory.mb": 8192})  # which the job overrides
    site("yarn", {HOSTNAME: "127.0.0.1", ADDRESS: f"${{{HOSTNAME}}}:{active.server_port}"})
    executor = entered({"mapreduce.job.reduces": 3})
    assert (executor.workers, executor.most_reducers, executor.round_seconds) == (15, 3, 12)
    assert active.asked[0].startswith("/ws/v1/cluster/nodes?states=RUNNING") and not proxy.asked


def test_a_standby_redirects(manager):
    assert slots({ADDRESS: manager("", 307, manager()).address}) == 15


def test_a_silent_manager_is_passed_over(manager, silent):
    assert slots(TWO_MANAGERS | {f"{ADDRESS}.a": silent, f"{ADDRESS}.b": manager().address}) == 15


@pytest.mark.parametrize(
    "reply", [("", 401), ("", 500), ("<html>",), ("[]",), ('{"nodes": null}',), (nodes(),)]
)
def test_a_useless_reply_gives_no_number(manager, reply):
    assert slots({ADDRESS: manager(*reply).address}) is None


def test_a_failed_handshake_gives_no_number(manager):
    https = {f"{MANAGER}.webapp.https.address": manager().address}
    assert slots({"yarn.http.policy": "HTTPS_ONLY", **https}) is None


@pytest.mark.parametrize(
    "settings",
    [{"hadoop.security.authentication": "kerberos"}, {"mapreduce.framework.name": "local"}],
)
def test_a_manager_that_is_not_asked(manager, settings):
    server = manager()
    assert slots({ADDRESS: server.address, **settings}) is None and not server.asked


@pytest.mark.parametrize(
    ("settings", "urls"),
    [
        ({}, []),
        ({HOSTNAME: "0.0.0.0"}, []),
        ({ADDRESS: f"${{{HOSTNAME}}}:8088"}, []),
        ({ADDRESS: f"${{{ADDRESS}}}"}, []),
        ({HOSTNAME: "rm"}, ["http://rm:8088"]),
        ({HOSTNAME: "rm", ADDRESS: "0.0.0.0:81"}, ["http://rm:81"]),
        ({HOSTNAME: "rm", "yarn.http.policy": "HTTPS_ONLY"}, ["https://rm:8090"]),
        (
            TWO_MANAGERS | {f"{HOSTNAME}.a": "one", f"{ADDRESS}.b": "two:81"},
            ["http://one:8088", "http://two:81"],
        ),
    ],
)
def test_only_configured_hosts_are_named(settings, urls):
    assert manager_urls(settings) == urls


@pytest.mark.parametrize(("mappers", "expected"), [(None, None), (3, 3), (0, None), ("x", None)])
def test_the_local_job_runner(site, mappers, expected):
    site("mapred", {} if mappers is None else {"mapreduce.local.map.tasks.maximum": mappers})
    executor = entered({})
    assert (executor.cluster_slots(), executor.round_seconds) == (expected, 3.5)


def test_a_dry_run_needs_no_hadoop_command(manager, site):
    site("yarn", ON_YARN | {ADDRESS: manager().address})
    plan = mr_graph("mst", TOWNS, "-r", "hadoop", "--hadoop-bin", "no-such-hadoop", "--dry-run")
    assert "on 15 workers, counting 12 s" in plan.stdout
