"""Label propagation: all its steps in one task, or some rounds for each."""

from __future__ import annotations

from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.jobs.core.base import ANSWER
from mr_graph.jobs.measures.communities import LABEL_BYTES, MRCommunitySizes, MRPropagateLabels
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.packed import opened
from ..core.pages import PAGES, paged_round, pages_first, plan_for
from ..core.steps import read, select, tabulate
from ..core.votes import ITERATIONS, propagated

#: The nanoseconds that an iteration takes for an edge.
_VOTED = 20


def plan(counts: Counts) -> Method:
    return plan_for(counts, LABEL_BYTES, "label-propagation", "each step takes some rounds")


def solve(session: Session, graph: Data, options: Options) -> Solution:
    iterations, edges = options.iterations or ITERATIONS, opened(session, graph, options.directed)
    given = {"iterations": iterations, "directed": options.directed}
    counts = Counts.of(session, options, edges.rows)
    done, (algorithm, reason, _) = pages_first(
        session, MRPropagateLabels, "propagate", edges, plan, counts, LABEL_BYTES, **given
    )
    if done:
        rows = done.stream(ANSWER)
        steps, settled = (done.ledger.counts[name] for name in ("steps", "settled"))
        settled |= steps < iterations  # as an earlier release's round shows it
    else:
        labels, steps, settled = propagated(
            session, read(session, edges), iterations, options.directed
        )
        done = tabulate(session, MRCommunitySizes, "sizes", labels, labels.rows)
        rows = select(session, "collect", labels, ANSWER, {"vertex": "vertex", "label": "label"})
    if not settled:
        session.warnings.append(
            f"the labels have not settled, since iteration {steps} still changed some, so a "
            "community may be split; more --iterations may help, but neighbours can swap labels "
            "for ever"
        )
    guarantee = f"the labels after {iterations} iterations"
    return Solution(
        algorithm,
        reason,
        [rows],
        done.ledger.counts["labels"],
        guarantee,
        None,
        {"iterations": steps},
        has_every_vertex=True,
    ).with_sizes("label", Sizes.of(done.ledger, "label"), rows.rows)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    first, iterations = outlook.over_edges("read"), outlook.options.iterations or ITERATIONS
    if method.way == PAGES:
        last = paged_round(
            outlook, "propagate", LABEL_BYTES, 0, _VOTED * iterations, not outlook.options.directed
        )
        return outlook.reading() + last
    step = [*outlook.joined("vote", 1), "count votes", "elect"]
    rest = outlook.over_edges("simplify", "own labels", *step * iterations)
    rest += outlook.over_vertices("sizes", "collect")
    return first + rest.between(
        1, 4 * iterations + 5, "the iterations end early if no label changes"
    )
