"""The rows of an earlier result, as the input of a round."""

from __future__ import annotations

import copy
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mr_graph.formats.detect.files import find_files, report_beside
from mr_graph.formats.detect.sample import take_sample
from mr_graph.formats.layout import ABSENT
from mr_graph.formats.options import BLANKS, ReadOptions
from mr_graph.runtime.executor import Executor
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.output import CERTIFICATE


def report_in(folder: str) -> dict[str, Any]:
    """Return the report in an output folder, or nothing."""
    return report_beside(posixpath.join(folder, "part"))


class StoredResult:
    """A file of rows, or the output folder of a run. Little is left to detection."""

    def __init__(
        self, path: str, columns: Sequence[str], executor: Executor, guarded: bool = False
    ) -> None:
        """`guarded` says that names have the apostrophes of CSV, though the file has tabs."""
        self.path, self.report, self._guarded = path, report_in(path), guarded
        self.columns = list(columns)
        files = find_files([path]) if path != "-" else []
        # The user may have had a dendrogram or a picture written beside the rows.
        parts = [f for f in files if posixpath.basename(f.path).startswith("part-")]
        paths = [path]
        if self.report and 0 < len(parts) < len(files):
            files, paths = parts, [file.path for file in parts]
        sample = next((take_sample(entry, None) for entry in files if entry.size), None)
        start, several = sample.text if sample else b"\t", len(columns) > 1
        is_csv = start.startswith(",".join(columns).encode() + b"\n")
        if written := self.report.get("request", {}).get("output_format"):
            is_csv = written == "csv"
        reading = ReadOptions(
            format="parquet" if sample and sample.is_parquet else "edgelist",
            delimiter="," if is_csv else BLANKS if several and b"\t" not in start else "\t",
            header=is_csv or path.endswith(CERTIFICATE),
            bipartite=False,
            columns=("1", "2") if several else None,
            is_result=True,
        )
        self.files = Inputs(paths, reading, executor)
        self._views: dict[tuple[str, ...], Inputs] = {}

    @property
    def id_types(self) -> list[str]:
        """The types that its ids had in its own input, as in `formats.id_types`."""
        return list(self.report.get("id_types", {}).values()) or [""]

    def as_edges(self, sets: str, u: str, v: str = "", w: str = "") -> Inputs:
        """Return the rows as edges, from the columns of these names. `sets` is as in `Layout`."""
        v = v if v != u else ""
        if (u, v, w) not in self._views:
            a, b, c = (self.columns.index(name) if name else ABSENT for name in (u, v, w))
            view = self._views[u, v, w] = copy.copy(self.files)
            view.sources = [
                replace(
                    source,
                    layout=replace(
                        source.layout,
                        columns=(a, b, c),
                        fields=(u, v, w) * bool(source.layout.fields),
                        sets=sets,
                        guarded=self._guarded,
                    ),
                    assumed=None,
                )
                for source in self.files.sources
            ]
        return self._views[u, v, w]
