"""When a cluster starts and ends, and what is said when AWS fails. No step is executed."""

import configparser
import io
import random
import shlex
import signal
import threading

import botocore.session
import pytest

from mr_graph.budget import Budget
from mr_graph.errors import RunError, Terminated, UsageError
from mr_graph.jobs.core.plan import Plan
from mr_graph.jobs.spanning.filtering import MRFinish
from mr_graph.pipelines import minimum_spanning_forest
from mr_graph.runtime.emr import _Cluster
from mr_graph.runtime.executor import make_executor
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.signals import unwinding_on_signals
from tests.emr.command import TIMEOUT, last_words, on_emr, started, users_cluster, wait_for
from tests.emr.emulator import BUCKET
from tests.emr.fixtures import EMR_CONF, MRJOB_ARGS
from tests.support import ROOT, TOWNS, mr_graph

each_signal = pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])


def solve(*more, given=MRJOB_ARGS):
    return minimum_spanning_forest(TOWNS, runner="emr", mrjob_args=[*given, *more])


def fail_steps(aws):
    def fail(_):
        aws.steps[-1].state = "FAILED"

    aws.hooks["DescribeStep"] = fail


class Delayed:
    """Keeps the driver waiting for the answer to `action` until it has been sent a signal."""

    def __init__(self, aws, action):
        self._asked, self._sent = threading.Event(), threading.Event()
        aws.hooks[action] = self._hold

    def _hold(self, _):
        self._asked.set()
        self._sent.wait(TIMEOUT)

    def interrupt(self, process, number):
        wait_for(self._asked, process)
        process.send_signal(number)
        self._sent.set()


@each_signal
def test_a_signal_during_a_step_ends_the_cluster(aws, number):
    with started("mst", TOWNS) as process:
        wait_for(aws.stalled, process)
        process.send_signal(number)
        assert f"terminated cluster {aws.clusters[0].id}" in last_words(process, 128 + number)
    assert aws.states() == ["TERMINATED"]
    assert aws.keys() == []


@each_signal
def test_a_signal_while_the_cluster_is_being_created_ends_it(aws, number):
    creation = Delayed(aws, "RunJobFlow")
    with started("mst", TOWNS) as process:
        creation.interrupt(process, number)
        last_words(process, 128 + number)
    assert (aws.states(), aws.steps, aws.keys()) == (["TERMINATED"], [], [])


def test_a_second_interrupt_does_not_cut_the_termination_short(aws):
    termination = Delayed(aws, "TerminateJobFlows")
    with started("mst", TOWNS) as process:
        wait_for(aws.stalled, process)
        process.send_signal(signal.SIGINT)
        termination.interrupt(process, signal.SIGINT)
        assert "terminated cluster" in last_words(process, 130)
    assert aws.states() == ["TERMINATED"]
    assert len(aws.requests["TerminateJobFlows"]) == 1


def test_a_failed_termination_is_told_even_when_quiet(aws):
    aws.refuse("TerminateJobFlows", "AccessDeniedException")
    with started("mst", TOWNS, "--quiet") as process:
        wait_for(aws.stalled, process)
        process.send_signal(signal.SIGINT)
        told = last_words(process, 1)
    (cluster,) = aws.clusters
    assert f"CLUSTER {cluster.id} COULD NOT BE TERMINATED" in told
    assert f"terminate-clusters --region us-west-2 --cluster-ids {cluster.id}" in told


def test_an_interrupt_cancels_our_step_on_the_users_cluster_and_leaves_it(aws):
    submission = Delayed(aws, "AddJobFlowSteps")
    with started("mst", TOWNS, "--cluster-id", users_cluster(aws)) as process:
        submission.interrupt(process, signal.SIGINT)
        told = last_words(process, 130)
    assert f"step {aws.steps[0].id} is cancelled" in told
    assert aws.states() == ["RUNNING"]
    assert aws.keys() == []


def test_a_users_cluster_that_is_unknown_or_ended_is_refused(aws):
    with pytest.raises(UsageError, match=r"(?s)j-NONE.*--region"):
        solve("--cluster-id", "j-NONE")
    cluster = users_cluster(aws)
    aws.emr.terminate_job_flows(JobFlowIds=[cluster])
    with pytest.raises(UsageError, match=f"{cluster} is terminated"):
        solve("--cluster-id", cluster)
    assert aws.keys() == []


def test_dry_runs_and_refused_runs_create_nothing(aws):
    edges, bad = aws.put("edges.tsv", TOWNS.read_bytes()), aws.put("bad.tsv", b"1\t2\t3\n4\t5\tx\n")
    aws.put("full/part-00000", b"")
    aws.requests.clear()
    no_bucket = ["-r", "emr", "-c", EMR_CONF]
    assert "nothing was started" in mr_graph("mst", edges, *no_bucket, "--dry-run").stdout
    assert "nothing was started" in mr_graph("mst", TOWNS, "-r", "emr", "--dry-run").stdout
    assert "-c emr.conf" in mr_graph("mst", edges, "-r", "emr", status=2).stderr
    assert f"{bad}:2" in mr_graph("mst", bad, *no_bucket, status=2).stderr
    assert "none.tsv" in mr_graph("mst", f"s3://{BUCKET}/none.tsv", *no_bucket, status=2).stderr
    assert "not empty" in on_emr("mst", edges, "-o", f"s3://{BUCKET}/full", status=2).stderr
    assert set(aws.requests) <= {"GET", "HEAD"}


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--release-label", "emr-6.15.0"], "EMR 7 or later"),
        (["--pool-clusters"], "does not pool"),
        (["--max-mins-idle", "0.5"], "--max-mins-idle"),
        (["--check-cluster-every", "0"], "--check-cluster-every"),
        (["--cloud-tmp-dir", "scratch"], "s3://BUCKET/FOLDER"),
    ],
)
def test_options_that_would_waste_a_cluster_are_refused(aws, arguments, complaint):
    aws.requests.clear()
    with pytest.raises(UsageError, match=complaint):
        solve(*arguments)
    assert not aws.requests


