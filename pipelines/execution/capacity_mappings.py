"""Capacities that are given as a mapping, written as the file that tasks read."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from mr_graph.compiler import policy
from mr_graph.errors import InputError, UsageError
from mr_graph.formats.blocks import EDGES, Block, Texts
from mr_graph.formats.output.rows import write_rows
from mr_graph.runtime.options import Options

_LIMITS = ("capacity", "minimum")


@contextlib.contextmanager
def capacities_in_a_file(options: Options, name: Callable[[Any], str] = str) -> Iterator[Options]:
    """Give options whose `capacities` are no mapping. `name` spells a vertex."""
    if not isinstance(options.capacities, Mapping):
        yield options
        return
    if options.resume:
        raise UsageError("only a run whose capacities are in a file can be resumed")
    with tempfile.TemporaryDirectory(prefix="mr-graph-") as folder:
        with open(path := os.path.join(folder, "capacities"), "wb") as stream:
            _write_capacities(options.capacities, name, stream)
        try:
            yield replace(options, own={**options.own, "capacities": path})
        except InputError as error:
            raise (
                InputError(f"capacities: {error.cause}") if error.path == path else error
            ) from None


def _write_capacities(
    capacities: Mapping[Any, Any], name: Callable[[Any], str], stream: BinaryIO
) -> None:
    """Write rows `vertex capacity minimum`. Whoever reads them checks the numbers."""
    has_pairs = any(isinstance(given, tuple | list) for given in capacities.values())
    try:
        values = np.array(list(capacities.values()), np.float64)
        values = values.reshape(len(capacities), 1 + has_pairs)
    except (TypeError, ValueError) as error:
        raise InputError(
            "capacities: a value is not a number, or only some values are pairs (capacity, "
            f"minimum) ({error})"
        ) from None
    names = Texts.of([name(vertex).encode() for vertex in capacities])
    rows = Block(EDGES, vertex=names, **dict(zip(_LIMITS, values.T.copy(), strict=False)))
    stream.write("\t".join(rows.columns).encode() + b"\n")
    with policy.working_on_rows(len(values)):
        write_rows(stream, [rows], "tsv", list(rows.columns))
