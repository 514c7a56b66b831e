"""The choice of columns: the right ones, or a warning or a refusal that names the doubt."""

import random
import shlex

import pandas as pd
import pytest

from mr_graph.errors import InputError
from mr_graph.formats.options import ReadOptions
from mr_graph.pipelines import connected_components
from mr_graph.pipelines.execution.edge_columns import edges_of
from tests.formats.reading import graph_of, read, saved

KNOWN_ENDS = [
    *(("source", "target"), ("from_stop_id", "to_stop_id"), ("unique_id_l", "unique_id_r")),
    *(("nodeA", "nodeB"), ("id1", "id2"), ("left", "right"), ("~from", "~to"), ("srcId", "dstId")),
    *(("originAirport", "destAirport"), ("fromnode", "tonode"), ("gene_a", "gene_b"), ("A", "B")),
]
DECOYS = {
    "edge_id": lambda rng, row: 900 + row,
    "trip_uuid": lambda rng, row: f"{rng.getrandbits(64):016x}k",
    "created": lambda rng, row: f"2024-0{rng.randint(1, 9)}-1{rng.randint(0, 9)}",
    "creationDate": lambda rng, row: 1_600_000_000_000 + rng.randrange(10**9),
    "type": lambda rng, row: rng.choice(["road", "rail", "ferry"]),
    "type_code": lambda rng, row: rng.randint(1, 3),
    "p_value": lambda rng, row: round(rng.random(), 4) or 0.5,
    "version": lambda rng, row: 1,
}


