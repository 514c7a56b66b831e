"""Label propagation: all iterations in one task, or several rounds for each iteration."""

from __future__ import annotations

from mr_graph.jobs.clusters.sizes import Sizes
from mr_graph.jobs.communities.modularity import WEIGHED, modularity_in
from mr_graph.jobs.communities.propagation import LABEL_BYTES, MRCommunitySizes, MRPropagateLabels
from mr_graph.jobs.core.base import ANSWER
from mr_graph.runtime.options import Options
from mr_graph.runtime.session import Data, Session

from ...solution import Solution
from ..clusters.labels import as_asked, forecast_as_asked
from ..core.forecast import Counts, Forecast, Method, Outlook
from ..core.packed import opened
from ..core.pages import PAGES, paged_round, pages_first, plan_for
from ..core.steps import read, select, simplify, tabulate
from ..core.votes import ITERATIONS, propagated
from .modularity import forecast_modularity, modularity_of

#: The nanoseconds that an iteration takes for an edge.
_VOTED = 20


def plan(counts: Counts) -> Method:
    return plan_for(counts, LABEL_BYTES, "label-propagation", "each iteration takes several rounds")


def solve(session: Session, graph: Data, options: Options) -> Solution:
    iterations, edges = options.iterations or ITERATIONS, opened(session, graph, options.directed)
    counts = Counts.of(session, options, edges.rows)
    done, (algorithm, reason, _) = pages_first(
        session,
        MRPropagateLabels,
        "propagate",
        edges,
        plan,
        counts,
        LABEL_BYTES,
        iterations=iterations,
        directed=options.directed,
    )
    sizes = None
    if done:
        rows = done.stream(ANSWER)
        steps, settled = (done.ledger.counts[name] for name in ("steps", "settled"))
        settled |= steps < iterations  # as an earlier release's round shows it
        if done.ledger.counts[WEIGHED]:
            modularity = modularity_in(1.0, done.ledger)
        else:
            distinct, _ = simplify(session, read(session, edges), "max", options.directed)
            modularity = modularity_of(session, distinct, rows, 1.0, weighted=False)
    else:
        distinct, loops = simplify(session, read(session, edges), "max", options.directed)
        labels, steps, settled = propagated(session, distinct, loops, iterations)
        done = sizes = tabulate(session, MRCommunitySizes, "sizes", labels, labels.rows)
        rows = select(session, "collect", labels, ANSWER, {"vertex": "vertex", "label": "label"})
        modularity = modularity_of(session, distinct, rows, 1.0, weighted=False)
    if not settled:
        session.warnings.append(
            f"the labels have not settled, since iteration {steps} still changed some of them, so "
            "a community may be split; more --iterations may help, but neighbours can swap "
            "labels for ever, which cannot happen with --algorithm leiden"
        )
    if options.sizes and not sizes:
        sizes = tabulate(session, MRCommunitySizes, "sizes", rows, rows.rows)
    return Solution(
        algorithm,
        reason,
        [as_asked(session, rows, "label", options, sizes)],
        done.ledger.counts["labels"],
        f"the labels after {iterations} iterations",
        None,
        {"iterations": steps, "modularity": modularity},
        has_every_vertex=True,
    ).with_sizes("label", Sizes.of(done.ledger, "label"), rows.rows)


def forecast(outlook: Outlook, method: Method) -> Forecast:
    first, iterations = outlook.over_edges("read"), outlook.options.iterations or ITERATIONS
    if method.way == PAGES:
        last = paged_round(
            outlook, "propagate", LABEL_BYTES, 0, _VOTED * iterations, not outlook.options.directed
        )
        return outlook.reading() + last + forecast_as_asked(outlook)
    step = [*outlook.joined("vote", 1), "count votes", "elect"]
    rest = outlook.over_edges("simplify", "own labels", *step * iterations)
    rest += outlook.over_vertices("sizes", "collect")
    rest = rest.between(1, 4 * iterations + 5, "the iterations end early if no label changes")
    return first + rest + forecast_modularity(outlook) + forecast_as_asked(outlook)
