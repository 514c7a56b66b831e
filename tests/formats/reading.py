"""Reading a file as the tasks of a run would, without the run."""

import collections
import itertools

from mr_graph.formats.blocks import EDGES
from mr_graph.formats.detect.files import find_files
from mr_graph.formats.detect.sources import detect
from mr_graph.formats.names import NameTable
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.sides import labelled, unsided
from mr_graph.formats.splits import Split
from mr_graph.formats.tally import check_totals

Graph = collections.namedtuple("Graph", "vertices edges warnings layout")


def read(*paths, cuts=(), block_rows=1000, **options):
    """Return the graph in the files, each cut at those shares of its size where it can be."""
    options = ReadOptions(**options)
    sources = detect(find_files(list(map(str, paths)), options.nodes), options)
    bipartite = sources[0].layout.is_bipartite
    names, tally, blocks = NameTable(), collections.Counter(), []
    for source in sources:
        inner = {int(cut * source.size) for cut in cuts} if source.splittable else set()
        places = [0, *sorted(inner - {0, source.size}), source.size]
        for start, stop in itertools.pairwise(places):
            reader = Reader(block_rows=block_rows, names_bytes=2000)
            split = Split.from_json(Split(source, start, stop).to_json())
            for block in [*reader.read_split(split), *reader.finish()]:
                if block.kind == EDGES:
                    assert 0 < len(block) <= block_rows
                (blocks.append if block.kind == EDGES else names.add)(block)
            tally += reader.tally

    def names_of(keys):
        return labelled(names.lookup(unsided(keys)), keys & 1) if bipartite else names.lookup(keys)

    rows = [
        row
        for block in blocks
        for row in zip(
            *(names_of(block.ints(end)).tolist() for end in "uv"),
            block.floats("w").tolist(),
            strict=True,
        )
    ]
    return Graph(*graph_of(rows), check_totals(sources, tally), sources[0].layout)


def graph_of(rows):
    """Return the vertices and the undirected edges that rows mean."""
    rows = [(*map(str, row[:2]), *row[2:]) for row in rows]
    vertices = {name for row in rows for name in row[:2]}
    edges = {
        (*sorted(row[:2]), float(row[2]) if len(row) > 2 else 1.0)
        for row in rows
        if len(row) > 1 and row[0] != row[1]
    }
    return vertices, edges


def saved(folder, content, name="graph.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name
