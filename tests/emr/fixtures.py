"""Fixtures for an emulated EMR. Each stands alone, so a test module may import just one."""

import contextlib
import os
import sys

import pytest

from tests.emr.emulator import BUCKET, Emulator
from tests.support import ROOT

EMR_CONF = ROOT / "emr.conf"
#: emr.conf as it is, but for the Python of this machine, a known bucket and quick polls.
MRJOB_ARGS = [
    *("-c", str(EMR_CONF)),
    *("--python-bin", sys.executable),
    *("--cloud-tmp-dir", f"s3://{BUCKET}/tmp/"),
    *("--check-cluster-every", "0.2"),
]


@contextlib.contextmanager
def emulated(folder, hadoop_home=None):
    """Start an emulator, and point boto3 at it in this process and its children."""
    emulator = Emulator(folder)
    emulator.hadoop_home = hadoop_home
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in {
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": "testing",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_ENDPOINT_URL": emulator.url,
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "AWS_MAX_ATTEMPTS": "1",
        }.items():
            patch.setenv(name, value)
        with emulator:
            yield emulator


@pytest.fixture
def aws(tmp_path_factory):
    """An emulator whose steps stay pending. It needs no Hadoop."""
    with emulated(tmp_path_factory.mktemp("aws")) as emulator:
        yield emulator


@pytest.fixture
def emr(hadoop_home, tmp_path_factory):
    """An emulator that runs its steps."""
    with emulated(tmp_path_factory.mktemp("emr"), hadoop_home) as emulator:
        yield emulator


@pytest.fixture
def emr_args(hadoop_home, tmp_path_factory):
    """The `mrjob_args` with which `runner="emr"` runs on an emulator. No cluster may be left."""
    with emulated(tmp_path_factory.mktemp("emr"), hadoop_home) as emulator:
        yield list(MRJOB_ARGS)
        assert all(state == "TERMINATED" for state in emulator.states())
