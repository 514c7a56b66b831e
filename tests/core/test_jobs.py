"""A user's own job: its parameters, and what is refused."""

import subprocess
import sys
from collections.abc import Sequence
from typing import Literal

import pytest
from mrjob.protocol import JSONProtocol
from mrjob.step import JarStep, MRStep

from mr_graph.errors import UsageError
from mr_graph.formats.blocks import Block
from mr_graph.jobs.core.base import ANSWER, BlockJob
from mr_graph.jobs.core.parameters import parameter
from mr_graph.jobs.core.reading import MRRead
from mr_graph.kernels.core.vertices import Census
from mr_graph.pipelines.api import compute
from mr_graph.pipelines.catalog import Problem
from mr_graph.pipelines.solution import Solution
from mr_graph.runtime.options import Options
from tests.support import TOWNS


def run(job, runner=None, **params):
    def solve(session, graph, options):
        rows = session.run(job, "own", graph, shards=session.spread(graph.rows), **params)
        assert session.most_vertices >= 2 and session.budget.most_vertices  # the release's names
        return Solution("own", "", [rows.stream(ANSWER)], 0, "exact", None)

    problem = Problem(name="own", columns=("vertex", "weight"), solver=solve)
    return compute(problem, [(1, 2, 5)], Options(runner=runner)).rows()


class MRScale(BlockJob):
    factor: float = parameter()
    end: Literal["u", "v"] = parameter("u")
    census: Census | None = parameter(None)
    terms: Sequence[int] = parameter(())

    def mapper(self, blocks):
        return self.spread(blocks)

    def reducer(self, shard, blocks):
        more = sum(self.terms) + self.plan.params.get("more", 0)
        more += self.census.vertices if self.census else 0
        for block in blocks:
            weights = block.floats("w") * self.factor + more
            yield Block(ANSWER, vertex=block.ints(self.end), weight=weights)


@pytest.mark.parametrize("runner", [None, "inline"])
def test_parameters_arrive_with_their_types(runner):
    assert run(MRScale, runner, factor=2) == [(1, 10)]
    assert run(MRScale, runner, factor=1, end="v", census=Census(7), terms=[1, 2]) == [(2, 15)]


def test_a_users_job_may_still_read_undeclared_parameters():
    assert run(MRScale, factor=1, more=3) == [(1, 8)]


@pytest.mark.parametrize(
    ("job", "params", "cause"),
    [
        (MRScale, {}, "needs the parameter factor"),
        (MRScale, {"factor": "2"}, "the factor of MRScale is '2'"),
        (MRScale, {"factor": 1, "end": "w"}, "the end of"),
        (MRScale, {"factor": 1, "census": [1, 0]}, "the census of"),
        (MRScale, {"factor": 1, "terms": [0.5]}, "the terms of"),
        (MRRead, {"shard": 2}, "has no parameter shard"),
    ],
)
def test_wrong_parameters_are_refused(job, params, cause):
    with pytest.raises(TypeError, match=cause):
        run(job, **params)


def with_steps(steps):
    return type("MROwn", (BlockJob,), {"steps": steps})


def passing(job, **more):
    return MRStep(**{"mapper": job.spread, "reducer": job.pass_on, **more})


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        *(
            (type("MROwn", (MRScale,), {name: lambda *_: ()}), f"{name} is not supported")
            for name in ("mapper_init", "mapper_final", "reducer_init", "reducer_final", "combiner")
        ),
        (with_steps(lambda job: [passing(job, reducer_pre_filter="cat")]), "a shell command"),
        (with_steps(lambda job: [passing(job), passing(job)]), "it has 2 steps"),
        (with_steps(lambda job: []), "it has 0 steps"),
        (with_steps(lambda job: [JarStep("own.jar")]), "has to be an MRStep"),
        (with_steps(lambda job: [MRStep(mapper=job.spread)]), "no reducer"),
        (with_steps(lambda job: [MRStep(reducer=job.pass_on)]), "no mapper"),
        (type("MROwn", (MRScale,), {"SORT_VALUES": True}), "sort in the reducer"),
        (type("MROwn", (MRScale,), {"INTERNAL_PROTOCOL": JSONProtocol}), "cannot be changed"),
    ],
)
@pytest.mark.parametrize("runner", [None, "inline"])
def test_what_is_not_supported_is_refused(job, cause, runner):
    with pytest.raises(UsageError, match=f"MROwn cannot run as a round: .*{cause}"):
        run(job, runner, factor=1)


@pytest.mark.parametrize(
    "command",
    [
        ["-m", "mr_graph.jobs.filtering"],
        ["-m", "mr_graph.jobs.matching.local_ratio"],
        ["-c", "from mr_graph.jobs.transpose import MRTranspose; MRTranspose.run()"],
    ],
)
def test_a_round_does_not_pretend_to_run_alone(command):
    done = subprocess.run([sys.executable, *command, TOWNS], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "cannot run alone" in done.stderr and "Traceback" not in done.stderr
