"""`-r emr`: one cluster for all the rounds of a run, which ends when the run does.

mrjob builds the requests and uploads the files. The waiting is done here, because mrjob sleeps
for minutes between steps, never cancels one, and only logs a failure to terminate.
"""

from __future__ import annotations

import contextlib
import posixpath
import re
import time
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from mrjob.emr import EMRJobRunner
from mrjob.fs.s3 import _endpoint_url

from mr_graph import storage
from mr_graph.errors import RunError, UsageError
from mr_graph.jobs.core.base import BlockJob
from mr_graph.jobs.core.containers import TASK_ENVIRONMENT, cluster_jobconf, container_settings
from mr_graph.jobs.core.plan import Plan
from mr_graph.runtime.emr_instances import listed_slots, requested_slots
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.progress import Progress
from mr_graph.runtime.signals import signals_held
from mr_graph.runtime.yarn import task_container
from mr_graph.storage.hadoop import HadoopStore
from mr_graph.storage.s3 import S3Store, aws_client, aws_errors
from mr_graph.storage.site import NO_SITE, SITE_VARIABLE

#: The first release with a Python that the package runs on.
_LEAST_RELEASE = 7
#: The range of idle time-outs that EMR accepts.
_IDLE_MINUTES = (1, 7 * 24 * 60)
#: A round outlives so long a loss of contact with AWS.
_OUTAGE_SECONDS = 600
#: How long a run that is stopping waits to see its step end.
_CANCEL_SECONDS = 30
#: Of the 10,240 characters that a step may have. See `plan._LONGEST_WORD` for the rest.
_LONGEST_INPUTS = 1000
_ACTIVE_STEP = ("PENDING", "RUNNING", "CANCEL_PENDING")
_CREDENTIALS = ("aws_access_key_id", "aws_secret_access_key", "aws_session_token")
_INSTALLERS = ("bootstrap", "bootstrap_actions", "image_id", "docker_image")


class EMRExecutor(Executor):
    alias = "emr"
    orders_shards = combines_parts = True
    round_seconds = 45.0

    def __enter__(self) -> EMRExecutor:
        store = S3Store(**_client_settings(self.options, "s3"))
        super().__enter__()
        self.cleanup.enter_context(storage.mounted(s3=store))
        return self

    def cluster_slots(self) -> int | None:
        sizes = container_settings(self.budget, storage.needs_shell(self.reached))
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            task = task_container(sizes | self.options["jobconf"])
            if not (cluster_id := self.options["cluster_id"]):
                return requested_slots(self.options, task)
            if not self.is_dry:
                emr = aws_client("emr", **_client_settings(self.options, "emr"))
                with aws_errors(f"cluster {cluster_id}"):
                    return listed_slots(emr, cluster_id, task)
        return None

    def scratch_root(self) -> str:
        return self._cluster.tmp_dir

    def run(self, job: type[BlockJob], plan: Plan, inputs: Sequence[str], output: str) -> None:
        self._cluster.start()
        with aws_errors(posixpath.dirname(output)):
            super().run(job, plan, _abridged(inputs), output)

    def make_runner(self, job: type[BlockJob], settings: dict[str, Any]) -> Any:
        # Nodes have a `hadoop` command, which they must not use if the driver has planned without.
        site = {} if HadoopStore().is_available else {SITE_VARIABLE: NO_SITE.encode()}
        with_shell = storage.needs_shell(self.reached)
        settings.update(
            self.shipped(job),
            cluster_id=self._cluster.id,
            cloud_tmp_dir=posixpath.dirname(settings["output_dir"]),
            jobconf=cluster_jobconf(self.budget, {}, settings["jobconf"], with_shell),
            # Without a region, boto3 in a task would go to S3 by way of us-east-1.
            cmdenv={
                **TASK_ENVIRONMENT,
                **site,
                "AWS_DEFAULT_REGION": self.options["region"],
                **self.options["cmdenv"],
            },
            check_input_paths=False,
        )
        return _JobRunner(self._cluster, **settings)

    @cached_property
    def _cluster(self) -> _Cluster:
        """Check the options and make the bucket for scratch data. No machine starts yet."""
        _check(self.options)
        settings = dict(self.runner_settings)
        settings.update(
            steps=[], local_tmp_dir=self._local, label=self.options["label"] or "mr-graph"
        )
        cluster = _Cluster(self.options, settings, self.progress)
        self.cleanup.push(cluster.close)
        return cluster


