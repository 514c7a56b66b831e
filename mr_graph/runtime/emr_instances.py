"""How many tasks an EMR cluster runs at once, by the types and the numbers of its instances.

Groups and fleets are read both as mrjob's options request them and as EMR lists them.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from mr_graph.runtime.yarn import Resources

_TYPE = re.compile(r"(?P<family>[cmr])\d[\w-]*\.(?:(?P<times>\d*)(?P<extra>x))?large")
_GIB_FOR_A_CORE = {"c": 2, "m": 4, "r": 8}
#: Of each GiB of an instance, EMR gives YARN about three quarters.
_YARN_MB_OF_A_GIB = 768
#: What mrjob starts if no type is given.
_USUAL_TYPE = "m5.xlarge"
_Description = Mapping[str, Any]


def requested_slots(options: Mapping[str, Any], task: Resources) -> int | None:
    """Return how many tasks fit the cluster that mrjob's options would start."""
    if parts := options["instance_fleets"] or options["instance_groups"]:
        return _slots(parts, task)
    counts = {role: options[f"num_{role}_instances"] for role in ("core", "task")}
    groups = [
        {
            "InstanceRole": role.upper(),
            "InstanceType": options[f"{role}_instance_type"] or _USUAL_TYPE,
            "InstanceCount": count,
        }
        for role, count in {"master": 1, **counts}.items()
        if count
    ]
    return _slots(groups, task)


def listed_slots(emr: Any, cluster_id: str, task: Resources) -> int | None:
    """Ask the client `emr` for the instances of a cluster, and return how many tasks fit."""
    cluster = emr.describe_cluster(ClusterId=cluster_id)["Cluster"]
    kind = "fleets" if cluster.get("InstanceCollectionType") == "INSTANCE_FLEET" else "groups"
    pages = emr.get_paginator(f"list_instance_{kind}").paginate(ClusterId=cluster_id)
    return _slots([part for page in pages for part in page[f"Instance{kind.title()}"]], task)


def _slots(parts: Sequence[_Description], task: Resources) -> int | None:
    """Add up groups or fleets. The primary node runs tasks only if it is the whole cluster."""
    workers = [part for part in parts if _role(part) != "MASTER"] or parts
    total = 0
    for part in filter(_capacity, workers):
        # EMR may fill a fleet with any of its types, so the type that holds the least counts.
        choices = part.get("InstanceTypeConfigs") or part.get("InstanceTypeSpecifications")
        held = []
        for choice in choices or [part]:
            if not (node := _resources_of(choice["InstanceType"])):
                return None
            instances = math.ceil(_capacity(part) / (choice.get("WeightedCapacity") or 1))
            held.append(instances * node.holds(task))
        total += min(held)
    return total or None


def _role(part: _Description) -> Any:
    return part.get("InstanceRole") or part.get("InstanceGroupType") or part["InstanceFleetType"]


def _capacity(part: _Description) -> int:
    """Return the instances that a group is meant to have, or the units that a fleet is."""
    keys = (
        "InstanceCount",
        "RequestedInstanceCount",
        "TargetOnDemandCapacity",
        "TargetSpotCapacity",
    )
    return sum(int(part.get(key) or 0) for key in keys)


def _resources_of(instance_type: str) -> Resources | None:
    """Return what YARN has of one instance, if the name of its type tells."""
    if not (name := _TYPE.fullmatch(instance_type)):
        return None
    cores = 4 * int(name["times"] or 1) if name["extra"] else 2
    return Resources(cores * _GIB_FOR_A_CORE[name["family"]] * _YARN_MB_OF_A_GIB, cores)
