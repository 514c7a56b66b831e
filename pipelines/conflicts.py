"""Options that are each fine, and make no sense together."""

from __future__ import annotations

from mr_graph.errors import UsageError
from mr_graph.runtime.options import Options

#: Each is a column of every row.
_MOST_THRESHOLDS = 100


def check_matching(options: Options) -> None:
    if len(options.thresholds) > 1:
        raise UsageError("a matching takes one --threshold")
    if (options.epsilon or 0) >= 1:
        raise UsageError(f"--epsilon must be below 1 for a matching, not {options.epsilon}")
    if options.has_capacities and (options.algorithm != "auto" or options.sample_rate):
        flag = (
            "--sample-rate" if options.algorithm == "auto" else f"--algorithm {options.algorithm}"
        )
        raise UsageError(f"{flag} is for the published algorithms, which have no capacities")
    if options.algorithm == "streaming" and options.thresholds and options.duplicates:
        raise UsageError("streaming sees one row at a time, so --threshold cannot apply to sums")


def check_clustering(options: Options) -> None:
    thresholds = options.thresholds
    if len(set(thresholds)) < len(thresholds):
        raise UsageError("a --threshold is given twice")
    if len(thresholds) > _MOST_THRESHOLDS:
        raise UsageError(f"a run takes up to {_MOST_THRESHOLDS} thresholds; see --linkage for all")
    if options.clusters and thresholds:
        raise UsageError("--clusters is in place of a --threshold; give one of them")
    for name in ("clusters", "max_size", "linkage", *["duplicates"] * bool(thresholds)):
        if options.previous and getattr(options, name):
            raise UsageError(
                f"--{name.replace('_', '-')} needs the earlier pairs, which --previous lacks; give "
                "them as one more INPUT" + ", or their forest from `mst`" * (name != "duplicates")
            )