class _Cluster:
    """The user's cluster, which is left running, or one that is started for this run."""

    def __init__(self, options: dict[str, Any], settings: dict[str, Any], progress: Progress):
        self.id: str = options["cluster_id"] or ""
        self._options, self._progress = options, progress
        self._ours = not self.id
        self._terminated = False
        self._state = ""
        if not self._ours:
            self._check_usable()
        with aws_errors(options["cloud_tmp_dir"] or "the bucket for scratch data"):
            self._starter = _ClusterStarter(**settings)
            self.tmp_dir: str = self._starter._opts["cloud_tmp_dir"].rstrip("/")
            self._starter.fs.mkdir(self.tmp_dir + "/")

    def start(self) -> None:
        """Ask for the cluster, unless there is one. Steps queue up while it boots."""
        if self.id:
            return
        with aws_errors("cannot start a cluster"):
            request = self._starter.request()
            with signals_held():
                self.id = self._emr.run_job_flow(**request)["JobFlowId"]
        self._progress.note(f"started cluster {self.id} in {self._options['region']}")

    def run_step(self, step: dict[str, Any]) -> None:
        step_id = ""
        try:
            with signals_held():
                step_id = self._submit(step)
            status = self._wait(step_id)
        except BaseException:
            self._abandon(step_id)
            raise
        if status["State"] != "COMPLETED":
            raise RunError(self._explain(step_id, status))

    def close(self, kind: object, cause: BaseException | None, traceback: object) -> None:
        """End the cluster if it is ours, as the run ends because of `cause` or without one."""
        try:
            self._terminate()
        except OSError as error:
            ending = "was stopped" if isinstance(cause, KeyboardInterrupt) else f"failed: {cause}"
            raise RunError(
                f"CLUSTER {self.id} COULD NOT BE TERMINATED, AND MAY STILL BE BILLED\n{error}\n"
                f"End it with: aws emr terminate-clusters --region {self._options['region']} "
                f"--cluster-ids {self.id}\nThe run itself {ending if cause else 'finished'}"
            ) from error
        finally:
            # New nodes read the bootstrap script, so it had to stay until now.
            with contextlib.suppress(OSError):
                storage.store_for(self.tmp_dir).remove(self._starter._cloud_tmp_dir)

    @property
    def _emr(self) -> Any:
        return aws_client("emr", **_client_settings(self._options, "emr"))

    def _call(self, action: str, **request: Any) -> Any:
        with aws_errors(f"cluster {self.id}"):
            return getattr(self._emr, action)(**request)

    def _describe(self) -> Any:
        return self._call("describe_cluster", ClusterId=self.id)["Cluster"]

    def _describe_living(self) -> Any:
        """Return the cluster's description, or raise the cause of its end."""
        if _has_ended(cluster := self._describe()):
            raise RunError(_obituary(cluster)) from None
        return cluster

    def _check_usable(self) -> None:
        try:
            cluster = self._describe()
        except (ConnectionError, PermissionError):
            raise
        except OSError as error:
            region = self._options["region"]
            raise UsageError(f"{error}\nIs it in {region}? If not, give its --region.") from None
        if _has_ended(cluster):
            raise UsageError(f"cluster {self.id} is {_in_words(cluster['Status'])}")

    def _submit(self, step: dict[str, Any]) -> str:
        try:
            return str(
                self._call("add_job_flow_steps", JobFlowId=self.id, Steps=[step])["StepIds"][0]
            )
        except OSError:
            with contextlib.suppress(OSError):
                self._describe_living()
            raise

    def _wait(self, step_id: str, patience: float = float("inf")) -> Any:
        """Return the status of a step once it has ended, or after `patience` seconds."""
        started = answered = time.monotonic()
        while True:
            # EMR allows about a call a second. Later, the pause adds a twentieth to the round.
            waited = time.monotonic() - started
            time.sleep(min(self._options["check_cluster_every"], 1 + waited / 20))
            # Python would drop a signal's exception if it came while a reply is cleared away.
            with signals_held():
                try:
                    step = self._call("describe_step", ClusterId=self.id, StepId=step_id)["Step"]
                    if step["Status"]["State"] not in _ACTIVE_STEP or waited > patience:
                        return step["Status"]
                    if step["Status"]["State"] == "PENDING":
                        self._watch_boot()
                    answered = time.monotonic()
                except ConnectionError:
                    if time.monotonic() - answered > min(_OUTAGE_SECONDS, patience):
                        raise

    def _watch_boot(self) -> None:
        state = self._describe_living()["Status"]["State"]
        if state != self._state and state in ("STARTING", "BOOTSTRAPPING"):
            self._progress.note(f"cluster {self.id} is {state.lower()}")
        self._state = state

    def _explain(self, step_id: str, status: dict[str, Any]) -> str:
        cluster = self._describe_living()
        details = status.get("FailureDetails", {})
        lines = [
            f"step {step_id} on cluster {self.id} ended as {_in_words(status)}",
            *(details[name].strip() for name in ("Reason", "Message") if details.get(name)),
            _logs(cluster, f"steps/{step_id}/ for Hadoop, and containers/ for the tasks"),
        ]
        return "\n".join(lines)

    def _abandon(self, step_id: str) -> None:
        """Stop the work at once, since the folder that it writes to is about to be removed."""
        if self._ours:
            with contextlib.suppress(OSError):  # `close` tries again, and tells
                self._terminate()
        elif step_id:
            try:
                with signals_held():
                    reply = self._call("cancel_steps", ClusterId=self.id, StepIds=[step_id])
                for refused in reply.get("CancelStepsInfoList", ()):
                    if refused["Status"] == "FAILED":
                        raise OSError(refused.get("Reason"))
                state = _in_words(self._wait(step_id, _CANCEL_SECONDS))
            except (OSError, RunError) as error:
                state = f"perhaps still running, as it could not be cancelled ({error})"
            self._progress.note(f"cluster {self.id} is left alone; step {step_id} is {state}")

    def _terminate(self) -> None:
        if self._ours and self.id and not self._terminated:
            with signals_held():
                self._call("terminate_job_flows", JobFlowIds=[self.id])
                self._terminated = True
                self._progress.note(f"terminated cluster {self.id}")


