"""GraphML, GEXF and GML, as networkx and igraph write them."""

import gzip
import random
import tracemalloc

import igraph
import networkx as nx
import pytest

from mr_graph.errors import InputError
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.splits import Split
from mr_graph.pipelines import breadth_first_search
from tests.formats.reading import graph_of, read, saved

NAMES = ["a b", 'say "hi"', "é & <ü>", "007", "7", "x#1", "]", "日本", "lone"]
WRITERS = {"graphml": nx.write_graphml, "gexf": nx.write_gexf, "gml": nx.write_gml}
GRAPHML = (
    '<graphml><key id="d" for="edge" attr.name="cost"><default>4</default></key>'
    "<graph>{}</graph></graphml>"
)


def network(seed, attribute="weight"):
    rng, graph = random.Random(seed), nx.Graph()
    graph.add_nodes_from(NAMES)
    for _ in range(14):
        weight = rng.choice([rng.randint(-5, 9), rng.random() * 10.0 ** rng.randint(-9, 9)])
        graph.add_edge(*rng.sample(NAMES[:-1], 2), kind="road", lanes=2, **{attribute: weight})
    return graph, graph_of([*graph.edges(data=attribute), *((name,) for name in NAMES)])


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("attribute", "columns"), [("weight", None), ("dist", None), ("km", "source,target,km")]
)
def test_networkx_is_read_back(kind, attribute, columns, tmp_path):
    for seed in range(5):
        graph, expected = network(seed, attribute)
        WRITERS[kind](graph, path := tmp_path / "graph")
        path.write_bytes(gzip.compress(path.read_bytes()) if seed % 2 else path.read_bytes())
        assert read(path, columns=columns, block_rows=3)[:2] == expected


@pytest.mark.parametrize("kind", ["graphml", "gml"])
def test_igraph_is_read_back_by_its_names(kind, tmp_path):
    rows = [("ann", "bob", 2.5), ("bob", "cy", 1.0)]
    igraph.Graph.TupleList(rows, weights=True).write(str(path := tmp_path / "graph"), kind)
    assert read(path)[:2] == graph_of(rows)
    assert read(path, format=f"{kind}-ids").vertices in ({"0", "1", "2"}, {"n0", "n1", "n2"})


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("graph", "reached"), [(nx.DiGraph, 2), (nx.Graph, 3)])
def test_only_arcs_lead_one_way(kind, graph, reached, tmp_path):
    WRITERS[kind](graph([("a", "b"), ("b", "c")]), path := tmp_path / "graph")
    assert breadth_first_search(path, "b", directed=True).value == reached


def test_defaults_encodings_and_long_files(tmp_path):
    edge = '<edge source="é" target="b"/>'
    declared = f'<?xml version="1.0" encoding="ISO-8859-1"?>{GRAPHML.format(edge)}'
    for content in (declared.encode("latin-1"), GRAPHML.format(edge).encode("utf-16")):
        graph = read(saved(tmp_path, content))
        assert graph[:3] == (*graph_of([("é", "b", 4)]), [])
    graph = nx.relabel_nodes(nx.path_graph(9000), "é {}".format)  # tokens cross the chunks
    nx.write_gml(graph, path := tmp_path / "long")
    assert read(path)[:2] == graph_of(graph.edges)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (
            '<!DOCTYPE x [<!ENTITY a "b"><!ENTITY c "&a;&a;">]>'
            + GRAPHML.format('<node id="&c;"/>'),
            1,
            "entities",
        ),
        ('<!DOCTYPE x [<!ENTITY a SYSTEM "other.xml">]>' + GRAPHML.format("&a;"), 1, "entities"),
        ('<!DOCTYPE x SYSTEM "other.dtd">' + GRAPHML.format("&a;"), 1, "entities"),
        (GRAPHML.format('\n<edge source="a" target="b"/>')[:-12], 2, "cut short"),
        (GRAPHML.format('\n\n<edge source="a"/>'), 3, "lacks"),
        (GRAPHML.format('\n<edge source="a" target="b"><data key="d">x</data></edge>'), None, None),
        (GRAPHML.format("<hyperedge/>"), 1, "hyperedges"),
        (GRAPHML.format("</graph><graph>"), 1, "several graphs"),
        (GRAPHML.format("<a>" * 300), 1, "nested"),
        (GRAPHML.format(f'<node id="{"x" * 9_000_000}"/>'), 1, "longer"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 1 weight NAN ] ]", 3, "not finite"),
        ('graph [\nnode [ id 1 label "a" ]\nedge [ source 1 target 2 ] ]', 3, "no vertex above"),
        ("graph [\nnode [ id 1 ]", 2, "cut short"),
        ('graph [ node [ id 1 label "a ] ]', 1, "not closed"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_broken_or_hostile_document_is_refused(content, line, cause, tmp_path):
    path = saved(tmp_path, content)
    with pytest.raises(InputError, match=cause or "not a number") as refusal:
        read(path, columns=None if cause else "source,target,cost")
    assert (refusal.value.path, refusal.value.line) == (str(path), line or 2)


def test_labels_that_are_shared_are_no_names(tmp_path):
    content = 'graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] edge [ source 1 target 2 ] ]'
    assert read(saved(tmp_path, content)).vertices == {"1", "2"}


def test_memory_does_not_grow_with_the_edges(tmp_path):
    peaks = []
    for count in (100, 10_000, 40_000):
        edges = "".join(f'<edge source="{n}" target="{n + 1}"/>' for n in range(count))
        (source,) = detect(find_files([str(saved(tmp_path, GRAPHML.format(edges)))]), ReadOptions())
        tracemalloc.start()
        assert (
            sum(map(len, Reader(block_rows=1000).read_split(Split(source, 0, source.size))))
            == count
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(("key", "rows"), [("directed 1", 1), ('directed "1"', 1), ("", 2)])
def test_gml_may_say_that_it_is_directed_after_its_edges(key, rows, tmp_path):
    content = f"graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] {key} ]"
    assert len(breadth_first_search(saved(tmp_path, content), 2, directed=True)) == rows