def table_with_decoys(rng, known):
    """Return the columns by name, and the rows of the graph that they hide."""
    count, name = rng.choice([6, 40, 300]), rng.choice([int, "v{}".format, lambda n: n * 977 + 5])
    pairs = [rng.sample(range(max(4, count // 3)), 2) for _ in range(count)]
    rows = [
        (name(u), name(v), rng.choice([rng.randint(1, 5000), rng.randint(1, 999) / 8]))
        for u, v in pairs
    ]
    names = [*rng.choice(KNOWN_ENDS), rng.choice(["weight", "cost", "dist", "total_cost"])]
    columns = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
    for decoy in rng.sample(sorted(DECOYS), rng.randint(1, 4)):
        columns[decoy] = [DECOYS[decoy](rng, row) for row in range(count)]
    order = rng.sample(sorted(columns), len(columns))
    words = rng.sample(["foo", "bar", "baz", "qux", "ham", "spam", "eggs"], len(order))
    return {
        old if known else new: columns[old] for old, new in zip(order, words, strict=True)
    }, rows


def outcome(kind, columns, folder):
    frame = pd.DataFrame(columns)
    if kind == "frame":
        u, v, w, *_ = edges_of(frame, ReadOptions(), notes := [])
        return graph_of(list(zip(u, v, [1] * len(u) if w is None else w, strict=True))), notes
    path = folder / f"edges.{kind}"
    frame.to_csv(path, index=False) if kind == "csv" else frame.to_parquet(path)
    graph = read(path)
    return graph[:2], [note.partition(": ")[2] for note in graph.warnings if "header" not in note]


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.slow
def test_ends_and_a_weight_among_decoys(known, tmp_path):
    rng, right = random.Random(known), 0
    for _ in range(250):
        (columns, rows), told = table_with_decoys(rng, known), set()
        for kind in ("csv", "parquet", "frame"):
            try:
                graph, warnings = outcome(kind, columns, tmp_path)
            except InputError as refusal:
                assert "--columns" in refusal.cause
                told.add(refusal.cause[:20])
                continue
            assert graph == graph_of(rows) or any("--columns" in w for w in warnings), columns
            # Without a name, a weight among other numbers can only be guessed.
            right += graph == graph_of(rows) if known else graph[0] == graph_of(rows)[0]
            told.add(len(warnings))
        assert len(told) == 1, columns  # all three are told the same
    assert right >= (740 if known else 650)


@pytest.mark.parametrize(
    ("header", "rows", "fields"),
    [
        (
            "trip,start_date,end_date,start_station,end_station",
            "7,2020-01-01,2020-01-02,a,b",
            "start_station end_station",
        ),
        ("node1,node2,start,end", "1,2,5,9", "node1 node2"),
        (
            "from_lat,from_lon,to_lat,to_lon,from_city,to_city",
            "1.5,2.5,3.5,4.5,a,b",
            "from_city to_city",
        ),
        ("src_port,dst_port,src_ip,dst_ip", "80,81,1.2.3.4,1.2.3.5", "src_ip dst_ip"),
        ("name_l,name_r,id_l,id_r", "x,y,1,2\nx,z,3,4", "id_l id_r"),
        ("to_id,note,from_id", "1,x,2", "from_id to_id"),
        ("note,left_name,right_name", "x,ann,bob\ny,bob,cy", "left_name right_name"),
        ("head,relation,tail", "a,knows,b", "head tail"),
        ("id,id.1,since", "1,2,2011", "id id.1"),
        ("home,away,goals_a,goals_b", "x,y,1,2\ny,z,2,0\nz,x,0,0", "home away"),
        ("rid,caller,callee", "1,ann,bob\n2,bob,cy\n3,cy,ann", "caller callee"),
        ("txn_id,buyer_id,seller_id", "1,7,9\n2,9,8\n3,8,7", "buyer_id seller_id"),
        ("when,who,whom", "2020-01-01,ann,bob\n2020-01-02,bob,cy", "who whom"),
        ("src,dst,relation", "1,2,3", "src dst"),
        ("src,dst,rating_date,rating", "1,2,20200101,4", "src dst rating"),
        ("_c0,_c1,_c2", "1,2,3", "_c0 _c1 _c2"),
        ("src,dst,src_degree,dst_degree", "1,2,3,4", "src dst"),
        ("hero1,hero2", "ann,bob\nbob,cy", "hero1 hero2"),
        ("year,seller,partner,value", "2001,a,b,5\n1999,b,c,7\n2004,c,a,1", "seller partner value"),
        ("Stops\n\nfrom_stop,to_stop,day,cost", "a\tb,c,x,2", "from_stop to_stop cost"),
        ("src,dst,hops", "1,2,3", "src dst hops"),
        ("employee,boss,years", "1,3,7\n2,3,9\n3,4,12\n4,1,30", "employee boss years"),
        ("hub,spoke,km", "1,2,2\n1,3,3\n1,4,4", "hub spoke km"),
        ("paper,ref,hits", "0704.0001,0704.0002,3\n0704.0002,0705.0003,1", "paper ref hits"),
        (
            "source_dataset_l,id_l,source_dataset_r,id_r",
            "a,1,b,1",
            "source_dataset_l+id_l source_dataset_r+id_r",
        ),
        ("src_type,src_id,dst_type,dst_id", "user,1,page,1", "src_type+src_id dst_type+dst_id"),
    ],
)
def test_the_columns_that_are_chosen(header, rows, fields, tmp_path):
    layout = read(saved(tmp_path, f"{header}\n{rows}\n", "edges.csv")).layout
    assert " ".join(layout.fields).strip() == fields


def test_a_refusal_shows_values_and_a_flag_that_works(tmp_path):
    path = saved(
        tmp_path,
        "n,old city a,old city b,new city a,new city b\n0.5,p,q,r,s\n0.25,p,t,u,v\n",
        "e.csv",
    )
    with pytest.raises(InputError, match=r"'old city a' \(p\)") as refusal:
        read(path)
    (columns,) = shlex.split(refusal.value.cause.partition("--columns")[2])
    assert read(path, columns=columns).vertices == {"p", "q", "t"}


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("1 10 20\n2 20 30\n3 30 10\n", "counts the rows"),
        ("staff_id,name,boss_id\n1,ann,3\n2,bob,3\n3,cy,1\n", "--columns staff_id,boss_id"),
        ("id,name,parent_id\n1,ann,3\n2,bob,3\n3,cy,1\n", "--columns id,parent_id"),
        ("src,dst,cost\na,b,2.5 km\nb,c,$7\n", "plain numbers"),
        ("e 1 2\ne 2 3\ne 3 1\n", "has one value"),
        ("0.9 7 8\n0.25 8 9\n", "holds fractions"),
        ("1 2 1600000000\n2 3 1600000100\n", "looks like times"),
        ("1 2\n2 3\n3 4\n4 5\nEOF\n", "another format"),
        ("a\tb\t1.200\nb\tc\t950\n", "separates thousands"),
        ("1 2\n" * 40_000 + "2 3 0.5\n", "missing or empty weight"),
        ("a b {'weight': 2}\nb c {}\n", "missing or empty weight"),
        ("a b -9007199254740993\n", "rounded"),
        (f"a b {10**30 + 1}\n", "rounded"),
    ],
)
def test_a_doubt_is_told(content, warning, tmp_path):
    assert any(warning in told for told in read(saved(tmp_path, content)).warnings)


@pytest.mark.parametrize(
    "content",
    [
        "1 2 5\n2 3 7\n3 4 1\n4 5 2\n",
        "0 1 1\n0 2 1\n0 3 1\n",
        "a 1 5\na 2 3\nb 1 2\n",
        "a b 1.250\nb c 0.500\n",
        f"a b {2**60}\nb c 1e30\nd\n",
        "host1 host2\nhost3 host4\n",
        "source,target,type,weight,date\na,b,1,2,2020-01-01\n",
        "user_id,friend_id\n1,2\n2,3\n",
    ],
)
def test_an_ordinary_file_gets_no_warning(content, tmp_path):
    assert not read(saved(tmp_path, content)).warnings


@pytest.mark.parametrize("kind", ["csv", "jsonl", "parquet"])
def test_composite_and_nested_names(kind, tmp_path):
    rows = [
        {"set": s, "l": {"id": u}, "r": {"deep": {"id": v}}, "w": w}
        for s, u, v, w in [("a", 1, 2, 0.5), ("b", 1, 2, 1.5)]
    ]
    path, frame = tmp_path / f"e.{kind}", pd.DataFrame(rows)
    if kind == "csv":
        pd.json_normalize(rows).to_csv(path, index=False)
    else:
        frame.to_json(path, orient="records", lines=True) if kind == "jsonl" else frame.to_parquet(
            path
        )
    columns = ("set+l.id", "r.deep.id+set", "w")
    expected = graph_of([("a:1", "2:a", 0.5), ("b:1", "2:b", 1.5)])
    assert read(path, columns=columns, block_rows=1)[:2] == expected
    assert (
        graph_of(list(zip(*edges_of(frame, ReadOptions(columns=columns), [])[:3], strict=True)))
        == expected
    )


def test_columns_are_joined_by_number_too_and_a_colon_is_told(tmp_path):
    graph = read(saved(tmp_path, "a:b 1 c 2\nd 3\n"), columns=("1+2", "3+4"))
    assert graph[:2] == graph_of([("a:b:1", "c:2"), ("d:3",)]) and "colon" in graph.warnings[0]
    assert read(saved(tmp_path, "a+b,c\n1,2\n"), columns=("a+b", "c")).vertices == {"1", "2"}


@pytest.mark.parametrize(
    ("name", "content", "columns", "vertices"),
    [
        ("n.txt", "7\n8\n", None, "7|8"),
        ("n.txt", "New York\nBoston\n", None, "New York|Boston"),
        ("n.csv", "unique_id\n7\n", None, "7"),
        ("n.csv", "who,age\nann,30\n", None, "ann"),
        ("n.csv", ",name,town\n0,ann,x\n", None, "ann"),
        ("n.csv", "set,age,id\na,30,7\n", "set+id", "a:7"),
        ("n.tsv", "x\t7\ny\t8\n", "2", "7|8"),
        ("n.jsonl", '{"id": 7, "weight": 3}\n', None, "7"),
        ("n.parquet", pd.DataFrame({"k": [7], "w": [1.5]}).to_parquet(), None, "7"),
    ],
)
def test_nodes_declares_vertices(name, content, columns, vertices, tmp_path):
    edges, nodes = saved(tmp_path, "source,target\np,q\n", "e.csv"), saved(tmp_path, content, name)
    expected = graph_of([("p", "q"), *((vertex,) for vertex in vertices.split("|"))])
    for path in (edges, tmp_path):  # the file may also lie among the edges
        assert read(path, nodes=(str(nodes),), node_columns=columns)[:2] == expected


@pytest.mark.parametrize("title", ["", "A title\n"])
def test_a_header_that_is_declared_is_one_row(title, tmp_path):
    (path := tmp_path / "graph.tsv").write_text(f"{title}who\twhom\nann:b\t2\n7\t0\n")
    assert len(connected_components(path, header=True)) == 4