class _Runner(EMRJobRunner):
    def __init__(self, **settings: Any) -> None:
        # S3 shows a write at once, and mrjob's other kinds of cleanup would end the cluster.
        tidy = ["LOCAL_TMP", "CLOUD_TMP"]
        settings.update(cloud_fs_sync_secs=0, cleanup=tidy, cleanup_on_failure=tidy)
        super().__init__(**settings)

    def make_emr_client(self) -> Any:
        return aws_client("emr", **_client_settings(self._opts, "emr"))


class _ClusterStarter(_Runner):
    def request(self) -> dict[str, Any]:
        """Upload the bootstrap files, and return the arguments of RunJobFlow."""
        self._create_dir_archives()
        self._add_bootstrap_files_for_upload()
        self._upload_local_files()
        request: dict[str, Any] = self._cluster_kwargs()
        request["Instances"]["KeepJobFlowAliveWhenNoSteps"] = True
        idle = round(60 * self._opts["max_mins_idle"])
        request.setdefault("AutoTerminationPolicy", {"IdleTimeout": idle})
        # mrjob tags a cluster afterwards, which is too late for a role that depends on a tag.
        tags = [
            {"Key": key, "Value": str(value or "")} for key, value in self._opts["tags"].items()
        ]
        request["Tags"] = [*request.get("Tags", ()), *tags]
        return request


