"""The driver's side of input: find the files, and detect once how all tasks will read them."""

from __future__ import annotations

import collections
import contextvars
import json
import os
import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from mr_graph.errors import InputError
from mr_graph.formats.detect.sample import MOST_LINES, Sample, take_sample
from mr_graph.formats.layout import Layout, Source
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers import builder
from mr_graph.formats.readers.registry import FORMATS, layout_of
from mr_graph.storage import Entry, is_remote, plain, store_for

__all__ = ["Layout", "Source", "check_totals", "detect", "find_files", "report_beside"]

#: Sampling a remote file is mostly waiting.
_SAMPLES_AT_ONCE = 8
_REPORT = "_report.json"


def find_files(inputs: Sequence[str]) -> list[Entry]:
    """List the files that paths, folders and globs stand for, each once."""
    found: dict[str, Entry] = {}
    for given in map(plain, inputs):
        try:
            entries = store_for(given).files(given)
        except OSError as error:
            if error.errno is None:
                raise
            raise InputError(error.strerror or str(error), error.filename or given) from None
        shown = [entry for entry in entries if not _is_hidden(entry.path, given)]
        if not shown:
            unfinished = any(entry.path.endswith("/_checkpoint.json") for entry in entries)
            if unfinished or not any(entry.path.endswith("/_SUCCESS") for entry in entries):
                raise InputError(
                    "holds an unfinished run" if unfinished else "holds no files", given
                )
        report = _report_among(entries)
        if report.get("problem") == "pack" and len(shown) < report["files"]:
            raise InputError(
                f"the packed graph has {len(shown)} of its {report['files']} files", given
            )
        for entry in [*shown, *_vertex_file(given)]:
            identity = entry.path if is_remote(entry.path) else os.path.realpath(entry.path)
            found.setdefault(identity, entry)
    return list(found.values())


def _report_among(entries: Sequence[Entry]) -> dict[str, Any]:
    reports = [entry.path for entry in entries if posixpath.basename(entry.path) == _REPORT]
    return report_beside(reports[0]) if len(reports) == 1 else {}


def report_beside(path: str) -> dict[str, Any]:
    """Return the report of the run that wrote the folder of `path`, or nothing."""
    try:
        report = json.loads(store_for(path).read(posixpath.join(posixpath.dirname(path), _REPORT)))
    except (OSError, ValueError):
        return {}
    return report if isinstance(report, dict) and "mr_graph" in report else {}


def _own_options(report: dict[str, Any], options: ReadOptions) -> ReadOptions:
    """Leave nothing to a guess in the part files of an earlier result."""
    written = report.get("request", {}).get("output_format")
    if written not in ("tsv", "csv") or options.format or report.get("problem") == "pack":
        return options
    return replace(
        options,
        format="grid" if "x1" in report.get("columns", ()) else "edgelist",
        delimiter=options.delimiter or ("," if written == "csv" else "\t"),
        header=written == "csv",
    )


def _vertex_file(path: str) -> list[Entry]:
    """Return the `.v` beside a Graphalytics `.e`, which has the vertices without edges too."""
    try:
        return store_for(path).files(path[:-1] + "v") if path.endswith(".e") else []
    except FileNotFoundError:
        return []


def _is_hidden(path: str, given: str) -> bool:
    """Say if a part of `path` starts with `_` or `.`, and the user did not spell that out."""
    spelled = collections.Counter(given.split("/"))
    hidden = [part for part in path.split("/") if part.startswith(("_", "."))]
    patterns = sum(n for part, n in spelled.items() if part.startswith(("_", ".")))
    return len(hidden) > patterns


def detect(files: Sequence[Entry], options: ReadOptions) -> list[Source]:
    """Sample every file. A part of a table takes hints from the first part that has rows."""
    sources = []
    firsts: dict[str, Layout] = {}
    reports: dict[str, dict[str, Any]] = {}
    for sample in _samples(files, options):
        assert sample.path
        family = _family(sample.path)
        sample.sibling = firsts.get(family)
        sample.most_lines = max(100, min(MOST_LINES, 4 * MOST_LINES // len(files)))
        if family not in reports and re.fullmatch(
            r"part-\d+(\.csv)?", posixpath.basename(sample.path)
        ):
            reports[family] = report_beside(sample.path)
        layout = layout_of(sample, _own_options(reports.get(family, {}), options))
        if layout.format == "edgelist" and any(layout.delimiter in r.text for r in sample.rows):
            firsts.setdefault(family, layout)
        sources.append(_source(sample, layout))
    return sources


def _samples(files: Sequence[Entry], options: ReadOptions) -> Iterator[Sample]:
    context = contextvars.copy_context()  # which holds the stores

    def take(entry: Entry) -> Sample:
        return context.copy().run(take_sample, entry, options.encoding)

    with ThreadPoolExecutor(_SAMPLES_AT_ONCE) as pool:
        for start in range(0, len(files), _SAMPLES_AT_ONCE):
            yield from pool.map(take, files[start : start + _SAMPLES_AT_ONCE])


def _family(path: str) -> str:
    """Return what the parts of one table share: `part-00001`, `000001_0`, or `xab` from split."""
    folder, name = posixpath.split(path)
    return posixpath.join(folder, re.sub(r"\d+|(?:(?<=^x)|(?<=[._-]))[a-z]{2}$", "#", name))


def _source(sample: Sample, layout: Layout) -> Source:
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
        layout,
        _estimate(sample, layout),
        splittable=in_place and store_for(sample.path).seekable,
        streamable=in_place and by_lines and layout.marked != "read",
        notes=tuple(sample.notes),
    )


def _estimate(sample: Sample, layout: Layout) -> int:
    """Return about how many rows the readers will give."""
    if layout.shape:
        rows = layout.shape[0] * layout.shape[1] * (1 if layout.format == "npy" else 2)
    elif layout.edges is not None and (layout.binding or layout.format == "parquet"):
        rows = layout.edges
    elif layout.format == "adjacency":
        rows = round(sample.scale * len(re.findall(rb"[^\s,;]+", sample.text)))
    else:
        rows = round(sample.scale * sample.count_lines())
    return rows * (1 + layout.both_ways) + (layout.vertices or 0) + (layout.right_vertices or 0)


def check_totals(sources: Sequence[Source], tally: Mapping[str, int]) -> list[str]:
    """Compare what was read with what the files declare. Return warnings, or raise an error."""
    warnings = [f"{source.path}: {note}" for source in sources for note in source.notes]
    declaring = collections.defaultdict(list)
    for source in sources:
        if source.layout.edges is not None:
            declaring[builder.rows_label(source.layout)].append(source)
    for label, alike in declaring.items():
        layout, found = alike[0].layout, tally.get(label, 0)
        declared = len(alike) * (layout.edges or 0)
        cause = f"the file declares {declared:,} edges, and has {found:,}"
        if layout.binding and found != declared:
            raise InputError(cause + "; is it cut short?" * (found < declared), alike[0].path)
        if declared not in (found, found // 2):  # an edge may be listed at both of its ends
            warnings.append(f"{alike[0].path}: {cause}")
    if count := tally.get(builder.EMPTY_WEIGHTS):
        warnings.append(f"{count:,} rows have an empty weight, which counts as 1")
    if count := tally.get(builder.MARKED_ROWS):
        warnings.append(
            f"{count:,} lines that start with # or % are skipped as comments; if they are rows, "
            "give --format csv --delimiter space"
        )
    return warnings
