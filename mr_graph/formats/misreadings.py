"""Noticing that an input was probably misread, from the survey (the counts of all its rows)."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping, Sequence

from mr_graph.formats.blocks import Texts
from mr_graph.formats.keys import keys_of
from mr_graph.formats.layout import ABSENT, ONE_SET, Source
from mr_graph.formats.scan.spans import Spans
from mr_graph.formats.survey import SURE_MARKERS, Hub, Survey
from mr_graph.formats.tally import LONE_VERTICES, leaves_no_row

#: A handful is at most this many values, or else at most this share of the other end's values.
_HANDFUL, _SMALL_SHARE = 8, 0.1
#: In fewer edges, the ranges and the hubs of small numbers fall out in any way by chance.
_ENOUGH_EDGES = 20
#: A hub has this many times the mean degree. One that stands alone has this many times the next
#: one's.
_HUB, _LONE_HUB = 1.5, 8
#: Nearly all is this share.
_NEARLY_ALL = 0.9


def doubts_of_reading(
    sources: Sequence[Source], survey: Survey, tally: Mapping[str, int], salt: int
) -> Iterator[str]:
    """Yield a warning for each sign that the files do not mean what they were taken for."""
    expected = [source for source in sources if source.size and not source.clues.is_empty]
    if not expected or leaves_no_row(tally):
        return
    main = max(expected, key=lambda source: source.size)
    is_of_records = bool(main.layout.key_names)
    lone = tally.get(LONE_VERTICES, 0)
    doubts = [_of_records(main, survey) if is_of_records else _of_lone_rows(main, survey, lone)]
    if survey.edges and not (main.layout.cells or is_of_records):
        doubts += [_of_odd_end(main, survey), _of_row_numbers(main, survey)]
        # Whoever gives `--null` has said what is missing.
        if not main.layout.nulls:
            doubts += list(_of_markers(survey)) or [_of_lone_hub(main, survey, salt)]
    others = f" and {len(expected) - 1:,} more" * (len(expected) > 1)
    yield from (f"{main.path}{others}: {doubt}" for doubt in doubts if doubt)


def may_be_two_sets(source: Source, survey: Survey) -> bool:
    """Say if the ends share numbers, and neither the header nor their order makes them one set."""
    is_open = source.clues.may_be_two_sets and source.layout.sets == ONE_SET
    in_both_orders = min(survey.rising, survey.falling) >= (1 - _NEARLY_ALL) * survey.pairs
    return is_open and survey.shared > 0 and in_both_orders


def doubt_of_sets(source: Source) -> str:
    first, second = source.clues.names[:2]
    return (
        f"the ids in {first!r} and {second!r} overlap, and the same id in both is taken for one "
        "vertex; if they are row numbers of two different tables, give --bipartite, and otherwise "
        "--no-bipartite"
    )


def is_one_to_one(survey: Survey) -> bool:
    """Say if each end has a value of its own in every row, and those could number rows."""
    counts_from_one = survey.edges > 4 and any(low in (0, 1) for low, _ in survey.keys)
    is_telling = counts_from_one or survey.edges >= _ENOUGH_EDGES
    return is_telling and min(survey.distinct) >= _NEARLY_ALL * survey.edges


def _of_records(source: Source, survey: Survey) -> str | None:
    """Notice keys without any value, and a marker of missing values in several rows' records."""
    if not survey.edges:
        return "no record has a value in the columns of --keys, so nothing is joined"
    for text, (edges, _) in () if source.layout.nulls else survey.markers.items():
        if text in SURE_MARKERS and edges > len(source.layout.key_names):
            return (
                f"{text} is read as one record, which joins {edges:,} values; if it marks a "
                "missing record, leave those rows out; if it is a real name, give --null ''"
            )
    return None


