"""The driver's side of input: detect once how all tasks will read the files."""

from __future__ import annotations

import collections
import contextvars
import json
import posixpath
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from mr_graph.formats.detect.files import LONE_VERTICES, InputFile
from mr_graph.formats.detect.folders import (
    Shape,
    doubt_of_list,
    doubt_of_shape,
    shape_of,
    with_sets,
)
from mr_graph.formats.detect.likeness import can_be_taken_over, like_groups, probes_of, signature_of
from mr_graph.formats.detect.results import check_is_graph, own_options, report_of
from mr_graph.formats.detect.rules import narrow_type, with_rules
from mr_graph.formats.detect.sample import MOST_LINES, Sample, take_sample
from mr_graph.formats.detect.sets import SampledEnds
from mr_graph.formats.detect.where import files_left, open_conditions
from mr_graph.formats.layout import BY_COLUMN, DOCUMENTS, Assumed, Clues, Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.registry import FORMATS, layout_of
from mr_graph.storage import Entry, store_for

#: Sampling a remote file is mostly waiting.
_SAMPLES_AT_ONCE = 8
#: With many files, the guesses about each rest on fewer lines, down to these.
_FEWEST_LINES = 100
#: Of a vertex or an edge in GraphML, GEXF or GML, with few attributes.
_BYTES_FOR_AN_ELEMENT = 50


def detect(
    files: Sequence[InputFile], options: ReadOptions, known: Sequence[Source] = ()
) -> list[Source]:
    """Return how to read each file, after the `known` ones. Of many like files, few are sampled."""
    left = files_left(files, options) if options.where else files
    if len(left) < len(files) and all(file.lists_vertices for file in left):
        return _without_rows(files, options)
    return _detect(left, options, known)


def _without_rows(files: Sequence[InputFile], options: ReadOptions) -> list[Source]:
    """If `--where` rules out all the files of edges, the first still stands for the input."""
    first, *rest = _detect([files[0], *(file for file in files if file.lists_vertices)], options)
    layout = replace(first.layout, is_ruled_out=True, edges=None, vertices=None)
    return [Source(first.path, first.size, layout), *rest]


def _detect(
    files: Sequence[InputFile], options: ReadOptions, known: Sequence[Source] = ()
) -> list[Source]:
    origins = {file.folder or _family(file.path) for file in files if not file.lists_vertices}
    detector, groups = _Detector(options, len(origins) > 1), like_groups(files)
    spared = {file for group in groups for file in group} - {
        p for g in groups for p in probes_of(g)
    }
    detector.sample([file for file in files if file not in spared and not file.lists_vertices])
    for group in groups:
        if not detector.take_over(group):
            detector.sample([file for file in group if file in spared])
    detector.compare([file for file in files if file.folder and not file.lists_vertices])
    known = [replace(source, layout=with_rules(source.layout, options)) for source in known]
    sources = [*known, *(detector.sources[file.path] for file in files if not file.lists_vertices)]
    listed = [file for file in files if file.lists_vertices]
    for sample in _samples(listed, options):
        sample.sibling = sources[0].layout if sources else None
        is_own = posixpath.basename(sample.path or "") == LONE_VERTICES
        reading = (ReadOptions(loops=options.loops) if is_own else options).for_nodes()
        reading = replace(reading, is_result=is_own)
        source = _source(sample, layout_of(sample, reading), reading)
        sources.append(replace(source, clues=Clues(is_empty=True)))
    return with_sets(sources, detector.ends, options)


def detect_unlike(source: Source) -> Source:
    """Detect a file that a task has found to be unlike those whose layout it was given."""
    assert source.assumed
    given, options = source.layout, source.assumed.options
    sample = take_sample(Entry(source.path, source.size), options.encoding)
    sample.sibling, sample.partition, sample.most_lines = given, given.constants, _FEWEST_LINES
    layout = layout_of(sample, options)
    shape = shape_of(layout, sample)
    if shape and not shape.ends and not layout.fields:
        sample.notes += filter(None, [doubt_of_list(sample)])
    elif shape and json.dumps(shape) != json.dumps(source.assumed.shape):
        sample.notes.append(doubt_of_shape(layout, given, "the files beside it"))
    two = replace(options, bipartite=given.is_bipartite)
    (found,) = with_sets(
        [_source(sample, replace(layout, hex_ids=given.hex_ids), options)], {}, two
    )
    return replace(found, layout=replace(found.layout, where=given.where))


