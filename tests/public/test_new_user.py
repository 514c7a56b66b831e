"""The manual, from a fresh clone, a wheel and a git URL. It needs PyPI and Maven Central."""

import os
import shutil
import subprocess
import sys

import boto3
import pytest
import yaml

from tests.emr.emulator import REGION
from tests.emr.fixtures import emulated
from tests.manual import PAGES, assert_shown, blocks, examples, follow, run_in
from tests.releases import MODULES, PROGRAMS
from tests.support import ROOT, TOWNS, mr_graph

pytestmark = pytest.mark.manual

#: `aws emr` ignores AWS_ENDPOINT_URL and goes to AWS itself, unless it is given the flag. Should
#: anything else try that, the proxy keeps it on loopback.
ON_LOOPBACK = """
aws() { command aws --endpoint-url "$AWS_ENDPOINT_URL" "$@"; }
export https_proxy=http://127.0.0.1:9 HTTPS_PROXY=http://127.0.0.1:9
"""

#: What the examples import beside the package.
IMPORTED = "duckdb networkx pandas polars"
FIRST_PAGES = ("README.md", "docs/tutorial.md")
#: The oldest and the newest Python that are allowed, with the variables that may name them.
PYTHONS = {"3.10": "OLD_PYTHON", "3.13": "NEW_PYTHON"}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """What is committed, and nothing else."""
    folder = tmp_path_factory.mktemp("clone")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    return folder


@pytest.fixture(scope="module")
def installed(clone, tmp_path_factory):
    """The `bin` folder of a new environment with the wheel."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    run_in(folder, folder / "bin", f"pip wheel --quiet --no-deps {clone}")
    (wheel,) = folder.glob("*-py3-none-any.whl")
    run_in(folder, folder / "bin", f"pip install --quiet '{wheel}[emr]' {IMPORTED} awscli")
    return folder / "bin"


@pytest.fixture(autouse=True)
def small_inputs_run_uncompiled(monkeypatch):
    """As they do for a user. The other tests make them compile."""
    monkeypatch.delenv("MR_GRAPH_ALWAYS_COMPILE")


@pytest.fixture
def elsewhere(tmp_path):
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    return tmp_path


def assert_forest_in(text):
    assert set(mr_graph("mst", TOWNS).stdout.splitlines()) <= set(text.splitlines())


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p) and p not in FIRST_PAGES])
def test_examples(page, installed, elsewhere):
    follow(page, elsewhere, installed)


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_programs_of_the_releases(name, installed, elsewhere):
    assert_shown(*PROGRAMS[name], elsewhere, installed)


def test_the_old_import_paths(installed, elsewhere):
    assert not run_in(elsewhere, installed, f"python -c 'import {', '.join(MODULES)}'").stderr


def interpreter(version):
    """Return the Python that a variable names, or else that of the `PATH` or of pyenv."""
    script = f"PYENV_VERSION={version} python{version} -c 'import sys; print(sys.executable)'"
    return os.environ.get(PYTHONS[version]) or subprocess.getoutput(script)


@pytest.mark.parametrize("way", ["clone", "wheel", "git URL"])
@pytest.mark.parametrize("version", PYTHONS)
def test_the_readme_and_the_tutorial(version, way, clone, hadoop_home, tmp_path, monkeypatch):
    """They need no package beside mr-graph's own dependencies."""
    python, programs = interpreter(version), tmp_path / ".venv" / "bin"
    monkeypatch.setenv("HADOOP_HOME", str(hadoop_home))
    if way == "clone":  # the README's second command is `make test`, which `.ci/run` gives
        subprocess.run(["git", "clone", "--quiet", clone, tmp_path], check=True)
        monkeypatch.setenv("PYTHON", python)
        command = blocks("README.md", "sh")[0].splitlines()[0]
        assert_forest_in(run_in(tmp_path, programs, command).stdout)
    else:
        subprocess.run([python, "-m", "venv", programs.parent], check=True)
        from_wheel = f"pip wheel --quiet --no-deps {clone} && pip install --quiet *.whl"
        from_url = f"pip install --quiet git+{clone.as_uri()}"
        run_in(tmp_path, programs, from_wheel if way == "wheel" else from_url)
    assert f" {version}." in run_in(tmp_path, programs, "python --version").stdout
    (tmp_path / "empty").mkdir()
    for page in FIRST_PAGES:
        follow(page, tmp_path / "empty", programs)


def test_the_newest_python_is_the_newest_that_is_allowed():
    assert f"<3.{int(max(PYTHONS)[2:]) + 1}\n" in (ROOT / "setup.cfg").read_text()


def test_the_hadoop_recipe(clone, installed):
    try:
        assert_forest_in(run_in(clone, installed, blocks("docs/hadoop.md", "sh")[0]).stdout)
    finally:
        run_in(clone, installed, "make cluster-stop")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="emr.conf gives the nodes Python 3.11")
def test_the_emr_recipe_on_an_emulator(installed, elsewhere, hadoop_home, monkeypatch):
    """The nodes' Python is made by the bootstrap, so it has mr-graph only as a job ships it."""
    settings = (ROOT / "emr.conf").read_text().replace("/opt/mr-graph", f"{elsewhere}/node")
    (elsewhere / "emr.conf").write_text(settings)
    for command in yaml.safe_load(settings)["runners"]["emr"]["bootstrap"]:
        if "dnf" not in command:
            run_in(elsewhere, installed, command.removeprefix("sudo "))

    monkeypatch.setenv("MR_GRAPH_CACHE", str(elsewhere))
    monkeypatch.setenv("MOTO_IAM_LOAD_MANAGED_POLICIES", "true")
    with emulated(elsewhere / "emulator", hadoop_home) as emulator:
        network = boto3.client("ec2", REGION, endpoint_url=emulator.url).describe_subnets()
        subnet = network["Subnets"][0]
        names = f"BUCKET=new-bucket SUBNET={subnet['SubnetId']} VPC={subnet['VpcId']}\n"
        recipe = "".join(blocks("docs/emr.md", "sh"))
        done = run_in(elsewhere, installed, ON_LOOPBACK + names + recipe)
        assert emulator.states() == ["TERMINATED"]
    assert_forest_in(done.stdout)
    assert list(elsewhere.glob(f"mr-graph-{os.getuid()}/*/mr_graph/jobs/core/base.py"))
