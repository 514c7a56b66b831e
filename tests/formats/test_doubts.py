"""Warnings that hold the reading and the question against all the rows, and how they are heard."""

import json
import random
import subprocess
import sys
import warnings

import networkx as nx
import pandas as pd
import pytest

from mr_graph.errors import GraphWarning, InputError
from mr_graph.pipelines import breadth_first_search, cluster_pairs, connected_components, pagerank
from mr_graph.pipelines.commands.cli import main
from tests.formats.reading import graph_of, read, saved
from tests.support import known_graphs, mr_graph, real_graph, report_of

RNG = random.Random(0)


def lines(count, row):
    return "".join(row(n) + "\n" for n in range(count))


def any_of(count):
    return RNG.randrange(count)


#: More than detection looks at.
PLAIN = lines(16_000, lambda n: f"{any_of(5000)},{any_of(5000)}")
SCORED = "left_id,right_id,{}\n1,2,0.2\n2,3,0.9\n"
ARCS = "# Directed graph\n1 2\n3 2\n"


@pytest.fixture
def told(tmp_path, capsys):
    """Give a function that runs a command on some text, and returns its status and its warnings."""

    def run(command, content):
        problem, *flags = command.split()
        path = str(saved(tmp_path, content))
        status = main([problem, path, *flags, "-q", "-o", str(tmp_path / "out"), "--overwrite"])
        text = capsys.readouterr().err
        if not status:
            assert text == "".join(
                f"warning: {w}\n" for w in report_of(tmp_path / "out")["warnings"]
            )
        return status, text

    return run