class _Detector:
    def __init__(self, options: ReadOptions, several_inputs: bool) -> None:
        self._options, self._several_inputs = options, several_inputs
        #: By path: how to read each file, and the ends that its sample shows.
        self.sources: dict[str, Source] = {}
        self.ends: dict[str, SampledEnds] = {}
        self._shapes: dict[str, Shape] = {}
        self._assumed: dict[str, Assumed] = {}
        #: The samples of the lists of single values.
        self._lists: dict[str, Sample] = {}
        #: By family: the layout of its first file with rows, and the report beside it.
        self._firsts: dict[str, Layout] = {}
        self._reports: dict[str, dict[str, Any]] = {}

    def sample(self, files: Sequence[InputFile]) -> None:
        """Detect each file. A part of a table takes hints from the first part that has rows."""
        for file, sample in zip(files, _samples(files, self._options), strict=True):
            path, family = file.path, _family(file.path)
            sample.sibling, sample.partition = self._firsts.get(family), file.partition
            sample.most_lines = max(_FEWEST_LINES, min(MOST_LINES, 4 * MOST_LINES // len(files)))
            if family not in self._reports:
                self._reports[family] = report_of(path)
            if not (
                self._options.chosen or self._options.is_result or self._options.lists_vertices
            ):
                check_is_graph(self._reports[family], sample, self._several_inputs)
            options = own_options(self._reports[family], self._options)
            layout = layout_of(sample, options)
            if options.bipartite and not self._options.bipartite:
                layout = replace(layout, sets=BY_COLUMN)
            is_table = layout.format == "edgelist" and any(
                layout.delimiter in row.text for row in sample.rows
            )
            if is_table or (layout.format == "jsonl" and layout.fields):
                self._firsts.setdefault(family, layout)
            if weight_type := self._reports[family].get("weight_type"):
                layout = replace(layout, weight_type=narrow_type(weight_type))
            self.sources[path] = _source(sample, layout, options)
            self.ends |= {path: sample.ends} if sample.ends else {}
            if shape := shape_of(layout, sample):
                self._shapes[path] = shape
                if not shape.ends and not layout.fields and not options.format:
                    self._lists[path] = sample
                if shape.ends and can_be_taken_over(layout):
                    signature = sample.signature or signature_of(
                        sample.text, sample.compression, layout
                    )
                    # A task does not know the folders, whose conditions the file has passed.
                    options = replace(options, where=open_conditions(options, file.partition))
                    self._assumed[path] = Assumed(signature, list(shape), options)

    def take_over(self, group: Sequence[InputFile]) -> bool:
        """Give the files that were not sampled the layout of most probes, if one will do."""
        probes = [file.path for file in group if file.path in self._assumed]
        if 2 * len(probes) <= sum(file.path in self._shapes for file in group):
            return False
        counts = collections.Counter(self._assumed[path].signature for path in probes)
        path = max(probes, key=lambda path: counts[self._assumed[path].signature])
        layout = replace(self.sources[path].layout, edges=None)
        rows_for_a_byte = sum(self.sources[p].estimated_edges for p in probes) / sum(
            self.sources[p].size for p in probes
        )
        for file in (file for file in group if file.path not in self.sources):
            own = (
                replace(
                    layout,
                    constants=tuple(p for p in file.partition if p[0] in dict(layout.constants)),
                )
                if layout.constants
                else layout
            )
            rows = round(rows_for_a_byte * file.size)
            self.sources[file.path] = Source(
                file.path, file.size, own, rows, assumed=self._assumed[path]
            )
        return True

    def compare(self, files: Sequence[InputFile]) -> None:
        """Warn of the files in a folder that are unlike its largest file of edges."""
        by_folder = collections.defaultdict(list)
        for file in (file for file in files if file.path in self._shapes):
            by_folder[file.folder].append(file)
        for found in by_folder.values():
            edges = [file for file in found if self._shapes[file.path].ends]
            main = max(edges, key=lambda file: file.size).path if edges else ""
            for path in (file.path for file in found if main):
                source, shape = self.sources[path], self._shapes[path]
                note = doubt_of_list(self._lists[path]) if path in self._lists else None
                if shape.ends and shape != self._shapes[main]:
                    note = doubt_of_shape(source.layout, self.sources[main].layout, main)
                self.sources[path] = replace(source, notes=(*source.notes, *filter(None, [note])))


def _samples(files: Sequence[InputFile], options: ReadOptions) -> Iterator[Sample]:
    context = contextvars.copy_context()  # which holds the stores

    def take(file: InputFile) -> Sample:
        return context.copy().run(take_sample, file, options.encoding)

    with ThreadPoolExecutor(_SAMPLES_AT_ONCE) as pool:
        for start in range(0, len(files), _SAMPLES_AT_ONCE):
            yield from pool.map(take, files[start : start + _SAMPLES_AT_ONCE])


def _family(path: str) -> str:
    """Return what the parts of one table share: `part-00001`, `000001_0`, or `xab` from split."""
    folder, name = posixpath.split(path)
    return posixpath.join(folder, re.sub(r"\d+|(?:(?<=^x)|(?<=[._-]))[a-z]{2}$", "#", name))


def _source(sample: Sample, layout: Layout, options: ReadOptions) -> Source:
    assert sample.path
    known = FORMATS[layout.format]
    in_place = known.splits and layout.compression is None and layout.encoding == "utf-8"
    broken_rows = layout.format == "edgelist" and re.search(
        rb'(?m)(?:^|[,;\t])"[^"\r\n]*(?:""[^"\r\n]*)*[\r\n]', sample.text
    )
    # Hadoop holds a whole line in its heap, and takes a line break in quotes for a row's end.
    by_lines = not (known.binary or layout.skip or broken_rows or layout.format == "adjacency")
    return Source(
        sample.path,
        sample.size,
        with_rules(layout, options),
        _estimate(sample, layout),
        splittable=in_place and store_for(sample.path).seekable,
        streamable=in_place and by_lines and layout.marked != "read",
        notes=tuple(sample.notes),
        clues=sample.clues,
        minimums=sample.minimums,
    )


def _estimate(sample: Sample, layout: Layout) -> int:
    """Return about how many rows the readers will give."""
    if layout.shape:
        rows = layout.shape[0] * layout.shape[1] * (1 if layout.format == "npy" else 2)
    elif layout.edges is not None and (layout.binding or layout.format == "parquet"):
        rows = layout.edges
    elif layout.format in DOCUMENTS:
        rows = round(sample.scale * len(sample.text) / _BYTES_FOR_AN_ELEMENT)
    elif layout.format == "adjacency":
        rows = round(sample.scale * len(re.findall(rb"[^\s,;]+", sample.text)))
    else:
        rows = round(sample.scale * sample.count_lines())
    return (
        rows * (len(layout.key_columns) or 1 + layout.both_ways)
        + (layout.vertices or 0)
        + (layout.right_vertices or 0) * (layout.format == "mtx")
    )
