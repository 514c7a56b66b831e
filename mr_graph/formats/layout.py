"""The layout of a file: what detection finds out about how to read it. Every task is given this."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

from mr_graph.formats.options import DELIMITER_NAMES, ReadOptions

#: In `Layout.columns`: the file has no such column, or it is not read.
ABSENT = -1

#: The values of `Layout.sets`: one set of names; two kinds of thing that share no name, and are
#: read as one set; two sets, by column; and two sets, each name with its label.
ONE_SET, APART, BY_COLUMN, BY_LABEL = "", "apart", "by column", "by label"

#: As a `Layout.compression`: the text is that of a sheet.
WORKBOOK = "workbook"

#: The formats whose rows may have any columns.
TABLES = ("edgelist", "jsonl", "parquet", "held")
#: The formats that describe each vertex and each edge by its attributes.
DOCUMENTS = ("graphml", "gexf", "gml", "node-link")

_TITLES = {
    "edgelist": "edge list",
    "adjacency": "adjacency lists",
    "metis": "METIS",
    "dimacs": "DIMACS",
    "mtx": "Matrix Market",
    "pajek": "Pajek",
    "jsonl": "JSON Lines",
    "parquet": "Parquet",
    "graphml": "GraphML",
    "gexf": "GEXF",
    "gml": "GML",
    "node-link": "node-link JSON",
    "npy": "NumPy array",
    "held": "table in memory",
    "packed": "packed graph",
    "grid": "grid coordinates",
    "map": "Moving AI map",
    "image": "image mask (light pixels are cells)",
    "mask": "NumPy mask",
}


@dataclass(frozen=True)
class Layout:
    """How to read a file, whatever its path."""

    format: str = "edgelist"
    compression: str | None = None
    encoding: str = "utf-8"
    #: Of a workbook.
    sheet: str = ""
    #: Whether the sample shows weights. A weight is read wherever it appears, all the same.
    weighted: bool = False
    #: The positions, from 0, of source, target and weight.
    columns: tuple[int, int, int] = (0, 1, 2)
    #: The names of those columns, if the file gives them.
    fields: tuple[str, ...] = ()
    #: For the source and the target, the columns that are joined into its name, if either has
    #: several.
    parts: tuple[tuple[int | str, ...], ...] = ()
    #: In a table of records, the columns of the keys, and what the user calls them. The source is
    #: then the record, and the target is the first key.
    key_columns: tuple[int | str, ...] = ()
    key_names: tuple[str, ...] = ()
    #: Whether the case of their values is folded, and which keys have `1.0` for 1.
    ignore_case: bool = False
    float_keys: tuple[int, ...] = ()
    #: All that `--where` asks. The file's folders, or the driver, may have settled some of it.
    where: tuple[str, ...] = ()
    #: What the reader tests: for each condition its column, its text, and whether the numbers
    #: there have decimal commas.
    conditions: tuple[tuple[int | str, str, bool], ...] = ()
    #: Whether the file's folders fail a condition, so that it only shows the columns.
    is_ruled_out: bool = False
    #: The columns that the names of its folders give a file, each with its value.
    constants: tuple[tuple[str, str], ...] = ()
    #: Whether sources and targets are one set of names.
    sets: str = ONE_SET
    #: The attribute of a declared vertex that is its name, in place of its id.
    name_attribute: str = ""
    #: Whether binary ids are written in hexadecimal, since they are not all text.
    hex_ids: bool = False
    #: The types of the source and any target, in a format that has types. See `id_types.py`.
    id_types: tuple[str, ...] = ()
    #: The type of the weights, if those are floats of less than 64 bits.
    weight_type: str = ""
    #: Whether edges name their ends by the places of the declared vertices, counted from 0.
    by_place: bool = False
    #: A line that is skipped wherever it appears.
    header: str = ""
    #: The bytes before the first row, counted in UTF-8, if they cannot be told by their text.
    skip: int = 0

    delimiter: str = " "
    quote: str = '"'
    #: The most cells that a row may fill, or 0 for any number.
    width: int = 0
    #: What to do with a line like `#a,b`: "skip" it, "warn" too, "refuse" it, or "read" it.
    marked: str = "skip"
    #: Whether a row of numbers may have another delimiter than the rest.
    loose: bool = False
    #: Delimiters that make a row of one name ambiguous, since no name in the sample has them.
    strangers: str = ""
    #: Whether 1,234 is a little over one, and 1.234 is in doubt, rather than the reverse.
    decimal_comma: bool = False
    #: Whether whole numbers that name vertices were written as floats.
    float_ids: bool = False
    #: Whether each row is a tuple in round brackets.
    bracketed: bool = False
    #: Whether the rows stand between the lines of backticks that mark code in Markdown.
    fenced: bool = False

    #: Whether an apostrophe keeps a name from being taken for a formula, whatever the header.
    guarded: bool = False
    #: Whether the empty string is a name, as it may be in a graph from Python and in its results.
    empty_names: bool = False

    #: The counts that the file declares.
    vertices: int | None = None
    edges: int | None = None
    #: Whether rows that disagree with those are an error, rather than worth a warning.
    binding: bool = False
    #: The range of numbers that leading counts make vertices of.
    numbered: tuple[int, ...] = ()
    #: What goes before the numbers of sources and of targets, where each side counts from 1.
    sides: tuple[str, ...] = ()
    #: How many targets there are then, or how many vertices are of the second of two modes.
    right_vertices: int | None = None
    #: The rows and columns of a mask.
    shape: tuple[int, ...] = ()

    #: The texts that stand for a missing value, beside an empty cell.
    nulls: tuple[str, ...] = ()
    #: Whether a row that lacks an end is an error, as it is in a result.
    needs_ends: bool = False
    #: Whether a pair without a weight only declares its ends. Otherwise it weighs 1.
    needs_weights: bool = False
    #: Whether a lone vertex gets the weight 0, by which it differs from a loop that counts.
    counts_loops: bool = False
    #: Whether the file itself gives its lone vertices that weight, as a packed graph does.
    marks_lone: bool = False
    #: Weights that equal a threshold in the `weight_type`, each with the threshold that it is
    #: read as.
    ties: tuple[tuple[float, float], ...] = ()

    #: Whether an undirected edge is given in both directions.
    both_ways: bool = False
    #: The column that calls some rows undirected, so that they are given in both directions.
    direction: int = ABSENT
    #: Whether the key of a grid's cell is its coordinates, rather than that of the name `x,y`.
    cells: bool = False

    @property
    def is_bipartite(self) -> bool:
        return self.sets in (BY_COLUMN, BY_LABEL)

    @property
    def tested(self) -> list[int | str]:
        """The column of each of the `conditions`."""
        return [column for column, *_ in self.conditions]

    def names_of(self, end: int) -> tuple[str, ...]:
        """Return the fields of the source or the target, in a format that finds them by name."""
        return (
            tuple(map(str, self.parts[end]))
            if self.parts
            else self.fields[end : end + 1] * bool(self.fields[end])
        )

    def to_json(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults."""
        values = {field: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {
            field.name: list(value) if isinstance(value, tuple) else value
            for field, value in values.items()
            if value != field.default
        }

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Layout:
        return cls(**{name: _frozen(value) for name, value in fields.items()})

    def describe(self) -> str:
        """Say in one phrase how the file is read."""
        table = self.format == "edgelist"
        delimiter = DELIMITER_NAMES.get(self.delimiter, repr(self.delimiter))
        u, v, w = (
            repr(name) if name else f"column {position + 1}"
            for position, name in zip(self.columns, (*self.fields, "", "", ""), strict=False)
        )
        if self.parts and not self.fields:
            u, v = ("columns " + "+".join(str(int(at) + 1) for at in part) for part in self.parts)
        has_columns = table or (self.format in ("jsonl", "parquet", "npy") and len(self.fields) < 4)
        unusual = bool(self.fields or self.parts) or self.columns[:2] != (0, 1)
        ends = f"vertices in {u}" if self.columns[1] == ABSENT else f"edges from {u} to {v}"
        if self.key_columns:
            has_columns, unusual, keys = True, True, ", ".join(map(repr, self.key_names))
            # The driver has given the columns of a frame names of its own.
            records = "records" if self.empty_names else f"records in {u}"
            ends = f"{records} joined to their values in {keys}"
        weights = (
            f"weights in {w}"
            if has_columns or (self.fields[2:3] and self.format in DOCUMENTS)
            else "weighted"
        )
        parts = [
            _TITLES[self.format],
            table and not self.sheet and f"{delimiter}-separated",
            f"sheet {self.sheet!r} of a workbook" if self.sheet else self.compression,
            self.encoding != "utf-8" and self.encoding,
            table and self.fields and "header",
            table and self.vertices is not None and "leading counts",
            has_columns and unusual and ends,
            self.ignore_case and "ignoring case",
            self.format == "pajek" and ("labels" if self.fields else "numbers") + " as names",
            (self.name_attribute and f"{self.name_attribute!r} as names") or None,
            self.is_bipartite and "bipartite: two sets of names",
            self.sets == APART and "bipartite, with no name on both sides",
            self.hex_ids and "binary ids in hexadecimal",
            self.float_ids and "ids written as floats",
            weights if self.weighted else "unweighted",
            self.weighted and self.decimal_comma and "decimal commas",
            bool(self.ties) and f"thresholds as {self.weight_type}",
            self.direction != ABSENT and "undirected rows both ways",
            bool(self.where) and "only rows where " + " and ".join(self.where),
        ]
        return ", ".join(part for part in parts if isinstance(part, str))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


class Assumed(NamedTuple):
    #: How a file with that layout begins. See `likeness.signature_of`.
    signature: str
    #: The fields of their `folders.Shape`.
    shape: list[Any]
    #: With these, a file that begins otherwise is detected by itself.
    options: ReadOptions


class Rival(NamedTuple):
    """A column of numbers that is not read, and could hold the weights."""

    name: str
    #: The `--columns` that would read it.
    flag: str
    #: Of its sampled values.
    least: float
    greatest: float


class Clues(NamedTuple):
    """What the start of a file shows, and only the whole input or the question can judge."""

    #: Whether no edge is expected of the file: it has only a header, or is one of `--nodes`.
    is_empty: bool = False
    #: Whether it says that its edges have directions.
    has_arcs: bool = False
    #: The names of the columns that are not read, and those of them that could hold the weights.
    unread: tuple[str, ...] = ()
    rivals: tuple[Rival, ...] = ()
    #: The names of the columns that are read, if the table has any: source, target and weight.
    names: tuple[str, ...] = ("", "", "")
    #: Whether the weights are taken from their column only because of its place.
    is_weight_by_place: bool = False
    #: Whether a header leaves it open if the numbers at the two ends count the same things.
    may_be_two_sets: bool = False
    #: An end (0 or 1) that has few values, and the `--columns` with a later column in its place.
    odd_end: int = ABSENT
    later_ends: str = ""
    #: Whether that column is the weights, and only their whole range can show it to hold vertices.
    is_judged_by_range: bool = False
    commonest_target: str = ""


class MinimumColumn(NamedTuple):
    """The column of a table of capacities that has the minimums."""

    position: int
    #: It is empty if the table has no header.
    name: str
    decimal_comma: bool

    def as_weights(self, layout: Layout) -> Layout:
        """Return the layout that reads this column in place of the capacities."""
        return dataclasses.replace(
            layout,
            weighted=True,
            columns=(*layout.columns[:2], self.position),
            fields=(*layout.fields[:2], self.name) if layout.fields else (),
            decimal_comma=self.decimal_comma,
            weight_type="",
        )


@dataclass(frozen=True)
class Source:
    """A file and how to read it."""

    path: str
    size: int
    layout: Layout
    estimated_edges: int = 0
    #: Whether tasks may read byte ranges of it.
    splittable: bool = False
    #: Whether its lines can be understood one by one, in any order and without their position.
    streamable: bool = False
    #: What the user should know about a guess that detection made.
    notes: tuple[str, ...] = ()
    #: If the layout is only taken over from like files, what the reader holds this one against.
    assumed: Assumed | None = None
    clues: Clues = dataclasses.field(default_factory=Clues)
    #: Of a table of capacities, where it has minimums too. Only the driver knows this.
    minimums: MinimumColumn | None = None
