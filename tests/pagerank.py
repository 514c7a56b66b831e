import numpy as np

from mr_graph.pipelines import VertexProgram


class PageRank(VertexProgram):
    state = {"rank": 0.0}  # noqa: RUF012
    message = {"share": float}  # noqa: RUF012
    combiner = "sum"

    def compute(self, step):
        gathered = 0.15 / step.count + 0.85 * step.inbox["share"]
        rank = gathered if step.number else np.full(len(gathered), 1 / step.count)
        step.aggregate("change", abs(rank - step.state["rank"]))
        step.state["rank"] = rank
        step.send(step.degree > 0, share=rank / np.maximum(step.degree, 1))

    def halt(self, number, totals):
        return totals["change"] < 1e-4
