"""Writing rows to a file that an option names, beside the result."""

from __future__ import annotations

import os
from collections.abc import Sequence

from mr_graph.formats.output.rows import write_rows
from mr_graph.option import FilePath
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.session import Session
from mr_graph.storage import plain, store_for

from .naming import blocks_of, id_types_of, with_names


def write_beside(
    session: Session,
    rows: Sequence[Stream],
    columns: Sequence[str],
    file: FilePath,
    options: Options,
) -> None:
    """Write rows of the kind `ANSWER` in the format of the result. Only `weight` is no vertex."""
    vertices, path = [name for name in columns if name != "weight"], plain(os.fspath(file))
    blocks = blocks_of(with_names(session, rows, vertices))
    with store_for(path).create(path) as stream:
        write_rows(stream, blocks, options.output_format, columns, id_types_of(session, vertices))
