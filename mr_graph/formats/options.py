"""The options with which the user overrides what is detected about an input."""

from __future__ import annotations

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.formats import conditions

FORMATS: tuple[str, ...] = (
    "edgelist",
    "csv",
    "tsv",
    "adjacency",
    "metis",
    "dimacs",
    "mtx",
    "pajek",
    "pajek-numbers",
    "jsonl",
    "parquet",
    "graphml",
    "graphml-ids",
    "gexf",
    "gml",
    "gml-ids",
    "node-link",
    "npy",
    "packed",
    "grid",
    "map",
    "image",
    "mask",
)
#: Every result can be written as rows in these. A subgraph can also be one document of GraphML.
OUTPUT_FORMATS, GRAPHML = ("tsv", "csv", "parquet"), "graphml"

#: As a delimiter, a space stands for any run of spaces and tabs.
BLANKS = " "
HIVE = "\x01"
DELIMITER_NAMES = {
    "\t": "tab",
    BLANKS: "space",
    ",": "comma",
    ";": "semicolon",
    "|": "pipe",
    HIVE: "ctrl-a",
}
_SPELLINGS = {name: delimiter for delimiter, name in DELIMITER_NAMES.items()} | {
    "whitespace": BLANKS,
    "\\t": "\t",
    "\\001": HIVE,
    "\\x01": HIVE,
    "\\u0001": HIVE,
}


@dataclass(frozen=True)
class ReadOptions:
    """The user's overrides. None leaves a matter to detection."""

    format: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    columns: tuple[str, ...] | None = None
    #: The name of the weight's column or attribute, where `columns` leaves that open.
    weight: str | None = None
    unweighted: bool = False
    #: The column of a table's records, and the columns whose values each record is joined to.
    record: str | None = None
    keys: tuple[str, ...] = ()
    ignore_case: bool = False
    #: The conditions that a row has to pass, as they were typed.
    where: tuple[str, ...] = ()
    #: Whether sources and targets are two sets of names.
    bipartite: bool | None = None
    #: The files that only declare vertices, and the column or columns there that name them.
    nodes: tuple[str, ...] = ()
    node_columns: str | None = None
    #: The texts that stand for a missing value.
    null: tuple[str, ...] = ()
    #: Whether the file in hand is one of `nodes`, and whether each of its vertices has a capacity.
    lists_vertices: bool = False
    lists_capacities: bool = False
    #: Whether the run is known to have minimums, which a third column without a name then holds.
    expects_minimums: bool = False
    #: Whether mr-graph has written the file, whose first line is then a header or else a row.
    is_result: bool = False
    #: Whether edges will be followed one way, so a format's undirected ones are needed in both.
    directed: bool = False
    #: Whether the problem works on a grid's coordinates.
    cells: bool = False
    #: Whether no weight can change the answer, so that a guess about weights is worth no word.
    ignores_weights: bool = False
    #: Whether weights are scores, and a pair without one joins nothing.
    needs_weights: bool = False
    #: What the weights are held against, and whether those of at most that pass.
    threshold: tuple[float, ...] | None = None
    distance: bool = False
    #: Whether loops count, and so have to differ from the rows that only declare a vertex.
    loops: bool = False

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise UsageError(f"--format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _delimiter(self.delimiter))
        if self.encoding is not None:
            object.__setattr__(self, "encoding", _encoding(self.encoding))
        if self.columns is not None:
            object.__setattr__(self, "columns", _columns(self.columns))
        object.__setattr__(self, "where", conditions.checked(self.where))
        object.__setattr__(self, "null", _nulls(self.null))
        object.__setattr__(self, "threshold", tuple(self.threshold or ()) or None)
        if self.node_columns and not self.nodes:
            raise UsageError("--node-columns needs --nodes FILE")
        if self.cells and (self.bipartite or self.nodes):
            raise UsageError("--bipartite and --nodes do not apply to the cells of a grid")
        self._check_records()

    def _check_records(self) -> None:
        object.__setattr__(
            self, "record", None if self.record is None else str(self.record).strip()
        )
        object.__setattr__(self, "keys", _keys(self.keys))
        if bool(self.record) != bool(self.keys):
            raise UsageError("--record COLUMN and --keys A,B,... need each other")
        if self.ignore_case and not self.keys:
            raise UsageError(
                "--ignore-case applies only to the values of --keys, so it needs --keys"
            )
        if not self.record:
            return
        if self.cells:
            raise UsageError("--record and --keys do not apply to the cells of a grid")
        if self.columns or self.weight not in (None, "weight"):
            raise UsageError(
                "--record and --keys choose the columns, and each edge weighs 1; leave out "
                + ("--columns" if self.columns else "`weight`")
            )
        if self.bipartite:
            raise UsageError(
                "--keys keeps values apart from records by naming them COLUMN:VALUE; leave out "
                "--bipartite"
            )
        object.__setattr__(self, "bipartite", False)

    @property
    def chosen(self) -> tuple[str, ...]:
        """The columns that the user has chosen for the edges, in either way."""
        return (self.record, *self.keys) if self.record else self.columns or ()

    @property
    def tested(self) -> tuple[str, ...]:
        """The columns of the conditions."""
        return tuple(conditions.parsed(text).column for text in self.where)

    def for_nodes(self) -> ReadOptions:
        """Return the options for the files of `nodes`, which need not look like the edges'."""
        return ReadOptions(
            encoding=self.encoding,
            nodes=self.nodes,
            node_columns=self.node_columns,
            null=self.null,
            lists_vertices=True,
            loops=self.loops,
        )


def _delimiter(given: str) -> str:
    delimiter = _SPELLINGS.get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '\0\r\n"0123456789':
        raise UsageError(
            "--delimiter must be one ASCII character other than a digit, a quote or a line end, or "
            f"one of {', '.join(DELIMITER_NAMES.values())}; not {given!r}"
        )
    return delimiter


def _encoding(given: str) -> str:
    try:
        "".encode(given)  # refuses codecs that are not for text, too
        return codecs.lookup(given).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise UsageError(f"--encoding: {given!r} is unknown; try utf-16 or cp1252") from None


def _nulls(given: Any) -> tuple[str, ...]:
    """Take one value or several. A number stands for its text."""
    if given is None or given is False:
        return ()
    listed = given if isinstance(given, list | tuple | set | frozenset) else [given]
    if not all(isinstance(value, str | Real) for value in listed):
        raise UsageError(f"--null takes text or numbers, not {given!r}")
    return tuple(sorted({str(value) for value in listed}))


def _keys(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    listed = given.split(",") if isinstance(given, str) else given
    keys = tuple(str(key).strip() for key in (listed if isinstance(listed, Iterable) else [listed]))
    if "" in keys or len(set(keys)) < len(keys):
        raise UsageError(
            f"--keys takes distinct columns, by name or by number from 1; not {','.join(keys)!r}"
        )
    return keys


def _columns(given: tuple[str, ...]) -> tuple[str, ...]:
    listed = given.split(",") if isinstance(given, str) else given
    columns = tuple(str(column).strip() for column in listed)
    if len(columns) not in (2, 3) or "" in columns or len(set(columns)) < len(columns):
        raise UsageError(
            "--columns takes two or three different columns (source, target, weight), by name or "
            f"by number from 1; not {','.join(columns)!r}"
        )
    return columns
