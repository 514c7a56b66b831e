"""The likely rounds of matchings and covers, for `--dry-run`."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..assignments import plans as assignments
from ..assignments import unmatched
from ..core.capacities import forecast_usable
from ..core.forecast import Forecast, Method, Outlook, PlannedRound, planned
from ..core.pages import PAGES, paged_round
from ..partition.multilevel import forecast_partition
from ..programs.supersteps import parts_for
from . import random_parts
from .matching import Goal
from .paged import BID_EDGE, MATCHED_EDGE, round_name, vertex_bytes
from .parts import DIVISIONS
from .plans import AUCTION, IN_MEMORY, PARTS, SHORTLISTS, THINNED, is_large
from .shortlists import LENGTHS, lengths_for, shortlist_length

_ITERATIONS = "the number of iterations depends on the graph"
_NO_SEARCH = (
    "if the task has too little memory for its search or for a vertex of very high degree, "
    "another method takes over, in more rounds"
)
_NO_ROOM = (
    "if the auction has too little memory for the capacities or for a vertex of very high degree, "
    "another method takes over, in more rounds"
)


def forecast_matching(outlook: Outlook, method: Method) -> Forecast:
    return _matching(outlook, method, _maximal)


def forecast_weighted_matching(outlook: Outlook, method: Method) -> Forecast:
    return _matching(outlook, method, _heavy)


def _matching(
    outlook: Outlook, method: Method, rounds: Callable[[Outlook, Method], Forecast]
) -> Forecast:
    if assignments.applies(outlook):
        chain = assignments.forecast(outlook, method)
    else:
        chain = rounds(outlook, method) + outlook.over_vertices("collect")
    return forecast_usable(outlook) + chain + unmatched.forecast(outlook)


def _heavy(outlook: Outlook, method: Method) -> Forecast:
    algorithm, simplify = outlook.options.algorithm, outlook.over_edges("simplify")
    if algorithm == "auto":
        chain = _for_quality(outlook, method, weighted=True)
    elif algorithm == "weight-classes":
        chain = simplify + outlook.over_edges("split classes") + _filtering(outlook)
        chain += outlook.over_vertices("merge classes", "finish")
    else:
        sampled = outlook.edges > outlook.budget.max_edges or outlook.options.sample_rate
        turns = math.ceil(math.log(outlook.shards + 1, 3)) if sampled else 0
        chain = simplify + outlook.over_edges("positive", *["push", "charge"] * turns, "push")
        chain += outlook.over_vertices("pop", *["prune", "pop"] * turns)
    if algorithm != "auto":
        certain = outlook.edges <= outlook.budget.room and not outlook.options.sample_rate
        chain = chain if certain else chain.between(4, math.inf, _ITERATIONS)
    return chain


def forecast_vertex_cover(outlook: Outlook, method: Method) -> Forecast:
    if outlook.options.algorithm != "auto":
        return _maximal(outlook, method) + outlook.over_vertices("ends")
    if method.way == PAGES:
        return _on_pages(outlook, weighted=False)
    if method is IN_MEMORY:
        return _maximal(outlook, method)
    chain = _maximal(outlook, method) + outlook.over_edges(*outlook.joined("needed")).between(1, 2)
    chain += outlook.over_vertices("keep") + outlook.over_edges("prune").between(1, 2)
    dropping = outlook.over_edges("simplify", "store parts") + _supersteps(outlook, 8)
    return chain + dropping.between(0, len(dropping.rounds) + dropping.more)


def forecast_edge_cover(outlook: Outlook, method: Method) -> Forecast:
    ends = ["ends"] * (outlook.options.algorithm == "israeli-itai")
    offer = outlook.over_edges(*outlook.joined("offer"))
    chain = (
        _maximal(outlook, method)
        + outlook.over_vertices(*ends)
        + offer.between(1, len(offer.rounds))
    )
    return chain + outlook.over_vertices("cover", "collect")


def _maximal(outlook: Outlook, method: Method) -> Forecast:
    algorithm = method.algorithm
    if algorithm == "streaming":
        return Forecast([PlannedRound("stream", outlook.edges, outlook.vertices // 2, 1)])
    if algorithm == "israeli-itai":
        steps = 3 * math.ceil(math.log2(outlook.vertices + 2))
        return outlook.over_edges("read", "store parts") + _supersteps(outlook, steps)
    if algorithm == "filtering":
        return _filtering(outlook)
    return _for_quality(outlook, method, weighted=False)


def _supersteps(outlook: Outlook, likely: int) -> Forecast:
    parts = parts_for(outlook.budget, outlook.census.vertices, 2 * outlook.edges)
    if parts == 1:
        return outlook.over_vertices("superstep")
    chain = planned([*["superstep"] * likely, "collect"], outlook.vertices, parts)
    return chain.between(
        1, math.inf, "the number of supersteps grows with the logarithm of the number of vertices"
    )


def _filtering(outlook: Outlook) -> Forecast:
    budget, edges, chain = outlook.budget, outlook.edges, Forecast()
    while edges > budget.room or (outlook.options.sample_rate and not chain.rounds):
        left = min(edges // 4, 2 * outlook.vertices * edges // budget.room)
        sample = PlannedRound("sample", edges, min(edges, budget.room), 1)
        chain += Forecast([sample, PlannedRound("prune", edges, left, budget.shards(edges))])
        edges = left
    chain += planned(["finish"], edges, 1)
    return chain.between(1, 4 * len(chain.rounds), _ITERATIONS) if chain.rounds[1:] else chain


def _with_capacities(outlook: Outlook, method: Method) -> Forecast:
    edges, first = outlook.edges, outlook.over_edges("read").between(0, 3)
    if method is IN_MEMORY:
        return first + planned(["transport"], edges, 1)
    if method is AUCTION:
        return first + planned(["auction"], edges, 1).between(1, 12, _NO_ROOM)
    chain = outlook.over_edges("simplify", "add capacities") + planned(["greedy"], edges, 1)
    chain += outlook.over_vertices("prices") + outlook.over_edges(
        *outlook.joined("bound", 1), "bound"
    )
    return first + chain.between(1, 10)


def _on_pages(outlook: Outlook, weighted: bool) -> Forecast:
    each = BID_EDGE if weighted else MATCHED_EDGE
    last = paged_round(outlook, round_name(weighted), vertex_bytes(weighted), each)
    return (outlook.reading() + last).between(2, math.inf, _NO_SEARCH)


def _for_quality(outlook: Outlook, method: Method, weighted: bool) -> Forecast:
    budget, edges, vertices = outlook.budget, outlook.edges, outlook.census.vertices
    if outlook.options.has_capacities:
        return _with_capacities(outlook, method)
    first, thinned = outlook.over_edges("read"), method is THINNED
    if (in_parts := random_parts.choice(outlook, Goal.of(outlook.options, weighted))).divides:
        return first + in_parts.forecast()
    if method.way == PAGES:
        return _on_pages(outlook, weighted)
    last = planned(["match"], min(edges, budget.max_edges), 1)
    if method is SHORTLISTS:
        chain = first + outlook.over_edges(*["simplify"] * (not is_large(outlook)))
        for length in LENGTHS[:2]:
            listed = vertices * min(length, shortlist_length(budget, vertices))
            chain += Forecast([PlannedRound("shortlist", edges, listed, outlook.shards)])
            chain += planned(["match"], listed, 1)
        chain += outlook.over_edges("shortlist", *["prune"] * (not weighted))
        return chain.between(
            2, 2 * len(lengths_for(Goal.of(outlook.options, weighted))) + 6, _ITERATIONS
        )
    chain = first + outlook.over_edges("simplify")
    if method is IN_MEMORY:
        return chain + last
    if method is PARTS:
        rest = forecast_partition(outlook, DIVISIONS)
        rest += outlook.over_edges(*["match parts"] * DIVISIONS, *outlook.joined("prune"))
    else:
        turn = ["degrees", *outlook.joined("score", 2), "choose", "agree", *outlook.joined("prune")]
        rest = outlook.over_edges(
            *["count rows", "thin out", "prune"] if thinned else ["share", "bound"]
        )
        shards = budget.shards(2 * vertices if thinned else edges)
        rest += outlook.over_edges(*turn * math.ceil(math.log(shards, 3)))
    # A thinned graph that falls short is followed by the whole one.
    most = math.inf if thinned else 3 * len(rest.rounds) + 30
    return chain + (rest + last).between(1, most, _ITERATIONS)
