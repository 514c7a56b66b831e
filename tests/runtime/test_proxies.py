"""A forked task must not ask macOS for its proxies. A stand-in plays the system's part."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import http.client, os, sys, tempfile, types

driver = os.getpid()

def only_in_the_driver(answer):
    return lambda: answer if os.getpid() == driver else os._exit(11)

sys.modules["_scproxy"] = types.SimpleNamespace(
    _get_proxies=only_in_the_driver({"https": "http://127.0.0.1:9"}),
    _get_proxy_settings=only_in_the_driver({"exclude_simple": False, "exceptions": ["10.1/16"]}),
)
sys.modules.pop("urllib.request", None)
platform, sys.platform = sys.platform, "darwin"
import urllib.request
sys.platform = platform

from mr_graph.storage import store_for
from mr_graph.storage.s3 import aws_client

store_for(sys.argv[1])
if task := os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.waitpid(task, 0)[1]))
aws_client("s3")
print(urllib.request.getproxies(), *map(urllib.request.proxy_bypass, ["10.1.2.3", "10.2.2.3"]))
"""


@pytest.mark.parametrize("path", ["s3://b/edges", "memory://edges"])
def test_a_task_has_the_proxies_that_the_driver_found(path):
    environment = {
        name: value
        for name, value in os.environ.items()
        if name.startswith("AWS_") or name == "PYTHONPATH"
    }
    command = [sys.executable, "-c", PROGRAM, path]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "{'https': 'http://127.0.0.1:9'} True False\n"
