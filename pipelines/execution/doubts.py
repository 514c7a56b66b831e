"""Warnings and errors for options that do not suit the input, such as a threshold out of range.

These checks need both the problem and its rows. Each function yields warnings or raises an error,
and a problem's definition lists the functions that apply to it. They are called twice: before the
run, when only samples of the files are known, and after the first round, with its survey of all the
rows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mr_graph.errors import InputError
from mr_graph.formats.detect.vocabulary import names_a_cost, names_a_score
from mr_graph.formats.layout import ABSENT, Source
from mr_graph.formats.misreadings import doubt_of_sets, is_one_to_one, may_be_two_sets
from mr_graph.formats.survey import Survey
from mr_graph.formats.tally import GIVEN_WEIGHTS, LONE_VERTICES
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.survey import survey_in
from mr_graph.runtime.inputs import Inputs
from mr_graph.runtime.options import Options

from ..definition.problem import Problem

#: A message lists this many columns.
_MOST_LISTED = 12


class Evidence(NamedTuple):
    options: Options
    #: The files that are expected to have edges, the largest first.
    sources: Sequence[Source]
    survey: Survey | None = None
    #: How many edges have a weight in their row, and how many rows only declare a vertex.
    weighted: int = 0
    lone: int = 0
    #: The least and the greatest weight that a threshold meets, after any adding up of repeats.
    weights: Sequence[float] = ()


def doubts_of_question(
    problem: Problem, options: Options, inputs: Inputs, ledger: Ledger | None = None
) -> list[str]:
    """Return the warnings that the samples allow, or with its `ledger` the first reading too."""
    found = (s for s in inputs.shown_sources if s.size and s.layout.columns[1] != ABSENT)
    sources = sorted((s for s in found if not s.clues.is_empty), key=lambda source: -source.size)
    evidence = Evidence(options, sources)
    if ledger and (survey := survey_in(ledger)):
        tally = ledger.tally()
        weights = ledger.extremes("weight") if options.duplicates == "sum" else survey.weights
        known = survey, tally[GIVEN_WEIGHTS], tally[LONE_VERTICES], weights
        evidence = Evidence(options, sources, *known)
    doubts = [_of_scores, *[_of_directions] * problem.may_be_directed, *problem.doubts]
    return [warning for doubt in doubts for warning in doubt(evidence)]


def _of_scores(evidence: Evidence) -> Iterator[str]:
    """A threshold needs scores, and should fall among them."""
    options, sources, survey = evidence[:3]
    if not (options.thresholds and sources) or (survey and not survey.edges):
        return
    is_counted = options.duplicates == "sum"
    has_weights = evidence.weighted or any(source.layout.weighted for source in sources)
    if not (has_weights or is_counted or options.reading.unweighted):
        for source in sources:  # a weight that is named may first show late in the file
            if source.clues.unread and (survey or not any(source.layout.fields[2:3])):
                raise InputError(_no_score(source), source.path)
    if survey and not (has_weights or is_counted):
        yield _no_weights(options)
    elif survey:
        for threshold in options.thresholds:
            yield from _of_threshold(evidence, threshold)


def _no_weights(options: Options) -> str:
    if options.reading.record:
        return "with --keys, each record is joined to its values with the weight 1"
    return (
        "no weights were found, so each pair has the weight 1; if the input has weights, name "
        "their column with --columns"
    )


def _no_score(source: Source) -> str:
    unread, (u, v) = source.clues.unread, source.clues.names[:2]
    listed = ", ".join(unread[:_MOST_LISTED]) + ", ..." * (len(unread) > _MOST_LISTED)
    rivals = source.clues.rivals
    flag = rivals[0].flag if len(rivals) == 1 else f"--columns {u},{v},SCORE"
    return (
        f"--threshold needs scores, and none were found among {listed}; name their column, as "
        f"with {flag}"
    )


def _of_threshold(evidence: Evidence, threshold: float) -> Iterator[str]:
    (least, greatest), source = evidence.weights, evidence.sources[0]
    passing = [
        w <= threshold if evidence.options.distance else w >= threshold for w in (least, greatest)
    ]
    if passing[0] != passing[1]:
        return
    weights = (
        f"are all {least:.6g}" if least == greatest else f"go from {least:.6g} to {greatest:.6g}"
    )
    column = "".join(f" in {name!r}" for name in source.clues.names[2:] if name)
    rivals = [r for r in source.clues.rivals if r.least <= threshold <= r.greatest]
    if passing[0] and evidence.options.previous and not rivals:
        return  # a batch that is added to a result may well hold only good pairs
    doubt = (
        f"{'every' if passing[0] else 'no'} pair passes --threshold {threshold:.15g}, since the "
        f"weights{column} {weights}"
    )
    if len(rivals) == 1:
        doubt += f"; if it is meant for {rivals[0].name!r}, give {rivals[0].flag}"
    elif source.clues.rivals:
        doubt += "; if it is meant for another column, give --columns"
    # A column that is the weights only by its place is the wrong one if nothing in it passes, or
    # if it has counts and the threshold is 0.25.
    is_foreign = threshold % 1 and evidence.survey and evidence.survey.has_whole_weights
    if rivals and (is_foreign or not passing[0]) and source.clues.is_weight_by_place:
        raise InputError(doubt, source.path)
    yield doubt


def of_distances(evidence: Evidence) -> Iterator[str]:
    """`cluster` joins the heavy pairs, unless it is told that the weights are distances."""
    options, survey = evidence.options, evidence.survey
    if not (options.thresholds or options.clusters or options.max_size or options.linkage):
        return
    is_bare = survey and survey.edges and not (evidence.weighted or options.duplicates)
    if is_bare and not (options.thresholds or any(s.layout.weighted for s in evidence.sources)):
        yield _no_weights(options)
    name = next(
        filter(names_a_score if options.distance else names_a_cost, _weight_names(evidence)), ""
    )
    if name and options.distance:
        yield (
            f"the column {name!r} is named as a score, and --distance joins the pairs with the "
            "lowest scores; leave that flag out to join those with the highest"
        )
    elif name:
        yield (
            f"the column {name!r} is named as a distance, but its values are treated as scores, "
            "so the far pairs are joined; give --distance to join the near ones"
        )
    elif survey and not options.distance:
        loops = survey.loops - evidence.lone
        if 1 < loops == survey.weightless_loops and survey.weights[1] > 0 <= survey.weights[0]:
            yield (
                "the weight from a vertex to itself is always 0, which suggests that the weights "
                "are distances, but the heaviest pairs are joined; give --distance to join the "
                "lightest"
            )


def of_costs(evidence: Evidence) -> Iterator[str]:
    """A matching keeps the heavy pairs, whether it adds their weights up or has a threshold."""
    options = evidence.options
    if options.minimize and options.thresholds:
        yield (
            "--threshold leaves out the cheap pairs; to leave out the dear ones instead, give "
            "--where 'COST <= T'"
        )
    if options.reading.unweighted or options.minimize:
        return
    for name in list(filter(names_a_cost, _weight_names(evidence)))[:1]:
        yield (
            f"the column {name!r} is named as a cost, but the pairs with the highest values are "
            "chosen, which gives the dearest assignment; weighted-matching --minimize gives the "
            "cheapest, or give --columns with a column of gains"
        )


def of_costs_in_threshold(evidence: Evidence) -> Iterator[str]:
    return of_costs(evidence) if evidence.options.thresholds else iter(())


def _weight_names(evidence: Evidence) -> list[str]:
    """Whoever gives the weights by the number of their column does not go by its name."""
    if "".join((evidence.options.reading.columns or ())[2:]).isdecimal():
        return []
    return [name for s in evidence.sources if s.layout.weighted for name in s.clues.names[2:]]


def of_two_tables(evidence: Evidence) -> Iterator[str]:
    """Numbers that are matched are most often those of the rows of two tables."""
    survey = evidence.survey
    if survey and not is_one_to_one(survey):  # of which any problem is warned
        found = (source for source in evidence.sources if may_be_two_sets(source, survey))
        yield from (f"{source.path}: {doubt_of_sets(source)}" for source in list(found)[:1])


def _of_directions(evidence: Evidence) -> Iterator[str]:
    """Arcs that all have their reverse, as those of roads may, are the same graph both ways."""
    survey = evidence.survey
    if survey and not evidence.options.directed and survey.rising + survey.falling:
        for source in [source for source in evidence.sources if source.clues.has_arcs][:1]:
            yield (
                f"{source.path} says that its edges are directed, and they are followed both ways; "
                "give --directed to follow them one way"
            )


def of_loops(evidence: Evidence) -> Iterator[str]:
    survey = evidence.survey
    for source in evidence.sources if evidence.options.loops else ():
        if source.layout.format == "packed" and not source.layout.marks_lone:
            cause = "this packed graph does not tell loops from lone vertices; pack it again"
            raise InputError(cause, source.path)
    if survey and not evidence.options.loops and (loops := survey.loops - evidence.lone) > 0:
        yield (
            f"{loops:,} loop{'s are' if loops > 1 else ' is'} left out of the ranks, though "
            "networkx and igraph count loops; give --loops to count them"
        )


def of_repeats(evidence: Evidence) -> Iterator[str]:
    """Warn of repeated pairs. A problem that adds up weights may be expected to add repeats too."""
    options, survey = evidence.options, evidence.survey
    if not survey or options.duplicates:
        return
    if repeated := survey.repeated_arcs if options.directed else survey.repeated_pairs:
        is_one = survey.has_all_pairs and repeated == 1
        yield (
            f"{survey.some_pairs(repeated)} {'is' if is_one else 'are'} listed more than once, and "
            "a pair counts once, with its greatest weight; give --duplicates sum to add its rows up"
        )
