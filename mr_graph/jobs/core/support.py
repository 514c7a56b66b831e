"""The parts of mrjob that a `BlockJob` does not support, and what to do instead."""

from __future__ import annotations

from collections.abc import Iterator

from mrjob.step import MRStep

from mr_graph.errors import UsageError
from mr_graph.jobs.core.base import BlockJob

_AT_THE_START = "it is called once for its whole stream, so put the setup before its loop"
_AT_THE_END = "it is called once for its whole stream, so put the final work after its loop"
_NO_COMMANDS = "records are blocks, which a shell command cannot read"
_NO_COMBINER = "merge rows in the mapper, as `combined` does"
#: The arguments of `MRStep` that are refused.
_INSTEAD = {
    "mapper_init": f"a mapper needs none: {_AT_THE_START}",
    "mapper_final": f"a mapper needs none: {_AT_THE_END}",
    "reducer_init": f"a reducer needs none: {_AT_THE_START}",
    "reducer_final": f"a reducer needs none: {_AT_THE_END}",
    "mapper_raw": "the first round's mapper gets the user's files as blocks",
    **dict.fromkeys(("combiner", "combiner_init", "combiner_final", "combiner_cmd"), _NO_COMBINER),
    **dict.fromkeys(
        ("mapper_cmd", "mapper_pre_filter", "reducer_cmd", "reducer_pre_filter"), _NO_COMMANDS
    ),
}


def check_supported(job: BlockJob) -> None:
    """Raise UsageError if a round of `job` would ignore some of it, or fail obscurely."""
    if cause := next(_unsupported(job), None):
        raise UsageError(f"{type(job).__name__} cannot run as a round: {cause}")


def _unsupported(job: BlockJob) -> Iterator[str]:
    steps = job.steps()
    if len(steps) != 1:
        yield f"it has {len(steps)} steps; make a job of each, and give each to `session.run`"
    step = steps[0]
    if not isinstance(step, MRStep):
        yield f"its step is a {type(step).__name__}, and has to be an MRStep"
    given = step._steps  # indexing a step would fill in a mapper or a reducer that is missing
    for name, instead in _INSTEAD.items():
        if given[name]:
            yield f"{name} is not supported; {instead}"
    if not given["mapper"]:
        yield "it has no mapper; to only pass blocks on, use `self.spread` or `self.gather`"
    if not given["reducer"]:
        yield "it has no reducer; to write the blocks unchanged, use `self.pass_on`"
    if job.sort_values():
        yield "SORT_VALUES is not supported; blocks arrive in any order, so sort in the reducer"
    for name in ("INPUT_PROTOCOL", "INTERNAL_PROTOCOL", "OUTPUT_PROTOCOL"):
        if getattr(job, name) is not getattr(BlockJob, name):
            yield f"{name} cannot be changed; every round reads and writes blocks"
