"""A packed graph's pages give the rows that its text gives, and never serve another graph."""

import json
import shutil

import numpy as np
import pytest

from mr_graph import pipelines
from mr_graph.errors import InputError
from mr_graph.pipelines.commands import pack
from mr_graph.runtime.options import Options
from tests.support import ROOT, mr_graph, write_rows

NAMES = {"ids": int, "ids with gaps": lambda n: n * 10**9, "text": "v {}".format}
BUDGET = {"max_edges": 700}


@pytest.fixture(autouse=True)
def small_frames(monkeypatch):
    monkeypatch.setattr(pack, "_FEWEST_PAGED", 0)
    monkeypatch.setattr("mr_graph.jobs.core.packed_pages._FRAME_ARCS", 100)


def rows_of(name=int, seed=0, least=1):
    rng = np.random.default_rng(seed)
    ends, weights = (300 * rng.random((2000, 2)) ** 2).astype(int), rng.integers(least, 99, 2000)
    rows = [
        (name(u), name(v), w) for (u, v), w in zip(ends.tolist(), weights.tolist(), strict=True)
    ]
    return [*rows, (name(310), name(310), 1)]


def packed(rows, folder):
    folder.mkdir(exist_ok=True)
    path = write_rows(folder / "graph.tsv", rows)
    pack.run_pack([str(path)], Options(output=folder / "packed", overwrite=True))
    return path, folder / "packed"


def names_of(result):
    return [done["name"] for done in result.rounds]


@pytest.mark.parametrize("kind", NAMES)
def test_a_question_starts_from_the_pages(kind, tmp_path):
    path, folder = packed(rows_of(NAMES[kind]), tmp_path)
    source = {"source": NAMES[kind](0)}
    for solve, options in (
        (pipelines.breadth_first_search, {**source, "parents": True, "verify": True}),
        (pipelines.shortest_path_length, source),
        (pipelines.pagerank, {}),
        (pipelines.pagerank, {"unweighted": True}),
        (pipelines.core_number, {}),
        (pipelines.label_propagation_communities, {}),
        (pipelines.leiden_communities, {}),
        (pipelines.maximal_matching, {}),
        (pipelines.min_vertex_cover, {}),
        (pipelines.max_weight_matching, {}),
        (pipelines.densest_subgraph, {}),
    ):
        result = solve(folder, **options, **BUDGET)
        assert names_of(result)[0] == "open" and names_of(result)[1] != "read"
        assert sorted(result) == sorted(solve(path, **options, **BUDGET))
        assert result.report["input_rows"] == 2001
    cuts = [pipelines.minimum_cut(p, largest_component=True, **BUDGET) for p in (folder, path)]
    assert sorted(cuts[0]) == sorted(cuts[1]) and "read" not in names_of(cuts[0])


@pytest.mark.parametrize(
    "command", [["bfs", "--source", "0"], ["pagerank"], ["pagerank", "--directed"], ["matching"]]
)
def test_a_dry_run_knows_whether_the_pages_serve(command, tmp_path):
    folder = packed(rows_of(), tmp_path)[1]
    plan = mr_graph(*command, folder, "--max-edges", 700, "--dry-run").stdout
    assert ("1  open" in plan) == ("--directed" not in command)


@pytest.mark.parametrize(
    "name",
    [int, lambda n: f"{n:03d}", lambda n: n if n % 2 else f"é {n}"],
    ids=["ids", "007", "both"],
)
@pytest.mark.parametrize("bipartite", [False, True])
def test_the_pages_and_the_parts_agree_on_every_vertex(name, bipartite, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", rows_of(name))
    pack.run_pack([str(path)], Options(output=tmp_path / "packed", bipartite=bipartite))
    for solve in (pipelines.core_number, pipelines.pagerank):
        result = solve(tmp_path / "packed", verify=True)
        assert names_of(result)[0] == "open"
        assert sorted(result) == sorted(solve(path, bipartite=bipartite))


@pytest.mark.parametrize("options", [{"directed": True}, {"duplicates": "sum"}, {"max_edges": 170}])
def test_a_question_that_the_pages_cannot_answer_reads_the_edges(options, tmp_path):
    path, folder = packed(rows_of(), tmp_path)
    result = pipelines.shortest_path_length(folder, 0, **options)
    assert "open" not in names_of(result)
    assert sorted(result) == sorted(pipelines.shortest_path_length(path, 0, **options))


def test_a_negative_weight_is_still_refused(tmp_path):
    with pytest.raises(InputError, match="negative"):
        pipelines.shortest_path_length(packed(rows_of(least=-1), tmp_path)[1], 0)


@pytest.mark.parametrize("change", ["other parts", "more files", "no pages", "no report"])
def test_pages_are_of_just_their_own_parts(change, tmp_path):
    path, folder = packed(rows_of(), tmp_path / "first")
    other_path, other = packed(rows_of(seed=1), tmp_path / "second")
    inputs, texts = [folder], [path]
    if change == "other parts":
        shutil.copy(other / "part-00000.mrg", folder)
        texts = [other_path]
    elif change == "more files":
        inputs, texts = [folder, other], [path, other_path]
    else:
        (folder / ("_pages" if change == "no pages" else "_report.json")).unlink()
    assert sorted(pipelines.core_number(inputs)) == sorted(pipelines.core_number(texts))


@pytest.mark.parametrize("damage", ["cut short", "altered", "names altered", "of another graph"])
def test_damaged_pages_are_refused(damage, tmp_path):
    pages = packed(rows_of(NAMES["text"]), tmp_path / "first")[1] / "_pages"
    data = bytearray(pages.read_bytes())
    if damage == "cut short":
        del data[-9:]
    elif damage == "of another graph":
        data = (packed(rows_of(NAMES["text"], 1), tmp_path / "second")[1] / "_pages").read_bytes()
    else:
        data[100 if damage == "names altered" else -100] ^= 1
    pages.write_bytes(data)
    with pytest.raises(InputError, match="_pages: the pages of the packed graph are damaged"):
        pipelines.core_number(pages.parent)


def test_packing_again_leaves_no_old_pages(tmp_path, monkeypatch):
    folder = packed(rows_of(), tmp_path)[1]
    assert json.loads((folder / "_report.json").read_text())["packed_version"] == 4
    monkeypatch.setattr(pack, "_FEWEST_PAGED", 10**6)
    assert not (packed(rows_of(seed=1), tmp_path)[1] / "_pages").exists()


@pytest.mark.parametrize(("version", "first_round"), [(3, "read"), (4, "open")])
def test_stored_versions_open(version, first_round):
    folder = ROOT / "fixtures" / f"version-{version}" / "packed"
    result = pipelines.shortest_path_length(folder, "Corley")
    towns = pipelines.shortest_path_length(ROOT / "fixtures" / "towns.tsv", "Corley")
    assert names_of(result)[0] == first_round and sorted(result) == sorted(towns)


def test_the_pages_keep_the_survey_and_serve_no_other_reading(tmp_path):
    path, folder = packed([*rows_of(), (400,)], tmp_path)
    ranks = pipelines.pagerank(folder)
    assert "open" in names_of(ranks) and len(ranks.report["warnings"]) == 2
    assert ranks.report["warnings"] == pipelines.pagerank(path).report["warnings"]
    for options in ({"loops": True}, {"null": 0}):
        found, expected = (pipelines.pagerank(graph, **options) for graph in (folder, path))
        assert sorted(found) == sorted(expected) != sorted(ranks)
