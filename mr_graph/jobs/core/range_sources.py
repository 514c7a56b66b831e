"""The sources, for a task that has one range of the pages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from mr_graph.jit import Ids, Mask
from mr_graph.jobs.core.range_job import RangeJob
from mr_graph.jobs.core.sources import PRESENT, source_blocks


def source_numbers(job: RangeJob, named: Sequence[int]) -> Iterator[Ids]:
    """Yield the numbers of the sources in all ranges. One in a gap of the ids is no vertex."""
    found = map(job.numbers.find, source_blocks(job, named))
    return (numbers[numbers >= 0] for numbers in found)


def sources_in_range(job: RangeJob, named: Sequence[int]) -> Mask:
    """Mark the sources of the range. Count them as `PRESENT`, and each named one as `FOUND`."""
    is_source = job.own_sources(named) if named else np.zeros(job.stop - job.first, bool)
    for numbers in source_numbers(job, named):
        is_source[numbers[(job.first <= numbers) & (numbers < job.stop)] - job.first] = True
    is_source &= job.degrees()[1]
    job.ledger.counts[PRESENT] += int(is_source.sum())
    return is_source