WARNED = {
    "a late NULL": (
        "components",
        PLAIN + "7,NULL\n8,NULL\n",
        "NULL is read as a vertex, which joins 2",
    ),
    "a late \\N": ("mst --bipartite", PLAIN + "\\N,7\n\\N,8\n", "--null '\\N'"),
    "a dash as a hub": ("components", "a,-\nb,-\nc,d\n", "--null -"),
    "any word as a hub": (
        "components",
        "from,to\n" + lines(3000, lambda n: f"p{n + 1},{'fehlt' if n % 5 else f'p{n // 2}'}"),
        "--null fehlt",
    ),
    "0 as a hub": ("components", lines(900, lambda n: f"{n + 1} {n % 3 and n // 2}"), "--null 0"),
    "no edges": ("components", "a:b\nb:c\n", "has no edges"),
    "only loops": ("components", "1 1\n2 2\n", "read as loops"),
    "hardly an edge": ("components", "40 90\n" + lines(130, lambda n: f"{n % 40}"), "130 rows are"),
    "numbered relations": (
        "components",
        lines(9000, lambda n: f"{n // 3} {any_of(12)} {any_of(3000)}"),
        "--columns 1,3",
    ),
    "a relation among numbers": (
        "mst",
        "1 is 2\n2 is 3\n3 has 4\n4 is 5\n5 has 1\n",
        "--columns 1,3",
    ),
    "other tags": (
        "components",
        lines(90, lambda n: f"{'KXZ'[n % 3]} {any_of(40)} {any_of(40)}"),
        "--columns 2,3",
    ),
    "matches of two tables": (
        "components",
        "idAbt,idBuy\n" + lines(40, lambda n: f"{n},{n * 7 % 40}"),
        "--bipartite",
    ),
    "candidates of two tables": ("matching", "T1,T2\n0,1\n0,2\n1,0\n2,1\n2,2\n", "--bipartite"),
    "all pass": ("cluster --threshold 0.1", SCORED.format("score"), "every pair passes"),
    "none pass": ("matching --threshold 90", SCORED.format("score"), "go from 0.2 to 0.9"),
    "no sum passes": ("cluster --threshold 3 --duplicates sum", "a b\na b\nb c\n", "from 1 to 2"),
    "no weights": ("matching --threshold 0.5", "a b\nb c\n", "no weights were found"),
    "a distance": ("cluster --clusters 2", SCORED.format("snpDistance"), "give --distance"),
    "a score": ("cluster --threshold 0.5 --distance", SCORED.format("match_score"), "leave that"),
    "nothing to itself": (
        "cluster --threshold 3",
        "a a 0\na b 2\nb b 0\nb c 7\n",
        "give --distance",
    ),
    "a cost": ("weighted-matching", SCORED.format("travel_cost"), "the dearest"),
    "SNAP's arcs": ("bfs --source 1", ARCS, "give --directed"),
    "KONECT's arcs": ("pagerank", "% asym unweighted\n1 2\n", "give --directed"),
    "Pajek's arcs": ("triangles", "*Vertices 2\n*Arcs\n1 2\n", "give --directed"),
    "Gephi's arcs": ("bfs --source a", "From,To,Kind\na,b,Directed\n", "give --directed"),
    "GML's arcs": (
        "bfs --source 1",
        "graph [ directed 1 edge [ source 1 target 2 ] ]",
        "--directed",
    ),
    "a late loop": ("pagerank --duplicates sum", PLAIN + "1,1\n", "give --loops"),
    "repeats": ("pagerank --directed", "a b\na b\nb c\n", "1 pair is listed more than once"),
    "many repeats": ("densest", PLAIN + PLAIN[:40_000].rpartition("\n")[0], "% of the pairs"),
    "two weights": ("min-cut", "a b 1\nb a 2\n", "--duplicates sum"),
    "an edge for a header": ("components --header", "7 8\n8 9\n1 7\n", "looks like an edge"),
}
QUIET = {
    "one Namibia": ("components", "ZA,NA\nZA,BW\n"),
    "Namibia declared": ("components --null=", "ZA,NA\nAO,NA\n"),
    "negative ids": ("components", "-2 -1\n-1 0\n0 1\n1 -2\n"),
    "a star": ("components", lines(200, lambda n: f"{n + 1} 0 {1 + any_of(200)}")),
    "ratings": ("mst", lines(3000, lambda n: f"{any_of(900)} m{any_of(30)} {1 + any_of(5)}")),
    "a sorted graph": ("mst", lines(9000, lambda n: f"{n // 30} {any_of(300)} {any_of(300)}")),
    "a few pairs, and a name": ("components", "a,b\n11,22\n22,33\n44,55\n55,66\n77,11\nx\n"),
    "a ring": ("components", "a,b\n" + lines(30, lambda n: f"{n},{(n + 1) % 30}")),
    "nodes that are matched": ("matching", "node1,node2\n0,1\n0,2\n1,0\n2,1\n"),
    "a threshold among the scores": ("cluster --threshold 0.5", SCORED.format("score")),
    "a distance as one": ("cluster --threshold 0.5 --distance", SCORED.format("distance")),
    "a cost by number": ("weighted-matching --columns 1,2,3", SCORED.format("cost")),
    "a cost in a forest": ("mst", SCORED.format("cost")),
    "arcs as arcs": ("bfs --source 1 --directed", ARCS),
    "arcs without a walk": ("components", ARCS),
    "arcs both ways": ("pagerank", ARCS + "2 1\n2 3\n"),
    "a lone vertex": ("pagerank", "1 2\n3\n"),
    "weights that are not used": ("components", "u,v,cost,length,n\na,b,,2,3\nb,c,1,2,3\n"),
    "words above numbers": ("mst", "buyer,seller\n1,2\n2,3\n"),
    "a transaction and its time": (
        "components",
        "txn_id,ts,buyer,seller\n" + lines(9, lambda n: f"t{n},2024-01-0{n + 1},a{n % 4},a{n % 3}"),
    ),
    "a row with one end": ("mst", "src,dst,cost\na,b,1\nc,,2\n,d,3\n"),
    "only a header": ("cluster --threshold 0.5", "query_id,match_id,kind,similarity\n"),
    "a header of two ids": ("components", "unique_id_l,unique_id_r\n"),
}


