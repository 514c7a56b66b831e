"""Runs an EMR step on real Hadoop Streaming, with its local job runner.

That Hadoop has no S3 connector, so the files named in -files, -input and -output are copied from
and to S3 around the job. All other arguments pass as they are, and tasks reach S3 themselves.
"""

import contextlib
import os
import signal
import subprocess
import threading


class StreamingStep:
    def __init__(self, step, s3, hadoop_home, folder):
        self._step, self._s3, self._home, self._folder = step, s3, hadoop_home, folder
        self._lock = threading.Lock()
        self._process = None
        self._killed = False

    def run(self, log_uri):
        """Run the step, put what Hadoop printed at `log_uri`, and tell whether it succeeded."""
        command, *words = self._step.args
        assert (self._step.jar, command) == ("command-runner.jar", "hadoop-streaming")
        output = words[words.index("-output") + 1]
        assert not self._below(output), f"Hadoop refuses {output}, which exists"
        staged = [self._stage(*pair) for pair in zip(["", *words], words, strict=False)]
        log = self._folder / "log"
        (self._folder / "cwd").mkdir(parents=True)
        with self._lock, open(log, "wb") as stream:
            if self._killed:
                return False
            self._process = subprocess.Popen(
                [
                    self._home / "bin" / "hadoop",
                    "jar",
                    self._home / "hadoop-streaming.jar",
                    *staged,
                ],
                cwd=self._folder / "cwd",
                env={**os.environ, "HADOOP_OPTS": f"-Dhadoop.tmp.dir={self._folder / 'tmp'}"},
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )
        failed = self._process.wait()
        self._s3.upload_file(str(log), *_split(log_uri))
        if not failed:
            for file in self._local(output).glob("[!.]*"):
                self._s3.upload_file(str(file), *_split(f"{output.rstrip('/')}/{file.name}"))
        return not failed

    def kill(self):
        with self._lock, contextlib.suppress(ProcessLookupError):
            self._killed = True
            if self._process and self._process.poll() is None:
                os.killpg(self._process.pid, signal.SIGKILL)

    def _stage(self, option, value):
        if option in ("-files", "-archives"):
            named = (item.split("#") for item in value.split(","))
            return ",".join(f"{self._download(uri)}#{name}" for uri, name in named)
        if option == "-input":
            folder, _, names = value.partition("{")
            for name in names[:-1].split(",") if names else ():  # a glob, which Hadoop expands
                self._download(folder + name)
            if names:
                return f"{self._local(folder).as_uri()}/{{{names}"
            return self._download(value)
        return self._local(value).as_uri() if option == "-output" else value

    def _download(self, uri):
        bucket = _split(uri)[0]
        for key in self._below(uri):
            target = self._local(f"s3://{bucket}/{key}")
            target.parent.mkdir(parents=True, exist_ok=True)
            self._s3.download_file(bucket, key, str(target))
        return self._local(uri).as_uri()

    def _below(self, uri):
        bucket, key = _split(uri.rstrip("/"))
        pages = self._s3.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=key)
        found = (item["Key"] for page in pages for item in page.get("Contents", ()))
        return [name for name in found if f"{name}/".startswith(f"{key}/")]

    def _local(self, uri):
        return self._folder.joinpath("s3", *_split(uri))


def _split(uri):
    assert uri.startswith("s3://"), f"a cluster could not reach {uri}"
    return uri.removeprefix("s3://").split("/", 1)
