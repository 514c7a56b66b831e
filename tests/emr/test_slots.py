"""The workers of `-r emr`, from the options or from the instances of the user's cluster."""

import json

import pytest
from botocore.stub import Stubber

from mr_graph.budget import Budget
from mr_graph.runtime.emr_instances import listed_slots
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.yarn import Resources
from tests.emr.command import on_emr, started, wait_for
from tests.emr.fixtures import MRJOB_ARGS
from tests.support import TOWNS

GROUPS = [
    {"InstanceRole": "MASTER", "InstanceType": "i3.xlarge", "InstanceCount": 1},
    {"InstanceRole": "CORE", "InstanceType": "m5.2xlarge", "InstanceCount": 3},
    {"InstanceRole": "TASK", "InstanceType": "c5.xlarge", "InstanceCount": 2},
]
GROUP_SLOTS = 3 * 8 + 2 * 3
FLEET = {"InstanceFleetType": "CORE", "TargetOnDemandCapacity": 2, "TargetSpotCapacity": 6}
FLEET_TYPES = [
    {"InstanceType": "m5.xlarge", "WeightedCapacity": 1},
    {"InstanceType": "c5.2xlarge", "WeightedCapacity": 2},
]
FLEET_SLOTS = 4 * 6


def executor_with(*flags, memory="1G"):
    return make_executor("emr", [*MRJOB_ARGS, *flags], Budget.of(memory), Progress())


def cluster_of_groups(aws):
    groups = [{"Market": "ON_DEMAND", **group} for group in GROUPS]
    instances = {"KeepJobFlowAliveWhenNoSteps": True, "InstanceGroups": groups}
    reply = aws.emr.run_job_flow(
        Name="groups",
        ReleaseLabel="emr-7.13.0",
        Applications=[{"Name": "Hadoop"}],
        Instances=instances,
    )
    aws.requests.clear()
    return reply["JobFlowId"]


@pytest.mark.parametrize(
    ("flags", "memory", "expected"),
    [
        ([], "1G", 2 * 4),
        ([], "4G", 2 * 2),
        ([], "12G", None),
        (["-D", "mapreduce.map.memory.mb=12288"], "1G", 2 * 1),
        (["--core-instance-type", "c7i-flex.large"], "1G", 2 * 1),
        (["--instance-type", "r6gd.12xlarge"], "4G", 2 * 48),
        (["--num-task-instances", "3"], "1G", 5 * 4),
        (["--num-core-instances", "0"], "1G", 4),
        (["--core-instance-type", "m5.metal"], "1G", None),
        (["--num-task-instances", "1", "--task-instance-type", "i3.xlarge"], "1G", None),
        (["--instance-groups", json.dumps(GROUPS)], "1G", GROUP_SLOTS),
        (["--instance-groups", '[{"InstanceCount": 2}]'], "1G", None),
        (
            ["--instance-fleets", json.dumps([{**FLEET, "InstanceTypeConfigs": FLEET_TYPES}])],
            "1G",
            FLEET_SLOTS,
        ),
    ],
)
def test_the_options_tell_the_size(aws, flags, memory, expected):
    aws.requests.clear()
    assert executor_with(*flags, memory=memory).cluster_slots() == expected
    assert not aws.requests


def test_a_dry_run_asks_nothing(aws):
    cluster = cluster_of_groups(aws)
    assert "on 8 workers" in on_emr("mst", TOWNS, "--dry-run").stdout
    assert "on 1 worker," in on_emr("mst", TOWNS, "--dry-run", "--cluster-id", cluster).stdout
    assert not aws.requests


def test_a_real_run_asks_once_for_the_users_cluster(aws):
    with started("mst", TOWNS, "--cluster-id", cluster_of_groups(aws)) as process:
        wait_for(aws.stalled, process)
    assert len(aws.requests["ListInstanceGroups"]) == 1


@pytest.mark.parametrize("refused", [None, "DescribeCluster", "ListInstanceGroups"])
def test_the_groups_of_the_users_cluster(aws, refused):
    executor = executor_with("--cluster-id", cluster_of_groups(aws))
    if refused:
        aws.refuse(refused, "AccessDeniedException")
    assert executor.cluster_slots() is None
    executor.is_dry = False
    assert executor.workers == executor.workers == (None if refused else GROUP_SLOTS)
    assert len(aws.requests["DescribeCluster"]) == 1


def test_the_fleets_of_the_users_cluster(aws):
    """moto has no fleets, so the replies are given here. botocore checks their form."""
    fleets = [{**FLEET, "InstanceTypeSpecifications": FLEET_TYPES}]
    with Stubber(aws.emr) as stub:
        cluster = {"InstanceCollectionType": "INSTANCE_FLEET"}
        stub.add_response("describe_cluster", {"Cluster": cluster})
        stub.add_response("list_instance_fleets", {"InstanceFleets": fleets})
        assert listed_slots(aws.emr, "j-1", Resources(1792, 1)) == FLEET_SLOTS