@pytest.mark.parametrize("case", WARNED)
def test_a_doubt_is_a_warning_and_under_strict_an_error(case, told):
    command, content, cause = WARNED[case]
    status, text = told(command, content)
    assert status == 0 and cause in text and text.count("warning:") == 1, text
    if len(content) < 1000:
        status, text = told(f"{command} --strict", content)
        assert status == 2 and cause in text


def test_a_batch_of_good_pairs_is_added_without_a_word(tmp_path):
    cluster_pairs([(1, 2, 0.2), (2, 3, 0.9)], 0.5, output=tmp_path / "first")
    added = cluster_pairs([(3, 4, 0.8), (5, 6, 0.9)], 0.5, previous=tmp_path / "first", strict=True)
    assert added.value == 3
    with pytest.raises(InputError, match="no pair passes"):
        cluster_pairs([(3, 4, 0.1)], 0.5, previous=tmp_path / "first", strict=True)


@pytest.mark.parametrize("case", QUIET)
def test_an_ordinary_file_gets_no_word(case, told):
    command, content = QUIET[case]
    assert told(f"{command} --strict", content) == (0, "")


@pytest.mark.parametrize(
    ("command", "content", "cause"),
    [
        ("cluster", "a1,a2,kind,ibs,kin\nx,y,PO,0.1,0.3\n", "--columns a1,a2,SCORE"),
        ("cluster --dry-run", "a1,a2,kind,kin\nx,y,PO,0.3\n", "--columns a1,a2,kin"),
        ("matching --columns a1,a2", "a1,a2,score\nx,y,0.3\n", "--columns a1,a2,score"),
        ("cluster", '{"src": 1, "dst": 2, "note": "x", "kin": 0.3}\n', "--columns src,dst,kin"),
        ("cluster", "a1,a2,het,kin\nx,y,0.1,0.3\ny,z,0.12,0.1\n", "--columns a1,a2,kin"),
        ("cluster", "a1,a2,n,kin\nx,y,5100,0.3\ny,z,5000,0.1\n", "--columns a1,a2,kin"),
    ],
)
def test_a_threshold_without_its_score_is_refused(command, content, cause, told):
    status, text = told(f"{command} --threshold 0.25", content)
    assert status == 2 and cause in text


TRIPLES = [("Q1", "P5", "Q2"), ("Q3", "P5", "Q4"), ("Q5", "P7", "Q6"), ("Q7", "P5", "Q8")]
PLACES = [
    ("Ash", 11, "Elm", 12),
    ("Elm", 12, "Ash", 11),
    ("Ash", 13, "Elm", 12),
    ("Elm", 12, "Ash", 11),
]


@pytest.mark.parametrize(
    ("header", "rows", "ends"),
    [
        ("", TRIPLES, (0, 2)),
        ("sujet\tprédicat\tobjet\n", TRIPLES, (0, 2)),
        ("", [(b, a, c) for a, b, c in TRIPLES], (1, 2)),
        ("", [(7001 + n, n, (n + 1) % 40) for n in range(40)], (1, 2)),
        ("", [(f"{2 * n:08}", "isa", f"{2 * n + 1:08}") for n in range(9)], (0, 2)),
        ("#Nr\tVon\tNach\n", [(n, f"s{n}", f"s{n + 1}") for n in range(4)], (1, 2)),
        ("Gemeinde\tNr\tNachbar\tKennung\n", [row for row in PLACES if 13 not in row], (1, 3)),
        ("", [(f"c{n}", 10 + n, f"c{m}", 10 + m) for n in range(3) for m in range(3)], (1, 3)),
        ("Ort\tCode\tNachbar Code\n", [(a, b, d) for a, b, _, d in PLACES if b != 13], (1, 2)),
        ("#FID1\tIID1\tFID2\tIID2\n", [("f", "a", "f", "b"), ("g", "c", "h", "d")], (1, 3)),
        ("query\tref\tmash_dist\n", [("a", "b", 1), ("b", "c", 1)], (0, 1)),
        ("#Edge Id\tUp\tDown\n", [(7001 + n, 41 + n, 42 + n) for n in range(3)], (1, 2)),
        ("#Link\tUp\tDown\n", [(7001 + n, 41 + n, 42 + n) for n in range(3)], (1, 2)),
        ("#Nr\tHalt 1\tHalt 2\n", [(7001 + n, n, n + 1) for n in range(4)], (1, 2)),
    ],
)
def test_the_better_ends_are_taken(header, rows, ends, tmp_path):
    path = saved(tmp_path, header + "".join("\t".join(map(str, row)) + "\n" for row in rows))
    assert read(path)[:2] == graph_of([(row[ends[0]], row[ends[1]]) for row in rows])


