"""`mr-graph stats`: exact counts of a graph, inside the same budget as any problem."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

from mr_graph.formats.tally import LONE_VERTICES
from mr_graph.jobs.commands.stats import (
    DEGREE_DIGITS,
    DEGREES,
    MRDegrees,
    MRDistinctEdges,
    heaviest,
)
from mr_graph.runtime.options import Options
from mr_graph.runtime.rounds import Stream
from mr_graph.runtime.run import opened
from mr_graph.runtime.session import Session

from ..algorithms.core.names import names_of
from ..execution.driver import describe_run, publish
from ..execution.naming import check_names
from ..reporting.summary import reading_summary
from .first_rows import first_rows

_LONGEST_SHOWN = 60


def run_stats(paths: Sequence[str], options: Options) -> dict[str, Any]:
    started = time.monotonic()

    def work(session: Session) -> dict[str, Any]:
        report = {"problem": "stats", **_count(session), **describe_run(run, session, started)}
        publish(run, [], report)
        return report

    with opened({"problem": "stats"}, paths, options, {"loops": True}) as run:
        return run.attempt(work)


def _count(session: Session) -> dict[str, Any]:
    shards = session.budget.shards
    pairs = session.run(
        MRDistinctEdges, "pairs", session.inputs, shards=shards(session.inputs.rows)
    )
    shares = pairs.stream(DEGREES)
    done = session.run(MRDegrees, "degrees", shares, shards=shards(shares.rows))
    degrees, hubs = done.ledger, _heaviest(session, done.stream(DEGREES))

    check_names(session)
    by_digits = sorted(
        (int(name.removeprefix(DEGREE_DIGITS)), count)
        for name, count in degrees.counts.items()
        if name.startswith(DEGREE_DIGITS) and count
    )
    counts, (lightest, greatest) = pairs.ledger.counts, pairs.ledger.extremes("weight")
    vertices, edges = sum(count for _, count in by_digits), counts["edges"]
    filled = [s for s in session.inputs.sources if s.size and not s.clues.is_empty]
    return {
        "vertices": vertices,
        "edges": edges,
        "repeats": counts["input_rows"] - counts["loops"] - edges,
        "self_loops": counts["loops"] - pairs.ledger.tally()[LONE_VERTICES],
        "isolated_vertices": dict(by_digits).get(0, 0),
        "min_degree": int(degrees.extremes("degree")[0]),
        "mean_degree": 2 * edges / vertices if vertices else 0.0,
        "max_degree": int(degrees.extremes("degree")[1]),
        "degrees": [
            {"from": 2**digits // 2, "to": 2**digits - 1, "vertices": count}
            for digits, count in by_digits
        ],
        "edges_per_vertex": edges / vertices if vertices else 0.0,
        "density": 2 * edges / (vertices * (vertices - 1)) if vertices > 1 else 0.0,
        "min_weight": lightest if edges else None,
        "max_weight": greatest if edges else None,
        "heaviest": hubs,
        "first_rows": [row for source in filled[:1] for row in first_rows(source)],
    }


def _heaviest(session: Session, leading: Stream) -> list[dict[str, Any]]:
    blocks = list(leading.blocks())
    rows = (
        zip(*(c.tolist() for c in heaviest(blocks).columns.values()), strict=True) if blocks else ()
    )
    degrees = {key: degree for key, degree in rows if degree}
    names = names_of(session, list(degrees))
    return [{"vertex": names[key], "degree": degree} for key, degree in degrees.items()]


def describe(report: dict[str, Any]) -> str:
    facts = {
        "vertices": "{vertices:,} ({isolated_vertices:,} isolated)",
        "edges": "{edges:,}",
        "repeats": "{repeats:,}",
        "self-loops": "{self_loops:,}",
        "weights": "{min_weight:.15g} to {max_weight:.15g}" if report["edges"] else "none",
        "density": "{density:.4g} of all pairs, {edges_per_vertex:.4g} edges per vertex",
        "degrees": "{min_degree:,} to {max_degree:,}, mean {mean_degree:.4g}",
    }
    lines = [f"{name:<12}{text.format_map(report)}" for name, text in facts.items()]
    for band in report["degrees"]:
        span = f"{band['from']:,}" + (f" to {band['to']:,}" if band["to"] > 1 else "")
        lines.append(f"  {span:<24}{band['vertices']:>14,}")
    hubs = (f"{_shown(hub['vertex'])} ({hub['degree']:,})" for hub in report["heaviest"])
    lines.append(f"{'heaviest':<12}{', '.join(hubs) or 'none'}")
    for title, row in zip(["first rows", *[""] * 9], report["first_rows"], strict=False):
        lines.append(f"{title:<12}{_row(row)}")
    return "\n".join([*reading_summary(report), *lines])


def _row(row: dict[str, Any]) -> str:
    if "vertex" in row:
        return f"the lone vertex {_shown(row['vertex'])}"
    return f"from {_shown(row['source'])} to {_shown(row['target'])}, weight {row['weight']:.15g}"


def _shown(name: str) -> str:
    """Quotes show where a name ends, and keep a control character from the terminal."""
    return repr(name[:_LONGEST_SHOWN]) + "..." * (len(name) > _LONGEST_SHOWN)