class _JobRunner(_Runner):
    def __init__(self, cluster: _Cluster, **settings: Any) -> None:
        self._cluster = cluster
        super().__init__(**settings)

    def _run(self) -> None:
        self._prepare_for_launch()
        for step in self._steps_to_submit():
            self._cluster.run_step(step)

    def _default_step_output_dir(self) -> str:
        """Keep off HDFS: nothing would remove the data, and a filled HDFS never counts as idle."""
        return f"{self._cloud_tmp_dir}step-output"


def _abridged(inputs: Sequence[str]) -> Sequence[str]:
    """Name many rounds of one scratch folder by a glob, since a step's arguments are limited."""
    folders = {posixpath.dirname(path) for path in inputs}
    if sum(map(len, inputs)) <= _LONGEST_INPUTS or len(folders) > 1:
        return inputs
    return [f"{folders.pop()}/{{{','.join(map(posixpath.basename, inputs))}}}"]


def _check(options: dict[str, Any]) -> None:
    """Refuse options with which a cluster would be billed and then fail, or not end."""
    missing = [] if options["python_bin"] or options["task_python_bin"] else ["python_bin"]
    if not options["cluster_id"]:
        release = re.search(r"\d+", options["release_label"] or "")
        if not release or int(release[0]) < _LEAST_RELEASE:
            missing.append(f"a release_label of EMR {_LEAST_RELEASE} or later")
        if not any(options[name] for name in (*_INSTALLERS, "setup")):
            missing.append("a bootstrap that installs NumPy, Numba and the rest")
        if options["pool_clusters"]:
            raise UsageError(
                "-r emr does not pool clusters; give --no-pool-clusters, or a --cluster-id"
            )
    if missing:
        raise UsageError(
            f"-r emr needs {', and '.join(missing)}; add `-c emr.conf`, "
            "with the file from mr-graph's source (see docs/emr.md)"
        )
    least, most = _IDLE_MINUTES
    if not least <= options["max_mins_idle"] <= most:
        raise UsageError(f"--max-mins-idle must be from {least} to {most}")
    if options["check_cluster_every"] <= 0:
        raise UsageError("--check-cluster-every must be above 0")
    for name in ("cloud_tmp_dir", "cloud_log_dir"):
        if options[name] and not re.match(r"s3://[^/]+/", options[name]):
            raise UsageError(f"--{name.replace('_', '-')} must look like s3://BUCKET/FOLDER")


def _client_settings(options: dict[str, Any], service: str) -> dict[str, str | None]:
    return {
        "region_name": options["region"],
        "endpoint_url": _endpoint_url(options[f"{service}_endpoint"]),
        **{name: options[name] for name in _CREDENTIALS},
    }


def _has_ended(cluster: dict[str, Any]) -> bool:
    return bool(cluster["Status"]["State"].startswith("TERMINAT"))


def _in_words(status: dict[str, Any]) -> str:
    reason = status.get("StateChangeReason", {}).get("Message")
    return str(status["State"].lower().replace("_", " ") + (f": {reason}" if reason else ""))


def _obituary(cluster: dict[str, Any]) -> str:
    in_bootstrap = "bootstrap" in _in_words(cluster["Status"]).lower()
    where = "node/*/bootstrap-actions/" if in_bootstrap else "node/ and steps/"
    return f"cluster {cluster['Id']} is {_in_words(cluster['Status'])}\n{_logs(cluster, where)}"


def _logs(cluster: dict[str, Any], where: str) -> str:
    if not cluster.get("LogUri"):
        return "The cluster keeps no logs on S3; they are in /mnt/var/log on its primary node."
    folder = posixpath.join(re.sub(r"^s3[an]:", "s3:", cluster["LogUri"]), cluster["Id"])
    return f"Logs reach {folder}/ within some minutes: see {where}."