@pytest.mark.parametrize("header", [None, True])
@pytest.mark.parametrize(
    "content",
    [
        "#query\tsubject\tidentity\na\tb\t1\nb\tc\t1\n",
        "##format 2\n#ID1 ID2 KIN\na b 1\nb c 1\n",
        "#sample_x,sample_id2,n\na,b,1\n#sample_x,sample_id2,n\nb,c,1\n",
        "% from to\na b\nb c\n",
        "# made by hand\na\tb\nb\tc\n",
    ],
)
def test_a_header_behind_a_mark_costs_no_edge(content, header, tmp_path):
    assert read(saved(tmp_path, content), header=header)[:2] == graph_of(["ab", "bc"])


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("1 2 1\n1 3 1\n1 4 1\n", {}, [(1, 2), (1, 3), (1, 4)]),
        ("10 1 1\n11 2 2\n12 3 3\n", {}, [(10, 1, 1), (11, 2, 2), (12, 3, 3)]),
        ("#stop,next,time\n1,2,5\n", {}, [(1, 2, 5)]),
        ("# a path\n4 2\n1 2\n2 3\n", {"header": True}, [(1, 2), (2, 3), (4,)]),
        ("ann,bob,friend\n", {"unweighted": True}, [("ann", "bob")]),
    ],
)
def test_what_only_resembles_a_misread_file_is_read_as_it_stands(content, options, rows, tmp_path):
    assert read(saved(tmp_path, content), **options)[:2] == graph_of(rows)


@pytest.mark.parametrize("tags", ["xyz", "TNE"])
def test_tags_in_any_letters_are_refused(tags, tmp_path):
    rows = [f"{tags[0]} 3 2", *(f"{tags[1]} {n} 7" for n in range(3)), *[f"{tags[2]} 0 1"] * 2]
    with pytest.raises(InputError, match="start with tags"):
        read(saved(tmp_path, "\n".join(rows)))


def test_a_header_in_only_the_first_part_costs_no_edge(tmp_path):
    saved(tmp_path, "one,other,n\na,b,1\n", "part-0")
    saved(tmp_path, "c,d,1\nd,e,1\n", "part-1")
    saved(tmp_path, "one,other,n\ne,f,1\n", "part-2")
    assert read(tmp_path, header=True)[:2] == graph_of(["ab", "cd", "de", "ef"])


def test_no_advice_is_what_was_chosen_or_cannot_be(tmp_path):
    for content in ("node_no,ref_id\nx,7\n7,8\n", "u,v,weight,n\na,b,,2\nb,c,,3\n"):
        text = "".join(read(saved(tmp_path, content)).warnings)
        assert "--columns node_no,ref_id" not in text and "weights are taken" not in text


def test_an_undirected_row_goes_both_ways_however_late(tmp_path):
    rows = "a,b,true\n" * 20_000 + "c,b,false\nd,c,true\n"
    path = saved(tmp_path, "src,dst,is_directed\n" + rows)
    assert breadth_first_search(path, "a", directed=True).to_dict() == {"a": 0, "b": 1, "c": 2}
    with pytest.warns(GraphWarning, match="calls some rows undirected"):
        breadth_first_search(pd.read_csv(path).tail(3), "a", directed=True)


