"""S3 and EMR on loopback: moto's server, and a worker that runs the steps which moto only lists."""

import json
import logging
import threading
from collections import defaultdict

import boto3
from moto.core import DEFAULT_ACCOUNT_ID
from moto.emr.models import emr_backends
from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from werkzeug import Request, Response
from werkzeug.serving import make_server

from tests.emr.streaming import StreamingStep

REGION = "us-west-2"
BUCKET = "graphs"
#: The most characters that EMR takes in all the arguments of a step.
LONGEST_ARGUMENTS = 10240

_MOTO = DomainDispatcherApplication(create_backend_app)


class Refusal(Exception):
    """Raised by a hook, to answer a request with an error of AWS."""

    def __init__(self, code, message="refused by the test", status=400):
        self.code, self.message, self.status = code, message, status

    def response(self, as_json):
        if as_json:
            return Response(json.dumps({"__type": self.code, "message": self.message}), self.status)
        body = f"<Error><Code>{self.code}</Code><Message>{self.message}</Message></Error>"
        return Response(body, self.status)


class Emulator:
    """One account with one bucket. moto's state is global, so a process has one at a time."""

    def __init__(self, folder):
        #: The Hadoop that runs the steps. Without one they stay pending.
        self.hadoop_home = None
        #: Steps after so many stay pending.
        self.steps_to_run = float("inf")
        #: By action, functions that get a request's arguments before it is served. The actions
        #: are EMR's, such as RunJobFlow, and for S3 the HTTP method, whose argument is the request.
        self.hooks = {}
        #: By action, the arguments of the requests so far.
        self.requests = defaultdict(list)
        self.clusters = []
        self.steps = []
        #: Set once the driver is waiting for a step that stays pending.
        self.stalled = threading.Event()
        self._folder = folder
        self._running = {}
        self._workers = []
        self._server = make_server("127.0.0.1", 0, self._serve, threaded=True)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        session = boto3.Session("testing", "testing", region_name=REGION)
        self.s3 = session.client("s3", endpoint_url=self.url)
        self.emr = session.client("emr", endpoint_url=self.url)
        self.s3.create_bucket(
            Bucket=BUCKET, CreateBucketConfiguration={"LocationConstraint": REGION}
        )
        return self

    def __exit__(self, *details):
        self.hooks.clear()
        self._cancel(self.steps)
        for worker in self._workers:
            worker.join()
        for bucket in self.buckets():
            for key in self.keys(bucket=bucket):
                self.s3.delete_object(Bucket=bucket, Key=key)
            self.s3.delete_bucket(Bucket=bucket)
        self._server.shutdown()
        self._server.server_close()

    def put(self, key, data):
        self.s3.put_object(Bucket=BUCKET, Key=key, Body=data)
        return f"s3://{BUCKET}/{key}"

    def get(self, key):
        return self.s3.get_object(Bucket=BUCKET, Key=key)["Body"].read()

    def keys(self, prefix="", bucket=BUCKET):
        pages = self.s3.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=prefix)
        return [item["Key"] for page in pages for item in page.get("Contents", ())]

    def buckets(self):
        return [bucket["Name"] for bucket in self.s3.list_buckets()["Buckets"]]

    def states(self):
        return [cluster.state for cluster in self.clusters]

    def refuse(self, action, *error, times=float("inf")):
        """Answer the next requests of `action` with `Refusal(*error)`."""
        until = len(self.requests[action]) + times

        def hook(_):
            if len(self.requests[action]) <= until:
                raise Refusal(*error)

        self.hooks[action] = hook

    def crash(self, reason):
        """End the newest cluster from AWS's side."""
        cluster = self.clusters[-1]
        cluster.state, cluster.last_state_change_reason = "TERMINATED_WITH_ERRORS", reason
        self._cancel(cluster.steps)

    @Request.application
    def _serve(self, request):
        action = request.headers.get("X-Amz-Target", "").partition(".")[2]
        arguments = json.loads(request.get_data()) if action else request
        self.requests[action or request.method].append(arguments)
        try:
            if hook := self.hooks.get(action or request.method):
                hook(arguments)
            if action == "CancelSteps":  # which moto lacks
                return self._cancel_steps(arguments["StepIds"])
            if action == "AddJobFlowSteps":
                self._check_steps(arguments)
        except Refusal as refusal:
            return refusal.response(as_json=bool(action))
        if not action:
            return _MOTO
        rewound = Request.from_values(
            method="POST", base_url=self.url, headers=list(request.headers), data=request.get_data()
        )
        response = Response.from_app(_MOTO, rewound.environ, buffered=True)
        if response.status_code == 200:
            self._follow(action, arguments, json.loads(response.get_data() or "{}"))
        return response

    def _follow(self, action, arguments, reply):
        """Do what EMR would do after a request."""
        if action == "RunJobFlow":
            self.clusters.append(cluster := _cluster(reply["JobFlowId"]))
            if not cluster.keep_job_flow_alive_when_no_steps:  # moto ends it before it has booted
                cluster.state = "STARTING"
        elif action == "AddJobFlowSteps":
            cluster = _cluster(arguments["JobFlowId"])
            added = [step for step in cluster.steps if step.id in reply["StepIds"]]
            self.steps += added
            for step in added:
                step.state = "PENDING"
            if self.hadoop_home and len(self.steps) <= self.steps_to_run:
                self._start(cluster, *added)
        elif action == "DescribeStep" and reply["Step"]["Status"]["State"] == "PENDING":
            self.stalled.set()
        elif action == "TerminateJobFlows":
            for cluster_id in arguments["JobFlowIds"]:
                self._cancel(_cluster(cluster_id).steps)

    def _check_steps(self, arguments):
        if _cluster(arguments["JobFlowId"]).state.startswith("TERMINAT"):
            raise Refusal("ValidationException", "A finished job flow may not be modified.")
        for step in arguments["Steps"]:
            if sum(map(len, step["HadoopJarStep"]["Args"])) > LONGEST_ARGUMENTS:
                raise Refusal("ValidationException", "The step's arguments are too long.")

    def _start(self, cluster, step, *later):
        def work():
            succeeded = False
            try:
                succeeded = job.run(f"{cluster.log_uri}{cluster.id}/steps/{step.id}/stderr")
            finally:
                if step.state == "RUNNING":
                    stays = later or cluster.keep_job_flow_alive_when_no_steps
                    cluster.state = "WAITING" if stays else "TERMINATED"
                    if succeeded and later:
                        self._start(cluster, *later)
                    step.state = "COMPLETED" if succeeded else "FAILED"

        job = StreamingStep(step, self.s3, self.hadoop_home, self._folder / step.id)
        self._running[step.id] = job
        step.state = "RUNNING"
        self._workers.append(threading.Thread(target=work))
        self._workers[-1].start()

    def _cancel_steps(self, step_ids):
        self._cancel([step for step in self.steps if step.id in step_ids])
        outcomes = [{"StepId": step_id, "Status": "SUBMITTED"} for step_id in step_ids]
        return Response(json.dumps({"CancelStepsInfoList": outcomes}))

    def _cancel(self, steps):
        for step in steps:
            if step.state in ("PENDING", "RUNNING"):
                step.state = "CANCELLED"
                if step.id in self._running:
                    self._running[step.id].kill()


def _cluster(cluster_id):
    """moto takes a cluster's region from the URL, and that on loopback names none."""
    backends = emr_backends[DEFAULT_ACCOUNT_ID].values()
    return next(b.clusters[cluster_id] for b in backends if cluster_id in b.clusters)
