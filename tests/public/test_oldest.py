"""The wheel outside the checkout, on the oldest Python and the oldest libraries that it allows."""

import configparser
import os
import shutil
import subprocess

import pandas as pd
import pytest

from tests.manual import assert_shown, blocks, run_in
from tests.support import ROOT, assert_minimum_forest, random_rows, result_lines

pytestmark = pytest.mark.safeguard


def oldest_requirements():
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(ROOT / "setup.cfg")
    lines = settings["options"]["install_requires"].strip().splitlines()
    return [line.partition(",")[0].replace(">=", "==") for line in lines if ";" not in line]


def test_the_wheel_with_the_oldest_of_everything(tmp_path, monkeypatch):
    python, programs = os.environ.get("OLD_PYTHON", "python3.10"), tmp_path / "python" / "bin"
    subprocess.run([python, "-m", "venv", programs.parent], check=True)
    for folder in ("mr_graph", "pipelines"):  # a build leaves its files beside the source
        shutil.copytree(
            ROOT / folder, tmp_path / "source" / folder, ignore=lambda *_: ["__pycache__"]
        )
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path / "source")
    run_in(tmp_path, programs, "pip wheel --quiet --no-deps ./source && rm -r source")
    run_in(tmp_path, programs, f"pip install --quiet *.whl {' '.join(oldest_requirements())}")
    assert "3.10" in run_in(tmp_path, programs, "python --version").stdout

    rows = random_rows(3000, 9000, name="é {}".format)[:-1]
    pd.DataFrame(rows, columns=["source", "target", "weight"]).to_parquet(tmp_path / "e.parquet")
    run_in(tmp_path, programs, "mr-graph mst e.parquet -o forest --max-edges 4000 --verify")
    assert_minimum_forest([line.split("\t") for line in result_lines(tmp_path / "forest")], rows)

    monkeypatch.delenv("MR_GRAPH_ALWAYS_COMPILE")
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    assert_shown("console", blocks("README.md", "console")[0], tmp_path, programs)
