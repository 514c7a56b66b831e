"""`verify` accepts the right rows of each flag of a search, and rejects altered ones."""

import pytest

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import shortest_path_length, verify
from tests.support import PLAIN, write_rows

#: a and b are equally near to c. d is reached by way of c or of e, and f is a dead end.
EDGES = [
    *(("a", "c", 1), ("b", "c", 1), ("c", "d", 2), ("a", "e", 2), ("e", "d", 1)),
    *(("d", "t", 0), ("c", "f", 1), ("a", "t", 9), ("x", "y", 1)),
]
CUTOFF, PATH = {"source": "a", "cutoff": 2}, {"source": "a", "target": "t"}
NEAREST = {"source": ["b", "a"], "nearest": True, "cutoff": 1}
PAIRS = {"source": ["a", "x"], "all_pairs": True, "cutoff": 1}


@pytest.fixture
def check(tmp_path):
    graph = write_rows(tmp_path / "graph.tsv", EDGES)

    def checked(rows, options):
        result = write_rows(tmp_path / "rows.tsv", [row.split() for row in rows.split(",") if row])
        return verify("shortest-paths", graph, result, **options, **PLAIN)["verified"]

    return checked


@pytest.mark.parametrize(
    ("rows", "options", "shown"),
    [
        ("a 0,c 1,b 2,e 2,f 2", CUTOFF, "the rows are those within the cutoff"),
        ("a 0 a,b 0 b,c 1 a", NEAREST, "the least of the nearest"),
        ("a 0 a a,b 0 b b,c 1 a a", {**NEAREST, "parents": True}, "the least of the nearest"),
        ("a a 0,a c 1,x x 0,x y 1", PAIRS, "within the cutoff"),
        ("a 0,c 1,d 3,t 3", PATH, "no path is shorter"),
        ("t 3,e 2,a 0,d 3", PATH, "no path is shorter"),
        ("", {**PATH, "cutoff": 2.5}, "no path leads to the target within the cutoff"),
    ],
)
def test_right_rows_pass(rows, options, shown, check):
    assert shown in check(rows, options)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("a 0,c 1,b 2,e 2", CUTOFF, "'f' has no row"),
        ("a 0,c 1,b 2,e 2,f 2,d 3", CUTOFF, "'d' has the distance 3, beyond the cutoff"),
        ("a 0 a,b 0 b,c 1 b", NEAREST, "'c' is as near to the source of 'a'"),
        ("a 0 a,b 0 a,c 1 a", NEAREST, "no path from its nearest source gives 'b'"),
        ("a 0 b,b 0 b,c 1 b", NEAREST, "the source 'a' comes before its nearest"),
        ("a 0 a,b 0 b,c 1 e", NEAREST, "'e' is not a source"),
        ("a 0 a a,b 0 b b,c 1 b a", {**NEAREST, "parents": True}, "by way of its parent"),
        ("a a 0,a c 1,x x 0", PAIRS, "'y' has no row"),
        ("a a 0,a c 1", PAIRS, "a source has no row"),
        ("a a 0,a c 1,a b 1,x x 0,x y 1", PAIRS, "no path from a source gives 'b'"),
        ("a 0,t 9", PATH, "'t' has the distance 9, and a shortest path gives 3"),
        ("a 0,c 1,d 2,t 2", PATH, "is further from the sources"),
        ("a 0,d 3,t 3", PATH, "no edge of a shortest path leads"),
        ("c 1,d 3,t 3", PATH, "no edge of a shortest path leads"),
        ("a 0,c 1,e 2,d 3,t 3", PATH, "the rows branch or break off"),
        ("a 0,c 1,f 2,d 3,t 3", PATH, "the rows branch or break off"),
        ("a 0,c 1,c 1,d 3,t 3", PATH, "'c' is in more than one row"),
        ("a 0,c 1,d 3", PATH, "the target 't' has no row"),
        ("", PATH, "a path leads to the target 't'"),
        ("a 0 a,c 1 a,d 3 e,t 3 d", {**PATH, "parents": True}, "no edge of a shortest path"),
        ("b 0 b,c 1 b", {**NEAREST, "target": "c"}, "the nearest source of 'c' is 'a'"),
        ("b 0 b,c 1 a", {**NEAREST, "target": "c"}, "no edge of a shortest path"),
    ],
)
def test_altered_rows_fail(rows, options, message, check):
    with pytest.raises(CheckFailedError, match=message):
        check(rows, options)


def test_the_tree_that_proves_a_path_is_not_trusted(check, monkeypatch):
    """A solver that overlooks an edge gives a longer path, and a tree that agrees with it."""
    from mr_graph.jobs.traversal.search import MRSearch

    blocks = MRSearch.edge_blocks
    monkeypatch.setattr(
        MRSearch, "edge_blocks", lambda job: (b.where(b.floats("w") > 0) for b in blocks(job))
    )
    assert shortest_path_length(EDGES, **PATH).rows() == [("a", 0), ("t", 9)]
    with pytest.raises(CheckFailedError, match="'t' has the distance 9, and the edge from 'd'"):
        check("a 0,t 9", PATH)