def _of_lone_rows(source: Source, survey: Survey, lone: int) -> str | None:
    is_table = source.layout.format in ("edgelist", "adjacency", "jsonl", "parquet")
    advice = "; if the rows are edges, see --format, --delimiter and --columns" * is_table
    if not survey.edges:
        rows = (
            "lone vertices" if lone >= survey.loops else "loops" + " or lone vertices" * bool(lone)
        )
        if lone < survey.loops and is_table:
            advice = "; if sources and targets are two kinds of thing, give --bipartite"
        return f"the graph has no edges, since all its rows are read as {rows}{advice}"
    # A list of vertices has each once. Numbers that mean something else come again and again.
    if is_table and lone > max(survey.edges / (1 - _NEARLY_ALL), 2 * survey.vertices):
        return (
            f"{lone:,} rows are read as lone vertices, and only {survey.edges:,} as edges{advice}"
        )
    return None


def _of_odd_end(source: Source, survey: Survey) -> str | None:
    """Notice a triple like `head relation tail`, or a row that starts with a tag."""
    clues = source.clues
    if clues.odd_end == ABSENT:
        return None
    odd, kept = survey.distinct[clues.odd_end], survey.distinct[1 - clues.odd_end]
    if odd > max(_HANDFUL, _SMALL_SHARE * kept) or _HUB * odd > kept:
        return None
    if clues.is_judged_by_range:
        (low, high), (lightest, heaviest) = survey.keys[1 - clues.odd_end], survey.weights
        common = min(high, heaviest) - max(low, lightest)
        is_alike = low >= 0 and 2 * common >= max(high, heaviest) - min(low, lightest)
        is_star = odd == 1 and survey.keys[clues.odd_end][0] >= 0
        if is_star or not (is_alike and survey.has_whole_weights and survey.edges >= _ENOUGH_EDGES):
            return None
    names = ("sources", "targets")
    return (
        f"the {names[clues.odd_end]} have only {odd:,} value{'s' * (odd != 1)}, and a later column "
        f"has values like the {names[1 - clues.odd_end]}; if that column holds one end of each "
        f"edge, as in subject-predicate-object triples, give {clues.later_ends}"
    )


def _of_row_numbers(source: Source, survey: Survey) -> str | None:
    """Notice a table of matches between two others. As one set, it is only paths and cycles."""
    is_likely = may_be_two_sets(source, survey) and is_one_to_one(survey)
    return doubt_of_sets(source) if is_likely else None


def _of_markers(survey: Survey) -> Iterator[str]:
    mean = 2 * survey.edges / max(1, survey.vertices)
    for text, at_ends in survey.markers.items():
        # Values are mostly missing at one end, so a few rows at both are those of a vertex.
        is_hub = (rows := sum(at_ends)) > _HUB * mean and (rows > _HANDFUL or not all(at_ends))
        if rows > 1 and (text in SURE_MARKERS or is_hub):
            yield (
                f"{text} is read as a vertex, which joins {rows:,} rows; if it marks a missing "
                f"value, give --null {shlex.quote(text)}; if it is a real name, give --null ''"
            )


def _of_lone_hub(source: Source, survey: Survey, salt: int) -> str | None:
    """Notice a marker in any language: far the heaviest vertex, and never a source."""
    hub, following = (Hub(*fields) for fields in survey.heaviest)
    pairs = hub.as_target
    least = max(_ENOUGH_EDGES, _LONE_HUB * (following.as_source + following.as_target))
    if hub.as_source or not least <= pairs < _NEARLY_ALL * survey.pairs:
        return None
    name = source.clues.commonest_target
    key = keys_of(Spans.of(Texts.of([name.encode(errors="replace")])), salt)[0][0]
    is_sided = source.layout.is_bipartite
    if hub.key >= 0:
        name = str(hub.key >> is_sided)
    elif key | is_sided != hub.key:
        name = ""
    return (
        f"{name or 'one vertex'} is the target of {survey.some_pairs(pairs)}, and never a source; "
        f"if it marks a missing value, give --null {shlex.quote(name or 'NAME')}"
        + " with the name that `mr-graph stats` shows" * (not name)
        + "; if it is a real vertex, give --null ''"
    )
