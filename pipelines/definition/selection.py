"""Refusing the flags that cannot be combined with those that select vertices."""

from __future__ import annotations

from mr_graph.errors import UsageError
from mr_graph.option import flag_of
from mr_graph.runtime.options import Options
from mr_graph.selecting_options import SELECTING


def check_selection(options: Options) -> None:
    given = [name for name in SELECTING if name in options.own]
    if "label" in given and not {"within", "without"} & set(given):
        raise UsageError("--label narrows the SET of --within or --without; give one of them")
    if given and options.algorithm == "streaming":
        raise UsageError(
            f"--algorithm streaming reads the files in their order, so it takes no "
            f"{flag_of(given[0])}; write that graph with `subgraph` first"
        )
    if options.previous and (options.keys or "max_degree" in given):
        raise UsageError(
            f"{'--keys' if options.keys else '--max-degree'} needs the earlier rows, which the "
            "--previous result does not keep; give them as one more INPUT"
        )
