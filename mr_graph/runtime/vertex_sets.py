"""A set of vertices that an option names: a result, or the first column of any table."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mr_graph.attributes import cached_property
from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES, NAMES, Block
from mr_graph.formats.layout import ABSENT, BY_LABEL, ONE_SET, Layout, Source
from mr_graph.formats.options import GRAPHML, ReadOptions
from mr_graph.formats.readers.reader import Reader
from mr_graph.formats.sides import RIGHT, SIDE_LABELS
from mr_graph.formats.splits import Split
from mr_graph.option import DECLARED, VERTEX_SET, VERTEX_SETS
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options
from mr_graph.runtime.stored import StoredResult, report_in

#: The driver reads this many rows at a time.
_ROWS = 1 << 12


class VertexSet:
    """Tasks read the `files` as edges, each of whose ends is in the set."""

    def __init__(self, path: str, graph: Inputs, executor: Executor) -> None:
        self.path, self._graph, self._executor = path, graph, executor
        #: As in `Layout`.
        self.sets = BY_LABEL if graph.is_bipartite else ONE_SET
        report = report_in(path)
        columns = report.get("columns", [])
        #: The result that the set is, if its rows are vertices.
        self.result = StoredResult(path, columns, executor) if "vertex" in columns else None
        if self.result:
            self.files = self.result.as_edges(self.sets, "vertex")
        elif report:  # its rows are edges
            self.files = stored_edges(path, graph, executor)
        else:
            self.files = self._column(None)
            warn_of_unlabelled_targets(graph, self.files)
        self._has_columns = not report or columns[0:1] == ["vertex"]
        self.files.repeats_names = True

    @cached_property
    def labelled(self) -> Inputs | None:
        """The rows as edges from a vertex to its second column, if they have one.

        A row whose second column is empty is a loop that weighs 0.
        """
        if not self._has_columns or (self.result and len(self.result.columns) < 2):
            return None
        if self.result:
            files = self.result.as_edges(self.sets, "vertex", self.result.columns[1])
            files.repeats_names = True
            return files
        try:
            second = self._column(self.files.sources[0].layout.columns[0] + 2)
        except (IndexError, InputError):
            return None
        files = copy.copy(self.files)
        files.sources = [
            replace(first, layout=_with_target(first.layout, other.layout))
            for first, other in zip(self.files.sources, second.sources, strict=True)
        ]
        rows = next((block for block in _blocks(files, 0) if block.kind == EDGES), None)
        return files if rows is not None and rows.floats("w").any() else None

    def label_named(self, key: int, salt: int) -> str:
        """Return the text of a label. This reads the rows up to the first that has it."""
        assert self.labelled
        is_sided = self._graph.is_bipartite
        side = SIDE_LABELS[key & 1] * is_sided
        for block in _blocks(self.labelled, salt) if key < 0 else ():
            if block.kind == NAMES and len(rows := np.flatnonzero(block.ints("key") == key)):
                return side + block.texts("name")[rows].tolist()[0]
        return side + str(key >> is_sided)

    def _column(self, number: int | None) -> Inputs:
        """Open a table as `--nodes` would, with its vertices in the column of this number."""
        graph = self._graph
        reading = ReadOptions(
            encoding=graph.options.encoding,
            null=graph.options.null,
            bipartite=False,
            nodes=(self.path,),
            node_columns=str(number) if number else None,
        )
        return named_as(graph, Inputs([], reading, self._executor))


def paths_of_sets(options: Options) -> dict[str, str]:
    """Return the path of each set that the options name, under its name in a session."""
    paths = {}
    for name, given in options.given().items():
        if DECLARED[name].kind is VERTEX_SET:
            paths[name] = given
        elif DECLARED[name].kind is VERTEX_SETS:
            paths |= {f"{name} {number}": path for number, path in enumerate(given)}
    return paths


def stored_edges(path: str, graph: Inputs, executor: Executor) -> Inputs:
    """Open a result whose rows are edges as a graph, with its lone vertices."""
    if report_in(path)["request"]["output_format"] == GRAPHML:
        return named_as(graph, Inputs([path], ReadOptions(), executor))
    return Inputs([path], ReadOptions(bipartite=graph.is_bipartite), executor)


def named_as(graph: Inputs, files: Inputs, sets: str | None = None) -> Inputs:
    """Make files spell their vertices as the graph does, and return those files.

    Unless other `sets` are given, the name of a vertex in a bipartite graph has its side's label.
    """
    # `1.0` is a name of its own in a graph from Python, and under `--format edgelist`.
    as_typed = graph.options.format == "edgelist" or any(
        s.layout.empty_names for s in graph.sources
    )
    files.sources = [
        replace(
            source,
            layout=replace(
                source.layout,
                sets=sets or (BY_LABEL if graph.is_bipartite else ONE_SET),
                float_ids=source.layout.float_ids and not as_typed,
            ),
            assumed=None,
        )
        for source in files.sources
    ]
    files.repeats_names = True
    return files


def warn_of_unlabelled_targets(graph: Inputs, files: Inputs) -> None:
    """Add a note to each list whose header says that it has targets, and whose names do not.

    In a bipartite graph, a name without the label of a side stands for a source.
    """
    ends = [source.layout.fields[:2] for source in graph.sources if graph.is_bipartite]
    of_targets = {pair[1].lower() for pair in ends if pair[1:] and pair[0] != pair[1]}

    def with_note(source: Source) -> Source:
        column = "".join(source.layout.fields[:1])
        if column.lower() not in of_targets:
            return source
        rows = (block for block in _blocks_of(source, 0) if block.kind == EDGES)
        if (first := next(rows, None)) is None or (first.ints("u") & 1 == RIGHT).any():
            return source
        note = (
            f"its column {column!r} is named like the targets of the graph, but its names are read "
            f"as sources; to mean a target, write {SIDE_LABELS[RIGHT]}NAME"
        )
        return replace(source, notes=(*source.notes, note))

    files.sources = list(map(with_note, files.sources))


def _with_target(first: Layout, second: Layout) -> Layout:
    """Join the layouts that each read one column of a file."""
    return replace(
        first,
        columns=(first.columns[0], second.columns[0], ABSENT),
        fields=(first.fields[0], *second.fields[:1], "", "")[:3] if first.fields else (),
        counts_loops=True,
    )


def _blocks(files: Inputs, salt: int) -> Iterator[Block]:
    return (block for source in files.sources for block in _blocks_of(source, salt))


def _blocks_of(source: Source, salt: int) -> Iterator[Block]:
    reader = Reader(block_rows=_ROWS, salt=salt, names_bytes=0)
    return reader.read_split(Split(source, 0, source.size))
