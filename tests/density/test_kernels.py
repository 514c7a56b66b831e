"""The dense sets of one task against every subset, on many small graphs."""

import itertools

import numpy as np
import pytest

from mr_graph.kernels.density import solvers
from tests.small_graphs import WEIGHTS, graphs


@pytest.mark.parametrize("weights", WEIGHTS)
def test_densest_sets_against_every_subset(weights):
    for count, a, b, w in graphs(200, 12, weights):
        sets = np.array(list(itertools.product([False, True], repeat=count))[1:])
        best = ((sets[:, a] & sets[:, b]) @ w / sets.sum(axis=1)).max()
        exact, (greedy, _, bound) = (
            solvers.densest(count, a, b, w),
            solvers.charikar(count, a, b, w),
        )
        assert w[exact[a] & exact[b]].sum() / exact.sum() == pytest.approx(best, rel=1e-12)
        assert (
            2 * w[greedy[a] & greedy[b]].sum() / greedy.sum()
            >= bound * (1 - 1e-12)
            >= best * (1 - 1e-11)
        )
