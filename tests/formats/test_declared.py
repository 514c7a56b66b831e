"""Formats with a structure of their own, and what they say when it is broken."""

import numpy as np
import pytest
from PIL import Image

from mr_graph.errors import InputError
from tests.formats.reading import graph_of, read, saved
from tests.support import real_graph

MTX = "%%MatrixMarket matrix coordinate real general\n"
PAJEK = '*Network x\n*Vertices 4\n1 "a b" 0.1 0.2\n2 c\n3 "d"\n'


@pytest.mark.parametrize(
    ("name", "content", "rows"),
    [
        ("g.graph", "% c\n3 1 11 2\n5 6 2 7\n% c\n5 6 1 7\n5 6\n", [(1, 2, 7), (3,)]),
        ("g", "4 2\n3\n\n1 4\n3\n", [(1, 3), (3, 4), (2,)]),
        ("g.graph", "1 2\n2 3\n3 4\n", [(1, 2), (2, 3), (3, 4)]),
        ("g", MTX + "3 3 2\n1 2 0\n2 2 5\n", [(1, 2, 0), (3,)]),
        ("g", MTX + "1 2 1\n1 1 4\n", [("row:1", "column:1", 4), ("column:2",)]),
        ("g", "% bip unweighted\n1 1\n", [("left:1", "right:1")]),
        ("g", "c x\np edge 3 1\nn 1 5\ne 1 2\nc y\n", [(1, 2), (3,)]),
        ("g", "p tw 3 1\n1 2\n", [(1, 2), (3,)]),
        ("g", PAJEK + "*Arcs\n1 2 3 c Red\n*Edgeslist\n3 1 2\n", None),
        ("g", "*Vertices 2\n*Matrix\n0 2.5\n0 0\n", [(1, 2, 2.5)]),
        ("g", "*Vertices 3 1\n*Matrix\n0 2\n", [(1, 3, 2), (2,)]),
        ("g", "*Vertices 2 1\n*Matrix\n0 2\n0 0\n", [(1, 2, 2)]),
        ("g", "*Network x\nsome words\n*Vertices 2\n*Edges\n1 2\n", [(1, 2)]),
        ("g", "p asn 2 1\nn 1\na 1 2 5\n", [(1, 2, 5)]),
        ("g", "p cep 2 1\n1 2\n", [(1, 2)]),
        ("g.metis", "2 1 10 0\n7 2\n7 1\n", [(1, 2)]),
        (
            "g",
            "<NUMBER OF NODES> 2\n<END OF METADATA>\n\n"
            "~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t6\t;\n",
            [(1, 2, 6)],
        ),
        ("g", '{"src": {"id": 1, "x": {}}, "dst": {"n": [1], "id": 2}}\n', [(1, 2)]),
        ("g", "1: 2, 3\n4:\n", [(1, 2), (1, 3), (4,)]),
        ("g", '[1, "a\\u00e9\\ud83d\\ude00\\n", 2]\n[3]\n', [(1, "aé😀\n", 2), (3,)]),
        ("g", '{"x": {"src": [1, "]"]}, "dst": 2, "src": "007"}\n', [("007", 2)]),
        ("g.grid", "# c\n0 0 0 -1 2.5\n5 5\n", [("0,0", "0,-1", 2.5), ("5,5",)]),
    ],
)
def test_small_files(name, content, rows, tmp_path):
    rows = rows or [("a b", "c", 3), ("d", "a b"), ("d", "c"), (4,)]
    assert read(saved(tmp_path, content, name), block_rows=1)[:2] == graph_of(rows)


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"),
    [
        ("g.metis", "3 2\n2\n1 3\n", None, "ends after 2 of 3"),
        ("g.metis", "2 1\n2\n1\n1\n", 4, "more lines"),
        ("g.metis", "2 1\n2\n3\n", 3, "not a vertex from 1 to 2"),
        ("g.metis", "3 1\n2\n3\n\n", None, "both of its ends"),
        ("g.metis", "2 1 1\n2\n1 5\n", None, "vertex 1 has no weight"),
        ("g.metis", "2 5\n2\n1\n", None, "declares 5 edges, and has 1"),
        ("g", MTX + "3 3 2\n1 2 1\n", None, "cut short"),
        ("g", MTX + "3 3 2\n1 2 1\n0 1 1\n", 4, "not a vertex"),
        ("g", "p sp 3 2\na 1 2 5\na 2 3\n", 3, "cut short"),
        ("g", "p sp 3 1\na 1 2 5\nx 1\n", 3, "starts with"),
        ("g", "*Vertices 2\n1 a\n2 a\n", None, "pajek-numbers"),
        ("g", "*Vertices 3\n*Matrix\n0 1 0\n", None, "ends after 1 of its 3"),
        ("g", "*Edges\n1 2\n", None, "starts with"),
        ("g", MTX.replace("matrix coo", "vector coo") + "3 1\n1 5\n", None, "vector"),
        ("g", "c x\np cnf 3 2\n1 -2 0\n", 2, "'cnf'"),
        ("g", "p aux sp co 2\nv 1 5 6\n", 1, "DIMACS"),
        ("g", "t # 0\nv 0 1\nv 1 1\ne 0 1 2\n", 1, "tags"),
        ("g", "v 1\nv 2\ne 1 2\n", 1, "tags"),
        ("g", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", 1, "tags"),
        ("g", "c x\na 1 2 5\na 2 3 7\n", 1, "tags"),
        ("g", "33D32945 STP File\nSECTION Graph\nE 1 2 5\n", None, "SteinLib"),
        ("g", "NAME : t\nTYPE : HCP\nEDGE_DATA_SECTION\n1 2\n", None, "TSPLIB"),
        ("g", "<a:b> <c:d> <e:f> .\n", None, "RDF"),
        ("g", "H\tVN:Z:1.0\nS\t1\tACGT\nL\t1\t+\t2\t-\t0M\n", None, "GFA"),
        ("g", PAJEK + "*Partition\n", 6, "not supported"),
        ("g", '{"from": 1, "to": 2}\n{"from": 1, "to": \n', 2, "JSON"),
        ("g.grid", "0 0 0 1\n0 0 1 1\n", 2, "not neighbours"),
        ("g.grid", "0 0 0\n", 1, "a grid's row"),
        ("g", "type octile\nheight 2\nwidth 2\nmap\n..\n.\n", 6, "2 rows of 2"),
        ("g", b"PAR1\0\0\0", None, "damaged"),
        ("g", b"\x89PNG\r\n\x1a\n\0", None, "damaged"),
        ("g", b"\x93NUMPY\x01\0", None, "damaged"),
    ],
)
def test_a_broken_file_is_refused(name, content, line, cause, tmp_path):
    path = saved(tmp_path, content, name)
    with pytest.raises(InputError, match=cause) as refusal:
        read(path)
    assert (refusal.value.path, refusal.value.line) == (str(path), line)


