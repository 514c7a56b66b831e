"""Weights as whole numbers, so that their sums do not depend on the order of the edges."""

from __future__ import annotations

import numpy as np

from mr_graph.formats.blocks import Block
from mr_graph.jit import Floats, Ints
from mr_graph.jobs.core.base import BlockJob


def units_of(job: BlockJob, edges: Block) -> Ints:
    scaled: Floats = np.ldexp(edges.floats("w"), job.plan.params["scale"])
    return np.ceil(scaled).astype(np.int64)
