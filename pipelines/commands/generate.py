"""`mr-graph generate`: seeded graphs of any size, in constant memory."""

from __future__ import annotations

import gzip
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, cast

import numpy as np

from mr_graph.errors import UsageError
from mr_graph.formats.blocks import EDGES, Block, Column, Texts
from mr_graph.formats.output.rows import render
from mr_graph.formats.readers.grid_files import COORDINATES
from mr_graph.jit import Floats, Ints
from mr_graph.kernels.commands.generators import nth_pairs, permuted, rmat, uniform
from mr_graph.kernels.core.hashing import derive, edge_parts, vertex_ranks
from mr_graph.storage import store_for

#: The edges that are made and written at a time.
_BATCH = 1 << 17
#: So that the number of a pair of them fits 62 bits.
_MOST_VERTICES = 1 << 31
#: The kinds that always have shuffled ids, and whose weights are small.
_LIFELIKE = ("roads", "social")
_LARGEST_WEIGHT, _LARGEST_SMALL_WEIGHT = 1_000_000, 999
#: Each end of a `social` row is a uniform share of the ids, raised to this power.
_SKEW = 2.2
#: The sizes of the clusters in each 30 vertices of `pairs`.
_CLUSTERS = (2, 2, 2, 2, 3, 3, 4, 5, 7)
#: The shares of ratings with up to one star, two, three and four.
_STARS = (0.06, 0.17, 0.43, 0.78)

Edges = Iterator[tuple[Ints, Ints]]


@dataclass(frozen=True)
class Recipe:
    """The flags of `mr-graph generate`, whose help explains them."""

    kind: str
    vertices: int = 1024
    edges: int | None = None
    seed: int = 0
    weights: str | None = None
    shuffle: bool = False
    prefix: str = ""
    crossing: int = 2
    planted: int | None = None
    density: float = 0.9
    mixing: float = 0.3
    items: int | None = None
    width: int = 32
    height: int | None = None
    holes: float = 0.0
    coordinates: bool = False

    def __post_init__(self) -> None:
        _require(1 <= self.ids <= _MOST_VERTICES, f"a graph has 1 to {_MOST_VERTICES} vertices")
        _require(
            min(self.edges or 0, self.crossing, self.width) >= 0,
            "--edges, --crossing and --width cannot be negative",
        )
        shares = self.holes, self.density, self.mixing
        _require(
            all(0 <= share <= 1 for share in shares),
            "--holes, --density and --mixing are shares, from 0 to 1",
        )
        _require(
            bool(re.fullmatch(r"[\w.:/-]*", self.prefix)),
            "--prefix may have only letters, digits and the characters _ . : / -",
        )
        _require(self.kind == "grid" or not self.coordinates, "only a grid has --coordinates")
        _require(
            not (self.coordinates and (self.shuffle or self.prefix)),
            "--coordinates writes no ids, so it takes no --shuffle or --prefix",
        )
        _require(
            self.kind != "pairs" or not self.prefix,
            "the kind pairs makes its own names, so it takes no --prefix",
        )

    @property
    def ids(self) -> int:
        if self.kind in ("grid", "roads"):
            return self.width * (self.width if self.height is None else self.height)
        return self.vertices

    @property
    def weighted(self) -> bool:
        return self.weights != "none" if self.weights else self.kind in (*_LIFELIKE, "ratings")

    def edge_count(self, pairs: int) -> int:
        """Return `edges`, or by default eight for each vertex, within the possible `pairs`."""
        _require((self.edges or 0) <= pairs, f"these vertices have room for only {pairs} edges")
        return min(pairs, 8 * self.vertices) if self.edges is None else self.edges

    def seed_for(self, purpose: str) -> int:
        return derive(self.seed, purpose)


def save(recipe: Recipe, path: str) -> None:
    """Write the graph to a file: compressed if its name ends in `.gz`, or as `.parquet`."""
    with store_for(path).create(path) as stream:
        if path.endswith(".parquet"):
            from mr_graph.formats.output.columnar import write_parquet  # PyArrow is slow to import

            ends = COORDINATES if recipe.coordinates else ("source", "target")
            names = [*ends, *["weight"] * recipe.weighted]
            blocks = (
                Block(EDGES, **dict(zip(names, block.columns.values(), strict=True)))
                for block in _blocks(recipe, loops=True)
            )
            write_parquet(stream, blocks, names, always_compress=True)  # as other writers do
        elif path.endswith(".gz"):
            with gzip.GzipFile("", "wb", 1, stream, mtime=0) as packed:
                write(recipe, cast(BinaryIO, packed))
        else:
            write(recipe, stream)


def write(recipe: Recipe, stream: BinaryIO) -> None:
    for block in _blocks(recipe, loops=False):
        stream.write(render(block))