def test_masks_are_read_alike(tmp_path):
    mask = np.array([[1, 1, 0, 1], [0, 1, 0, 0]], bool)
    saved(tmp_path, "type octile\nheight 2\nwidth 4\nmap\n.G@S\nT.W@\n", "m.map")
    Image.fromarray(mask).save(tmp_path / "m.png")
    np.save(tmp_path / "m.npy", mask)
    np.save(tmp_path / "f.npy", np.asfortranarray(mask.astype(np.uint8)))
    for path in tmp_path.iterdir():
        assert read(path)[:2] == graph_of([("0,0", "1,0"), ("1,0", "1,1"), ("3,0",)])


def test_a_graphalytics_edge_file_brings_its_vertices(tmp_path):
    saved(tmp_path, "3\n1\n2\n9\n", "g.v")
    assert read(saved(tmp_path, "1 2 0.5\n2 3 1\n", "g.e")).vertices == {"1", "2", "3", "9"}


def test_a_line_may_be_longer_than_any_buffer(tmp_path):
    path = saved(tmp_path, "0 " + " ".join(map(str, range(10**7, 10**7 + 10**6))) + "\n5 6\n")
    graph = read(path, cuts=[0.5], block_rows=1 << 16)
    assert (len(graph.vertices), len(graph.edges)) == (10**6 + 3, 10**6 + 1)


def test_the_public_pajek_network():
    graph = read(real_graph("USAir97.net")[0])
    assert (len(graph.vertices), len(graph.edges)) == (332, 2126)
    assert "St Mary's" in graph.vertices


@pytest.mark.parametrize("space", ["\x0c", "\xa0"])
@pytest.mark.parametrize("text", ["*Vertices 2\n{}\n*Edges\n1 2\n", "p edge 2 1\n{}\ne 1 2\n"])
def test_a_line_of_a_strange_space_is_refused_with_its_number(text, space, tmp_path):
    (path := tmp_path / "graph").write_text(text.format(space), encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        read(path)
    assert refusal.value.line == 2
