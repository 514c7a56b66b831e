"""Node-link JSON and workbooks."""

import datetime
import json
import sys

import networkx as nx
import openpyxl
import pytest

from mr_graph.errors import InputError
from mr_graph.formats.readers import node_link
from mr_graph.pipelines import breadth_first_search
from tests.formats.reading import graph_of, read, saved

ROWS = [("tarn", "méré", 2.5), ("beck", "007", 1e-3), ("gill",)]


@pytest.mark.parametrize("key", ["links", "edges"])
@pytest.mark.parametrize("layout", [{}, {"indent": 1, "sort_keys": True, "ensure_ascii": False}])
def test_what_networkx_writes(key, layout, tmp_path):
    graph = nx.Graph(name='a "[" in a name', edges=3)
    graph.add_weighted_edges_from(ROWS[:2])
    graph.add_node("gill", tags=["x", {"y": []}])
    path = saved(tmp_path, json.dumps(nx.node_link_data(graph, edges=key), **layout))
    assert read(path)[:3] == (*graph_of(ROWS), [])


NODES = [{"name": name} for name in ("tarn", "méré", "beck", "x007", "gill")]
PLACES = [{"source": 0, "target": 1, "value": 2.5}, {"source": 2, "target": 3, "value": 1e-3}]


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": NODES, "links": PLACES},
        {"links": PLACES, "nodes": NODES},
        {
            "elements": {
                "nodes": [{"data": {"id": "gill"}}],
                "edges": [
                    {"data": {"source": "tarn", "target": "méré", "weight": 2.5}},
                    {"data": {"source": "beck", "target": "x007", "weight": 1e-3}},
                ],
            }
        },
    ],
    ids=["places", "links first", "Cytoscape"],
)
def test_other_writers(document, tmp_path):
    rows = [ROWS[0], ("beck", "x007", 1e-3), ROWS[2]]
    assert read(saved(tmp_path, json.dumps(document)))[:2] == graph_of(rows)


def test_a_chunk_may_end_anywhere():
    text = json.dumps({"n": 1.5e-3, "nodes": NODES, "links": PLACES}, indent=1, ensure_ascii=False)
    text = text.encode()
    whole = list(node_link.elements(iter([text]), []))
    assert [element.line for element in whole[:2]] == [4, 7]
    assert list(node_link.elements((text[at : at + 1] for at in range(len(text))), [])) == whole


@pytest.mark.parametrize("directed", [False, True])
def test_directions(directed, tmp_path):
    document = {"links": [{"source": "a", "target": "b"}], "directed": directed}
    path = saved(tmp_path, json.dumps(document))
    assert breadth_first_search(path, "b", directed=True).value == 2 - directed
    assert bool(breadth_first_search(path, "b").report["warnings"]) == directed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"links": [\n{"source": "a", "target": "b"},\n{"source": "a", "tar', "3: .*cut short"),
        ('{"links": [\n{"source": "a", "target": "b"},\n{"source": "a"}]}', "3: .*one of its ends"),
        ('{"nodes": [{"id": "a"}], "adjacency": [[]]}', "no list of `links`"),
        ('{"nodes": [{"name": "a"}],\n"links": [{"source": 0, "target": 4}]}', "2: .*positions"),
    ],
)
def test_a_bad_document_is_refused(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, text))


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_a_sheet_is_a_table(tmp_path):
    rows = [(7.0, "007", 2), ("#tag", 'a, "b"\nc', 0.5), (2**40, "x", None)]
    day = datetime.date(2024, 1, 5)
    table = [("Routes of the year",), (), (None, "From", "To", "Cost", "Since")]
    path = workbook(tmp_path, Routes=[*table, *((None, *row, day) for row in rows)])
    graph = read(path)
    assert graph[:2] == graph_of([(7, "007", 2), rows[1], rows[2][:2]])
    assert "sheet 'Routes'" in graph.layout.describe()


def test_a_long_sheet_has_the_row_of_an_error(tmp_path):
    rows = [(f"a long name {n:020}", n, 1) for n in range(5000)]
    with pytest.raises(InputError, match=r"book.xlsx:5001: the weight 'x'"):
        read(workbook(tmp_path, One=[*rows, ("a", 1, "x")]))


def test_the_sheet_is_chosen_by_its_name_or_with_a_warning(tmp_path):
    path = workbook(tmp_path, Nodes=[("id",), ("z",)], Edges=[("source", "target"), ("a", "b")])
    assert read(path, nodes=(str(path),))[:3] == (*graph_of(["ab", "z"]), [])
    graph = read(workbook(tmp_path, May=[(1, 2)], June=[(3, 4)]))
    assert graph.vertices == {"1", "2"} and "not 'June'" in graph.warnings[0]


def test_without_the_library_the_extra_is_named(tmp_path, monkeypatch):
    path = workbook(tmp_path, One=[(1, 2)])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"mrjob-graph\[excel\]"):
        read(path)
