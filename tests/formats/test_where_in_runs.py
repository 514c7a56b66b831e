"""Conditions reach every way of running, and nothing that was stored takes their place."""

import subprocess
import sys

import pytest

from mr_graph.errors import UsageError
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers import reader
from mr_graph.pipelines import core_number, minimum_spanning_forest
from mr_graph.pipelines.commands import bundle, pack
from mr_graph.runtime.options import Options

from .reading import graph_of, read, saved

ROWS = "u,v,weight\na,b,5\nb,c,6\nc,a,7\nc,d,1\nd,a,2\n"


def test_a_packed_graph_is_filtered_without_its_pages(tmp_path, monkeypatch):
    monkeypatch.setattr(pack, "_FEWEST_PAGED", 0)
    report = pack.run_pack(
        [str(saved(tmp_path, ROWS + "e\n"))], Options(output=tmp_path / "packed")
    )
    assert "pages" in report
    cores = core_number(tmp_path / "packed", where="weight > 5").to_dict()
    assert cores == {"a": 1, "b": 1, "c": 1, "e": 0}


def test_packing_keeps_only_the_rows_that_pass(tmp_path):
    options = Options(output=tmp_path / "packed", where="weight < 3")
    pack.run_pack([str(saved(tmp_path, ROWS))], options)
    assert read(tmp_path / "packed")[:2] == graph_of([("c", "d", 1), ("d", "a", 2)])


def test_a_run_is_resumed_only_with_its_conditions(tmp_path):
    path, out = saved(tmp_path, ROWS), tmp_path / "out"
    assert minimum_spanning_forest(path, output=out, where="weight > 2").value == 11
    assert minimum_spanning_forest(path, output=out, where=["weight > 2"], resume=True).value == 11
    with pytest.raises(UsageError, match="--where changed"):
        minimum_spanning_forest(path, output=out, resume=True)


def test_a_bundle_names_only_the_partitions_that_pass(tmp_path):
    for day in (1, 2):
        (folder := tmp_path / "table" / f"day={day}").mkdir(parents=True)
        saved(folder, ROWS, "part-0.csv")
    options = Options(output="out", where="day = 2")
    script = bundle.write_bundle("mst", [str(tmp_path / "table")], options, str(tmp_path / "job"))
    with open(script) as file:
        inputs = [line for line in file if "-input" in line and "table" in line]
    assert len(inputs) == 1
    assert "2/part-0.csv" in inputs[0] and "1/part-0.csv" not in inputs[0]


def test_a_look_at_the_start_of_a_file_ends_though_no_row_passes(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_MOST_TESTED", 2)
    (source,) = detect(find_files([str(saved(tmp_path, ROWS))]), ReadOptions(where="weight < 3"))
    assert list(reader.Reader(block_rows=2).read_start(source)) == []


@pytest.mark.slow
def test_other_runners_and_scripts_apply_conditions(tmp_path):
    path = saved(tmp_path, ROWS)
    assert minimum_spanning_forest(path, runner="local", where="weight > 2").value == 11
    command = [sys.executable, "-m", "mr_graph.scripts.mst", path, "--where", "weight > 2"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert graph_of(map(str.split, lines)) == graph_of([("a", "b", 5), ("b", "c", 6)])
