"""Assignments on ratings graphs, beside exact solvers of minimum-cost flow."""

from __future__ import annotations

from collections.abc import Sequence

from benchmarks.bench import Bench, Commands

_CAPACITIES = ("1,1", "5,2")


def _ratings(bench: Bench, *shape: object) -> str:
    return bench.graph("ratings", *shape, "-m", bench.edges // 2)


def _beside(bench: Bench, peers: Sequence[str], once: bool) -> None:
    path, unit = _ratings(bench, "-n", bench.edges * 11 // 200), peers[0]
    for capacity in _CAPACITIES:
        options = ("weighted-matching", path, "--capacity", capacity, "--memory", "512M")
        commands = bench.ours("", *options) | bench.ours("--certificate", *options, "--certificate")
        for peer in peers:
            if peer != "scipy" or capacity == "1,1":  # it has no capacities
                commands |= bench.peer(peer, "weighted-matching", path, capacity)
        bench.table(f"ratings, --capacity {capacity}", commands, unit, unit, once)


def assignments(bench: Bench) -> None:
    """Beside the fastest exact peer."""
    _beside(bench, ["ortools"], once=False)


def least_costs(bench: Bench) -> None:
    """The ratings as costs. With as many items as users, nearly every vertex has to be served."""
    users = bench.edges // 20
    for shape, capacity, path in (
        *(
            ("ten users for an item", c, _ratings(bench, "-n", users * 11 // 10))
            for c in _CAPACITIES
        ),
        ("as many items as users", "1,1", _ratings(bench, "-n", users, "--items", users // 2)),
    ):
        options = "weighted-matching", path, "--minimize", "--capacity", capacity
        commands = bench.ours("", *options) | bench.ours("--certificate", *options, "--certificate")
        commands |= bench.peer("ortools", "least-cost", path, capacity)
        bench.table(f"{shape}, --capacity {capacity}", commands, "ortools", "ortools")


def assignment_peers(bench: Bench) -> None:
    """Beside the slower ones."""
    _beside(bench, ["lemon", "scipy"], once=True)


def assignment_shapes(bench: Bench) -> None:
    """Other shapes and budgets, with no peer. The bound shows the quality."""
    users = bench.edges // 20
    shapes = {
        "ten users for an item": _ratings(bench, "-n", users * 11 // 10),
        "as many items as users": _ratings(bench, "-n", users, "--items", users // 2),
        "few of both": _ratings(bench, "-n", users * 2 // 25),
    }
    for shape, path in shapes.items():
        commands: Commands = {}
        for capacity in _CAPACITIES:
            for budget in (
                ("--memory", "512M"),
                ("--max-edges", bench.edges // 8),
                ("--memory", "2G"),
            ):
                label = " ".join(map(str, (capacity, *budget)))
                commands |= bench.ours(
                    label, "weighted-matching", path, "--capacity", capacity, *budget
                )
        bench.table(f"ratings, {shape}", commands, once=True)
