"""How many tasks a YARN cluster runs at once, by what its ResourceManager says of its nodes."""

from __future__ import annotations

import http.client
import json
import math
import re
import urllib.request
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlencode

from mr_graph.storage.site import submitter

#: A run can do without the answer, so it does not wait long for a ResourceManager.
_TIMEOUT_SECONDS = 2
_MANAGER = "yarn.resourcemanager"
_USUAL_PORTS = {"http": "8088", "https": "8090"}
#: Hadoop's own defaults.
_LEAST_MB, _MASTER_MB = 1024, 1536
#: Settings may refer to each other in a circle, so references are followed only this deep.
_DEEPEST_REFERENCE = 5


class Resources(NamedTuple):
    """What a node has, or what a container takes."""

    megabytes: int
    cores: int

    def holds(self, container: Resources) -> int:
        return min(self.megabytes // container.megabytes, self.cores // container.cores)

    def without(self, container: Resources) -> Resources:
        return Resources(self.megabytes - container.megabytes, self.cores - container.cores)


def task_container(settings: Mapping[str, Any]) -> Resources:
    """Return what the larger of a mapper and a reducer asks for."""
    phases = ("mapreduce.map", "mapreduce.reduce")
    return Resources(
        max(1, *(int(settings[f"{phase}.memory.mb"]) for phase in phases)),
        max(1, *(int(settings.get(f"{phase}.cpu.vcores", 1)) for phase in phases)),
    )


def yarn_slots(settings: Mapping[str, str]) -> int | None:
    """Return how many tasks fit beside the application master, or None if that is not known."""
    for url in manager_urls(settings):
        try:
            return _fitting(_running_nodes(url), settings) or None
        except (OSError, http.client.HTTPException, ValueError, LookupError, TypeError):
            continue
    return None


def manager_urls(settings: Mapping[str, str]) -> list[str]:
    """Return the URL of each ResourceManager that the settings name. No host is guessed."""
    if settings.get("hadoop.security.authentication", "simple").lower() != "simple":
        return []
    scheme = "https" if settings.get("yarn.http.policy", "").upper() == "HTTPS_ONLY" else "http"
    key = f"{_MANAGER}.webapp.https.address" if scheme == "https" else f"{_MANAGER}.webapp.address"
    suffixes = [""]
    if settings.get(f"{_MANAGER}.ha.enabled", "").lower() == "true":
        names = _expanded(settings, f"{_MANAGER}.ha.rm-ids").replace(",", " ").split()
        suffixes = [f".{name}" for name in names]
    urls = []
    for suffix in suffixes:
        host, _, port = _expanded(settings, key + suffix).partition(":")
        hosts = (host, _expanded(settings, f"{_MANAGER}.hostname{suffix}"))
        # A server listens on 0.0.0.0, but that tells a client nothing.
        if named := [name for name in hosts if name not in ("", "0.0.0.0") and "$" not in name]:
            urls.append(f"{scheme}://{named[0]}:{port or _USUAL_PORTS[scheme]}")
    return urls


def _expanded(settings: Mapping[str, str], key: str) -> str:
    """Return a setting with each `${name}` replaced by the setting of that name."""
    value = settings.get(key, "")
    for _ in range(_DEEPEST_REFERENCE):
        value = re.sub(r"\$\{([^}]+)\}", lambda found: settings.get(found[1], found[0]), value)
    return value


def _running_nodes(url: str) -> list[Resources]:
    """Ask with no proxy, as WebHDFS is asked. A standby redirects to the active ResourceManager."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    query = urlencode({"states": "RUNNING", "user.name": submitter()})
    request = urllib.request.Request(
        f"{url}/ws/v1/cluster/nodes?{query}", headers={"Accept": "application/json"}
    )
    with opener.open(request, timeout=_TIMEOUT_SECONDS) as reply:
        nodes = json.load(reply)["nodes"]["node"]
    # What other jobs use counts too, since they may end long before this run does.
    return [
        Resources(
            int(node["usedMemoryMB"] + node["availMemoryMB"]),
            int(node["usedVirtualCores"] + node["availableVirtualCores"]),
        )
        for node in nodes
    ]


def _fitting(nodes: list[Resources], settings: Mapping[str, str]) -> int:
    task = _granted(task_container(settings), settings)
    asked = Resources(
        int(settings.get("yarn.app.mapreduce.am.resource.mb", _MASTER_MB)),
        int(settings.get("yarn.app.mapreduce.am.resource.cpu-vcores", 1)),
    )
    *others, largest = sorted(nodes)
    beside_master = largest.without(_granted(asked, settings))
    return sum(max(0, node.holds(task)) for node in (*others, beside_master))


def _granted(asked: Resources, settings: Mapping[str, str]) -> Resources:
    """YARN rounds a request up to a multiple of its minimum allocation."""
    megabytes = max(1, int(settings.get("yarn.scheduler.minimum-allocation-mb", _LEAST_MB)))
    cores = max(1, int(settings.get("yarn.scheduler.minimum-allocation-vcores", 1)))
    return Resources(
        math.ceil(asked.megabytes / megabytes) * megabytes, math.ceil(asked.cores / cores) * cores
    )
