import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

ROOT = Path(__file__).parent.parent

pytest_plugins = ["tests.cluster_fixtures", "tests.cluster_parts"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking would take minutes of whole runs
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# No test may read the developer's mrjob.conf or reach AWS. The EMR tests start their own server.
os.environ.update(
    MRJOB_CONF=os.devnull,
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ENDPOINT_URL="http://127.0.0.1:9",
    MR_GRAPH_ALWAYS_COMPILE="1",
    SPARK_LOCAL_IP="127.0.0.1",
    SPARK_SUBMIT_OPTS="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",  # a round is over in seconds
)
for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN", "HADOOP_CONF_DIR", "HADOOP_USER_NAME"):
    os.environ.pop(name, None)

# Under `nohup` or `&` these are ignored, which the runs that tests signal would inherit. A handler
# that does nothing is not inherited.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def hadoop_home():
    home = Path(os.environ.get("MR_GRAPH_HADOOP_HOME", ROOT / ".hadoop"))
    if not (home / "bin" / "hadoop").exists():
        reason = "Hadoop is not assembled: `make hadoop` needs Java 17 and Maven"
        (pytest.fail if os.environ.get("MR_GRAPH_REQUIRE_HADOOP") else pytest.skip)(reason)
    return home


@pytest.fixture(scope="session")
def hadoop_args(hadoop_home):
    return [
        *("--hadoop-bin", str(hadoop_home / "bin" / "hadoop")),
        *("--hadoop-streaming-jar", str(hadoop_home / "hadoop-streaming.jar")),
        *("--python-bin", sys.executable),
    ]