def test_emr_conf_asks_for_the_intended_cluster(aws):
    scripts = []

    def read_bootstrap(request):
        for action in request["BootstrapActions"]:
            bucket, key = action["ScriptBootstrapAction"]["Path"].split("/", 3)[2:]
            scripts.append(aws.s3.get_object(Bucket=bucket, Key=key)["Body"].read().decode())

    aws.hooks["RunJobFlow"] = read_bootstrap
    fail_steps(aws)
    with pytest.raises(RunError):
        solve(given=["-c", str(EMR_CONF), "--check-cluster-every", "0.01"])

    (request,) = aws.requests["RunJobFlow"]
    (made,) = set(aws.buckets()) - {BUCKET}
    expected = {
        "ReleaseLabel": "emr-7.13.0",
        "Applications": [{"Name": "Hadoop"}],
        "ServiceRole": "EMR_DefaultRole_V2",
        "JobFlowRole": "EMR_EC2_DefaultRole",
        "Tags": [{"Key": "for-use-with-amazon-emr-managed-policies", "Value": "true"}],
        "AutoTerminationPolicy": {"IdleTimeout": 900},
        "LogUri": f"s3://{made}/tmp/logs/",
    }
    assert {name: request[name] for name in expected} == expected
    assert request["Instances"]["KeepJobFlowAliveWhenNoSteps"]
    groups = request["Instances"]["InstanceGroups"]
    assert {g["InstanceRole"]: g["InstanceCount"] for g in groups} == {"MASTER": 1, "CORE": 2}

    (script,) = scripts
    (install,) = [shlex.split(line) for line in script.splitlines() if "pip install" in line]
    assert set(install[install.index(":all:") + 1 :]) == task_requirements()
    words = aws.steps[0].args
    assert words[words.index("-mapper") + 1].startswith(f"{install[1]} ")
    assert "AWS_DEFAULT_REGION=us-west-2" in words


def task_requirements():
    """All that the package declares for S3, but for mrjob and its needs."""
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    extras = setup["options.extras_require"]
    lines = "\n".join([setup["options"]["install_requires"], extras["emr"]])
    return {
        line
        for line in lines.splitlines()
        if line and not line.startswith(("mrjob", "standard", "tqdm"))
    }


@pytest.mark.parametrize("size", range(2000, 5001, 1000))
def test_a_plan_of_any_size_fits_a_step(aws, size):
    fail_steps(aws)
    plan = Plan(Budget.of(max_edges=100), params={"filler": random.Random(0).randbytes(size).hex()})
    executor = make_executor("emr", MRJOB_ARGS, Budget.of(), Progress())
    with executor, pytest.raises(RunError, match="ended as failed"):
        executor.run(MRFinish, plan, [f"s3://{BUCKET}/in"], executor.scratch_root() + "/a/out")


@pytest.mark.parametrize(
    ("moment", "reason", "logs"),
    [
        ("DescribeStep", "bootstrap action 1 returned a non-zero return code", "bootstrap-actions"),
        ("AddJobFlowSteps", "The master node was terminated", "node/"),
    ],
)
def test_a_cluster_that_dies_is_explained(aws, moment, reason, logs):
    aws.hooks[moment] = lambda _: aws.crash(reason)
    with pytest.raises(RunError) as failure:
        solve()
    (cluster,) = aws.clusters
    for part in (f"{cluster.id} is terminated with errors: {reason}", "/tmp/logs/j-", logs):
        assert part in str(failure.value)
    assert aws.keys() == []


def test_throttling_while_waiting_does_not_end_the_run(aws):
    aws.refuse("DescribeStep", "ThrottlingException", times=2)
    throttle = aws.hooks["DescribeStep"]

    def throttle_then_fail(request):
        throttle(request)
        aws.steps[-1].state = "FAILED"

    aws.hooks["DescribeStep"] = throttle_then_fail
    with pytest.raises(RunError, match="ended as failed"):
        solve()
    assert len(aws.requests["DescribeStep"]) == 3


@pytest.mark.parametrize(
    "action", ["RunJobFlow", "DescribeCluster", "AddJobFlowSteps", "DescribeStep"]
)
def test_a_denied_request_is_named_and_leaves_nothing(aws, action):
    aws.refuse(action, "AccessDeniedException", "not authorized")
    with pytest.raises(RunError, match=f"AWS refused {action} .*not authorized"):
        solve()
    assert aws.states() == ["TERMINATED"] * (action != "RunJobFlow")
    assert aws.keys() == []


def test_missing_credentials_are_explained(aws, monkeypatch):
    monkeypatch.setattr(botocore.session.Session, "get_credentials", lambda _: None)
    with pytest.raises(RunError, match="no AWS credentials"):
        solve()
    assert not aws.clusters


def test_a_signal_is_not_lost_while_a_reply_is_cleared_away():
    class Reply(io.RawIOBase):
        def close(self):
            signal.raise_signal(signal.SIGTERM)

    def describe_step(*_, **__):
        Reply()
        return {"Step": {"Status": {"State": next(states)}}}

    cluster, states = object.__new__(_Cluster), iter(["RUNNING", "COMPLETED"])
    vars(cluster).update(id="j-1", _options={"check_cluster_every": 0}, _call=describe_step)
    with pytest.raises(Terminated), unwinding_on_signals():
        cluster._wait("s-1")