def _blocks(recipe: Recipe, loops: bool) -> Iterator[Block]:
    """Yield the rows. A vertex without edges has a short row or, with `loops`, a loop."""
    written = 0
    for u, v in _KINDS[recipe.kind](recipe):
        if not len(u):
            continue
        lone = v is u  # the same array twice stands for vertices without edges
        columns = _vertex_columns(recipe, "u", u)
        if loops or not lone:
            columns |= _vertex_columns(recipe, "v", v)
            if recipe.weighted:
                columns["w"] = _weights(recipe, np.arange(written, written + len(u)))
        written += 0 if lone else len(u)
        yield Block(EDGES, **columns)


def _vertex_columns(recipe: Recipe, end: str, ids: Ints) -> dict[str, Column]:
    if recipe.coordinates:
        return {f"x{end}": ids % recipe.width, f"y{end}": ids // recipe.width}
    if recipe.kind == "pairs":
        return {end: _digests(ids, recipe.seed_for("names"))}
    if recipe.shuffle or recipe.kind in _LIFELIKE:
        ids = permuted(ids, recipe.ids, recipe.seed_for("ids"))
    if not recipe.prefix:
        return {end: ids}
    prefix = recipe.prefix.encode()
    lines = render(Block(EDGES, id=ids))
    lengths = np.diff(np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n")), prepend=-1)
    data = np.frombuffer(bytearray(prefix + lines[:-1].replace(b"\n", prefix)), np.uint8)
    return {end: Texts.from_lengths(data, lengths - 1 + len(prefix))}


def _digests(ids: Ints, seed: int) -> Texts:
    """Return 32 hexadecimal digits for each id, and never the same ones for two."""
    halves = np.column_stack([vertex_ranks(ids, derive(seed, half)) for half in range(2)])
    data = np.frombuffer(bytearray(halves.tobytes().hex().encode()), np.uint8)
    return Texts.from_lengths(data, np.full(len(ids), 32))


def _weights(recipe: Recipe, numbers: Ints) -> Floats:
    if recipe.kind == "ratings" and recipe.weights != "float":
        below = np.searchsorted(_STARS, uniform(numbers, recipe.seed_for("weights")))
        return (1 + below).astype(np.float64)
    largest = _LARGEST_SMALL_WEIGHT if recipe.kind in _LIFELIKE else _LARGEST_WEIGHT
    whole: Floats = np.floor(uniform(numbers, recipe.seed_for("weights")) * largest) + 1
    return whole / _LARGEST_WEIGHT if recipe.weights == "float" else whole


def _numbers(count: int) -> Iterator[Ints]:
    for start in range(0, count, _BATCH):
        yield np.arange(start, min(start + _BATCH, count))


def _pairs(vertices: int) -> int:
    return vertices * (vertices - 1) // 2


def _distinct_pairs(count: int, among: range, seed: int) -> Edges:
    """Yield `count` distinct pairs, drawn from those whose number is in `among`."""
    for numbers in _numbers(count):
        yield nth_pairs(permuted(numbers, len(among), seed) + among.start)


def _rmat(recipe: Recipe) -> Edges:
    scale = recipe.vertices.bit_length() - 1
    _require(recipe.vertices == 1 << scale, "R-MAT needs a power of two as --vertices")
    for numbers in _numbers(recipe.edge_count(2**62)):
        yield rmat(numbers, scale, recipe.seed_for("edges"))


def _gnm(recipe: Recipe) -> Edges:
    pairs = _pairs(recipe.vertices)
    return _distinct_pairs(recipe.edge_count(pairs), range(pairs), recipe.seed_for("edges"))


def _path(recipe: Recipe) -> Edges:
    edges = recipe.vertices - 1
    for numbers in _numbers(edges):
        if recipe.shuffle:  # or else each task would see an unbroken stretch
            numbers = permuted(numbers, edges, recipe.seed_for("rows"))
        yield numbers, numbers + 1


def _star(recipe: Recipe) -> Edges:
    for numbers in _numbers(recipe.vertices - 1):
        yield np.zeros_like(numbers), numbers + 1


def _planted_cut(recipe: Recipe) -> Edges:
    """Two random halves, the lesser ids and the greater, and `crossing` edges between them."""
    left = recipe.vertices // 2
    right = recipe.vertices - left
    _require(
        recipe.crossing <= left * right,
        "--crossing is more than the number of pairs between the two halves",
    )
    inside = recipe.edge_count(2 * _pairs(left))
    for first, size, count in ((0, left, inside // 2), (left, right, inside - inside // 2)):
        for u, v in _distinct_pairs(count, range(_pairs(size)), recipe.seed_for(f"half {first}")):
            yield u + first, v + first
    for numbers in _numbers(recipe.crossing):
        pair = permuted(numbers, left * right, recipe.seed_for("crossing"))
        yield pair % left, left + pair // left


def _planted_dense(recipe: Recipe) -> Edges:
    """A dense graph on the first `planted` ids, in a sparse one."""
    size = round(recipe.vertices**0.5) if recipe.planted is None else recipe.planted
    _require(0 <= size <= recipe.vertices, "--planted must be from 0 to the number of --vertices")
    dense, rest = range(_pairs(size)), range(_pairs(size), _pairs(recipe.vertices))
    count = recipe.edge_count(len(rest))
    yield from _distinct_pairs(round(recipe.density * len(dense)), dense, recipe.seed_for("dense"))
    yield from _distinct_pairs(count, rest, recipe.seed_for("edges"))


def _planted_communities(recipe: Recipe) -> Edges:
    """A row joins two vertices of one group, or with the chance `mixing` any two. Some repeat."""
    vertices = recipe.vertices
    size = round(vertices**0.5) if recipe.planted is None else recipe.planted
    _require(1 <= size <= vertices, "--planted must be from 1 to the number of --vertices")
    for numbers in _numbers(recipe.edge_count(2**62)):
        x, y, mixed = (uniform(numbers, recipe.seed_for(use)) for use in ("u", "v", "mixed"))
        u = (vertices * x).astype(np.int64)
        first = u - u % size
        inside = first + np.minimum(size, vertices - first) * y
        yield u, np.where(mixed < recipe.mixing, vertices * y, inside).astype(np.int64)


def _grid(recipe: Recipe) -> Edges:
    width, cells, seed = recipe.width, recipe.ids, recipe.seed_for("holes")

    def present(ids: Ints) -> np.typing.NDArray[np.bool_]:
        return (ids >= 0) & (ids < cells) & (uniform(ids, seed) >= recipe.holes)

    for ids in _numbers(cells):
        ids = ids[present(ids)]
        right, down = (ids % width < width - 1) & present(ids + 1), present(ids + width)
        yield ids[right], ids[right] + 1
        yield ids[down], ids[down] + width
        lone = ids[~(right | down | (ids % width > 0) & present(ids - 1) | present(ids - width))]
        yield lone, lone


def _roads(recipe: Recipe) -> Edges:
    """A grid less a random quarter of its edges."""
    for u, v in _grid(recipe):
        if v is not u:
            kept = edge_parts(u, v, 4, recipe.seed_for("roads")) > 0
            yield u[kept], v[kept]


def _cluster_pairs(recipe: Recipe) -> Edges:
    """Small clusters, as record linkage finds: a path through each, and more pairs at random."""
    firsts = itertools.accumulate(_CLUSTERS, initial=0)
    inside = [
        pair
        for first, size in zip(firsts, _CLUSTERS, strict=False)
        for pair in itertools.combinations(range(first, first + size), 2)
    ]
    ends = np.array(sorted(inside, key=lambda pair: pair[1] - pair[0]))  # the paths come first
    period = sum(_CLUSTERS)
    copies = recipe.vertices // period
    on_paths, most = copies * (period - len(_CLUSTERS)), copies * len(ends)
    count = copies * period * 10 // 9 if recipe.edges is None else recipe.edges
    _require(on_paths <= count <= most, f"these clusters take {on_paths} to {most} --edges")
    for numbers in _numbers(count):
        numbers = permuted(numbers, count, recipe.seed_for("rows"))
        more = numbers >= on_paths
        drawn = permuted(numbers[more] - on_paths, most - on_paths, recipe.seed_for("edges"))
        numbers[more] = on_paths + drawn
        pair, copy = np.divmod(numbers, copies)
        yield copy * period + ends[pair, 0], copy * period + ends[pair, 1]


def _ratings(recipe: Recipe) -> Edges:
    """Users rate items, which have the later ids. The first few of both have most of the rows."""
    items = max(1, recipe.vertices // 11) if recipe.items is None else recipe.items
    _require(0 < items < recipe.vertices, "--items must be at least 1, and less than --vertices")
    users = recipe.vertices - items
    for numbers in _numbers(recipe.edge_count(2**62)):
        x, y = (uniform(numbers, recipe.seed_for(side)) for side in ("users", "items"))
        yield (users * x * x).astype(np.int64), users + (items * y * y * y).astype(np.int64)


def _social(recipe: Recipe) -> Edges:
    for numbers in _numbers(recipe.edge_count(2**62)):
        x, y = (uniform(numbers, recipe.seed_for(end)) ** _SKEW for end in ("sources", "targets"))
        yield (recipe.vertices * x).astype(np.int64), (recipe.vertices * y).astype(np.int64)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise UsageError(message)


_KINDS = {
    "rmat": _rmat,
    "gnm": _gnm,
    "path": _path,
    "star": _star,
    "planted-cut": _planted_cut,
    "planted-dense": _planted_dense,
    "planted-communities": _planted_communities,
    "grid": _grid,
    "roads": _roads,
    "pairs": _cluster_pairs,
    "ratings": _ratings,
    "social": _social,
}