def test_python_raises_each_warning_at_the_callers_line():
    frame = pd.DataFrame({"a1": ["x", "y"], "a2": ["NULL", "NULL"], "distance": [0.1, 0.7]})
    with pytest.warns(GraphWarning) as raised:
        result = cluster_pairs(frame, 0.5)
    assert [str(one.message) for one in raised] == result.report["warnings"]
    assert len(raised) == 2 and {one.filename for one in raised} == {__file__}
    assert "/tmp" not in "".join(result.report["warnings"])
    with pytest.raises(InputError, match="--distance"):
        cluster_pairs(frame, 0.5, strict=True, null="NULL")
    with warnings.catch_warnings():
        warnings.simplefilter("error", GraphWarning)
        pagerank(nx.compose(nx.path_graph(3), nx.empty_graph(5)), strict=True)


def test_a_packed_graph_and_one_of_networkx_are_judged_too(tmp_path):
    path = saved(tmp_path, "from,to,type,distance\na,b,Directed,1\nb,c,Directed,3\n")
    assert main(["pack", str(path), "-qo", str(tmp_path / "packed"), "--strict"]) == 0
    graph = nx.Graph([(1, 2, {"distance": 1}), (2, 3, {"distance": 3})])
    for given, options in ((tmp_path / "packed", {}), (graph, {"weight": "distance"})):
        with pytest.warns(GraphWarning, match="give --distance"):
            cluster_pairs(given, 2, **options)
    with pytest.warns(GraphWarning, match="give --directed"):
        breadth_first_search(tmp_path / "packed", "a")


def test_strict_leaves_nothing_behind_and_lets_other_warnings_be(told, tmp_path):
    assert told("components --strict", "a NULL\nb NULL\n")[0] == 2
    assert not list(tmp_path.glob("out/*"))
    status, text = told("communities --strict", "1 2\n")
    assert status == 0 and "have not settled" in text
    assert told("communities", "1 2\n2 3\n3 1\n") == (0, "")
    assert (
        "not settled"
        in told("communities --max-edges 20 --iterations 2", lines(30, lambda n: f"{n} {n + 50}"))[
            1
        ]
    )


def test_a_script_is_strict_too(tmp_path):
    command = [
        sys.executable,
        "-m",
        "mr_graph.scripts.components",
        saved(tmp_path, "a NA\nb NA\nc d\n"),
    ]
    done = subprocess.run([*command, "--strict"], capture_output=True, text=True)
    assert done.returncode == 2 and "--null NA" in done.stderr and not done.stdout
    done = subprocess.run([*command, "--strict", "--null", "NA"], capture_output=True, text=True)
    assert sorted(done.stdout.splitlines())[:2] == ["a\ta", "b\tb"] and "NA" not in done.stdout


def test_stats_shows_the_heaviest_vertices_and_the_first_rows(tmp_path):
    path = saved(tmp_path, "to;from;cost\nhub;a b;1,5\n;z;\nhub;c;2\nhub;hub;3\nc;7;1\nhub;7;1\n")
    report = json.loads(mr_graph("stats", path, "--json", "--max-edges", 8).stdout)
    assert [(hub["vertex"], hub["degree"]) for hub in report["heaviest"]][:2] == [
        ("hub", 3),
        ("c", 2),
    ]
    assert report["first_rows"][:2] == [
        {"source": "a b", "target": "hub", "weight": 1.5},
        {"vertex": "z"},
    ]
    assert len(report["first_rows"]) == 5 and report["self_loops"] == 1
    text = mr_graph("stats", path).stdout
    assert "heaviest    'hub' (3), " in text and "from 'hub' to 'hub', weight 3" in text


@pytest.mark.parametrize("name", known_graphs("components"))
def test_no_public_graph_is_in_doubt(name):
    found = connected_components(real_graph(name)[0]).report["warnings"]
    assert [warning for warning in found if "the file declares" not in warning] == []
