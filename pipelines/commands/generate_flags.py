"""The flags of `mr-graph generate`. They stand apart from its code, which is slow to import."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from mr_graph.option import count


def add_generate(parser: argparse.ArgumentParser, kinds: Sequence[str]) -> None:
    add = parser.add_argument
    add("kind", choices=kinds, metavar="KIND", help=", ".join(kinds))
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="the file to write (default: stdout); a name that ends in .gz or .parquet selects "
        "that format",
    )
    add("--overwrite", action="store_true", help="replace FILE")
    add(
        "-n",
        "--vertices",
        type=count,
        metavar="N",
        help="the number of vertices (default: 1024); for rmat it must be a power of 2",
    )
    add(
        "-m",
        "--edges",
        type=count,
        metavar="M",
        help="the number of random edges (default: 8 for each vertex)",
    )
    add("--seed", type=int, metavar="S", help="the seed of the random choices (default: 0)")
    add(
        "--weights",
        choices=("none", "int", "float"),
        help="int gives whole numbers from 1 to 10^6, and float gives multiples of 10^-6 up to 1; "
        "roads, social and ratings have their own ranges",
    )
    add(
        "--shuffle",
        action="store_true",
        help="permute the vertex ids; for a path, also shuffle the order of the rows",
    )
    add("--prefix", metavar="WORD", help="make text names by putting WORD before each id")
    add = parser.add_argument_group("planted-cut: two random halves").add_argument
    add(
        "--crossing",
        type=count,
        metavar="K",
        help="the number of edges between the halves (default: 2)",
    )
    about = "planted-communities: groups of --planted vertices, each with consecutive ids"
    add = parser.add_argument_group(about).add_argument
    add(
        "--mixing",
        type=float,
        metavar="P",
        help="the share of rows whose ends are drawn from the whole graph, not from one group "
        "(default: 0.3)",
    )
    add = parser.add_argument_group("planted-dense: a dense part in a random graph").add_argument
    add(
        "--planted",
        type=count,
        metavar="K",
        help="the number of vertices in the dense part (default: the square root of N)",
    )
    add(
        "--density",
        type=float,
        metavar="P",
        help="the share of the dense part's pairs that are edges (default: 0.9)",
    )
    parser.add_argument_group(
        "pairs: clusters of 2 to 7 vertices with names of 32 letters",
        "N is rounded down to a multiple of 30, and M is by default 10/9 of N.",
    )
    add = parser.add_argument_group("ratings: 1 to 5 stars, with skewed degrees").add_argument
    add(
        "--items",
        type=count,
        metavar="K",
        help="how many of the vertices are items, which the others rate (default: N/11)",
    )
    parser.add_argument_group(
        "social: a few hubs, and many vertices with few edges",
        "Ids are shuffled, rows may repeat, and weights are 1 to 999.",
    )
    add = parser.add_argument_group(
        "grid, roads",
        "roads is a grid that lacks a quarter of its edges,\nwith shuffled ids and weights of 1 "
        "to 999.",
    ).add_argument
    add("--width", type=count, metavar="W", help="the width, in cells (default: 32)")
    add("--height", type=count, metavar="H", help="the height, in cells (default: the width)")
    add("--holes", type=float, metavar="P", help="the share of cells left out")
    add("--coordinates", action="store_true", help="write rows x1 y1 x2 y2, not ids")
