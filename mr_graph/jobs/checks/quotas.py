"""Rounds that check minimums, and the prices that bound an assignment which has to meet them.

These prices may have either sign and be far larger than the bound, so every term is added exactly.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mr_graph.formats.blocks import EDGES, Block
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.checks.claims import object_to
from mr_graph.jobs.core.capacities import Quotas
from mr_graph.jobs.core.joins import JoinJob, without_joins
from mr_graph.jobs.core.parameters import parameter

#: A price beyond this is refused, so that no product or sum overflows.
_GREATEST_PRICE = 1e290
#: A float is cut into pieces of this many bits, each of which times a capacity is a float exactly.
_PIECE_BITS = 18


class MRCheckMinimums(JoinJob):
    """Check that no vertex is in fewer rows than its minimum.

    In: the table of `MRCountEnds` as rows, with the table of capacities.
    Out: only the ledger, perhaps with a `WITNESS`.
    """

    quotas: Quotas = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            times, least = block.ints("times"), self.quotas.at(block, "vertex")[1]
            rows = block.having(times=times.astype(np.float64), least=least.astype(np.float64))
            message = "the vertex {} is in {} rows, and has the minimum {}"
            object_to(self, rows, times < least, message, "vertex", "times", "least")
        return iter(())


class MRPayQuotas(JoinJob):
    """Add up each vertex's price, as many times as the number of edges that is worst for the bound.

    In: the table of `MRPriceTable` as rows, with the table of capacities. A `set` marks a vertex
        that is full.
    Out: only the ledger, with those `terms` and the `pairs` at the full vertices.
    """

    quotas: Quotas = parameter()
    #: Whether the weights are costs.
    minimize: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            price, is_full = block.floats("price"), block.ints("set") > 0
            message = "the certificate gives {} the price {}, which is too large to check"
            if object_to(self, block, abs(price) > _GREATEST_PRICE, message, "vertex", "price"):
                continue
            most, least = self.quotas.at(block, "vertex")
            times = np.where(is_full | ((price < 0) if self.minimize else (price > 0)), most, least)
            self.ledger.add("terms", _exact_products(price, times))
            self.ledger.counts["pairs"] += int(most[is_full].sum())
        return iter(())


def _exact_products(values: Floats, counts: Ints) -> Floats:
    products = []
    for _ in range(3):
        fraction, exponent = np.frexp(values)
        piece = np.ldexp(np.trunc(np.ldexp(fraction, _PIECE_BITS)), exponent - _PIECE_BITS)
        products.append(piece * counts)
        values = values - piece
    return np.concatenate(products)


class MRGainfulEdges(JoinJob):
    """Keep the edges that count in the bound, because they are better than their ends' prices.

    For costs, an edge without a full end always counts, and one with two never does.

    In: edges, with the table of `MRPriceTable`.
    Out: those `EDGES`. The ledger has the `terms` of their weights less their prices, and counts
        the `pairs` that always count, and the `fractions` among all the weights.
    """

    minimize: bool = parameter()

    def process(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            edges = block.where(block.ints("u") != block.ints("v"))
            w, prices = edges.floats("w"), edges.floats("u_price") + edges.floats("v_price")
            self.ledger.counts["fractions"] += int(np.count_nonzero(w != np.floor(w)))
            counts = w > prices
            if self.minimize:
                full_ends = np.add(edges.ints("u_set") > 0, edges.ints("v_set") > 0, dtype=int)
                counts = (full_ends == 0) | ((full_ends == 1) & (w < prices))
                self.ledger.counts["pairs"] += int(np.count_nonzero(full_ends == 0))
            edges = edges.where(counts)
            terms = edges.floats("w"), -edges.floats("u_price"), -edges.floats("v_price")
            self.ledger.add("terms", np.concatenate(terms))
            yield without_joins(edges, "u", "v").as_kind(EDGES)
