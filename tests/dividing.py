"""Has plans divide the work of small graphs, which they would otherwise keep in one task."""

from mr_graph.pipelines.algorithms.core.forecast import Choice


def always_divide(monkeypatch):
    monkeypatch.setattr(Choice, "divides", Choice.is_open)
    monkeypatch.setattr("mr_graph.pipelines.algorithms.density.plans._MOST_UNTRIMMED", 0)
    monkeypatch.setattr("mr_graph.runtime.inputs._LEAST_SPLIT", 500)
    monkeypatch.setattr("mr_graph.runtime.parallel._LEAST_SPLIT", 500)
