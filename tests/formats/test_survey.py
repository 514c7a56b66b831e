"""What the first round counts, held against Python's own counts of the same rows."""

import collections
import random

import numpy as np
import pytest

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.survey import Surveyor, survey_in


def survey_of(rows, mappers=1):
    reducer, ledger = Surveyor(0), Ledger()
    for first in range(mappers):
        u, v, w = np.array(rows[first::mappers]).T.copy()
        mapper = Surveyor(0)
        for block in Block(EDGES, u=u, v=v, w=w.astype(float)).pieces(9000):
            mapper.add(block)
        for block in mapper.blocks():
            reducer.merge(block)
    reducer.report(ledger)
    return survey_in(Ledger.decode(ledger.encode()))


def drawn(sources, targets, count, seed=0):
    rng = random.Random(seed)
    return [(rng.choice(sources), rng.choice(targets), rng.randrange(4)) for _ in range(count)]


@pytest.mark.parametrize("seed", range(4))
def test_a_small_graph_is_counted_exactly(seed):
    rows = drawn(range(20), range(12, 30), 200, seed)
    edges = [row for row in rows if row[0] != row[1]]
    arcs, weights = collections.Counter(row[:2] for row in edges), collections.defaultdict(set)
    for u, v, w in edges:
        weights[min(u, v), max(u, v)].add(w)
    twice = {(u, v) for u, v in weights if max(arcs[u, v], arcs[v, u]) > 1}
    survey = survey_of(rows, mappers=3)
    assert (survey.edges, survey.loops) == (len(edges), len(rows) - len(edges))
    assert survey.weightless_loops == sum(u == v and not w for u, v, w in rows)
    sources, targets = ({row[end] for row in edges} for end in (0, 1))
    assert (*survey.distinct, survey.shared) == tuple(
        map(len, (sources, targets, sources & targets))
    )
    assert survey.weights == [0, 3] and survey.has_whole_weights
    assert (survey.pairs, survey.has_all_pairs) == (len(weights), True)
    assert survey.rising == sum(not arcs[v, u] for u, v in weights)
    assert survey.falling == sum(not arcs[pair] for pair in weights)
    assert survey.repeated_arcs == len(twice)
    assert survey.repeated_pairs == len(twice | {p for p in weights if len(weights[p]) > 1})


def test_a_large_graph_is_estimated_alike_however_it_is_split():
    rows = drawn(range(30_000), range(20_000, 40_000), 80_000)
    rows += rows[:20_000] + [(source, 50_000, 1) for source in range(20_000)]
    survey = survey_of(rows)
    random.Random(1).shuffle(rows)
    assert survey == survey_of(rows, mappers=5)
    sources, targets = ({row[end] for row in rows} for end in (0, 1))
    expected = list(map(len, (sources, targets, sources & targets)))
    assert [*survey.distinct, survey.shared] == pytest.approx(expected, rel=0.08)
    assert survey.repeated_arcs / survey.pairs == pytest.approx(0.2, abs=0.05)
    hub, _, as_target = survey.heaviest[0]
    assert hub == 50_000 and as_target / survey.pairs == pytest.approx(0.2, abs=0.05)


def test_the_weight_of_a_loop_is_no_weight_of_an_edge():
    assert survey_of([(1, 1, 99), (1, 2, 5), (3, 3, -7), (2, 3, 6)]).weights == [5, 6]
