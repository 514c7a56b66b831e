"""What was written against a release keeps working, and what was stored with it still opens."""

import shutil
import sys
from pathlib import Path

import pyarrow as pa
import pytest

from mr_graph.pipelines import cluster_pairs, connected_components, load_result, verify
from tests.interface import offered
from tests.manual import PAGES, assert_shown, examples
from tests.releases import PROGRAMS, RELEASES, STORED
from tests.support import ROOT, TOWNS, mr_graph, report_of

#: `test_docs.py` runs these, for as long as the manual has them unchanged.
IN_THE_MANUAL = {example for page in PAGES for example in examples(page)}


@pytest.mark.parametrize("name", [n for n in PROGRAMS if PROGRAMS[n] not in IN_THE_MANUAL])
def test_the_programs_of_its_manual_run(name, tmp_path):
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    assert_shown(*PROGRAMS[name], tmp_path, Path(sys.executable).parent)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_its_flags_and_names_are_all_there(release):
    assert not set((release / "interface.txt").read_text().splitlines()) - offered()


@pytest.mark.parametrize(
    ("folder", "graph", "value"),
    [
        ("prices", STORED / "bids.csv", 15),
        ("cover", STORED / "ratings.csv", 2),
        ("odd-sets", TOWNS, 4),
        ("loads", TOWNS, 13),
        ("clusters", TOWNS, 3),
        ("cores", TOWNS, 2),
    ],
)
def test_its_results_and_certificates_load_and_verify(folder, graph, value):
    stored = load_result(STORED / folder)
    assert len(stored.rows()) == len(stored) > 0
    checked = verify(stored.problem, graph, STORED / folder)
    assert checked["value"] == stored.value == value
    assert ("the certificate proves" in checked["verified"]) == ("certificate" in stored.report)


def test_its_forests_packed_graphs_and_clusters_are_inputs():
    assert dict(connected_components(STORED / "forest"))["Lonely"] == "Lonely"
    sides = {vertex for vertex, _ in connected_components(STORED / "packed")}
    assert sides == {"left:1", "left:2", "left:3", "right:1", "right:2"}
    added = cluster_pairs([("Brill", "New Town", 9)], [3, 8], previous=STORED / "clusters")
    assert added.to_dict()["New Town"] == load_result(STORED / "clusters").to_dict()["Brill"]


def test_its_checkpoint_is_resumed(tmp_path):
    shutil.copytree(STORED / "stopped", out := tmp_path / "out")
    bids = (STORED / "bids.csv").read_text()
    done = mr_graph("weighted-matching", "-", "-o", out, "--resume", input=bids)
    assert "resuming after round 2" in done.stderr and "round 2 (" not in done.stderr
    assert report_of(out)["value"] == 15


def test_the_bytes_of_a_frame_are_added_to_what_it_stored_of_them(tmp_path):
    first, second = ({"source": [b"\xff", b"b"], "target": [b"new", end]} for end in (b"c", b"d"))
    connected_components(pa.table(first), previous=STORED / "bytes", output=tmp_path / "out")
    labels = connected_components(pa.table(second), previous=tmp_path / "out")
    assert (len(labels), labels.value) == (6, 2)
