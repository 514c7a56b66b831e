"""The suites of `make bench`. Each prints tables in Markdown."""

from __future__ import annotations

import os
import sys

from benchmarks.assignments import assignment_peers, assignment_shapes, assignments, least_costs
from benchmarks.bench import MR_GRAPH, ROOT, Bench, middle_vertex, print_table
from benchmarks.bottlenecks import bottleneck_budgets, bottlenecks
from benchmarks.clusters import cluster_options, clusters, large_clusters
from benchmarks.communities import leiden, leiden_shapes, strong
from benchmarks.depots import depots
from benchmarks.entities import entities, within
from benchmarks.first_run import first_run
from benchmarks.frames import frames
from benchmarks.large_rows import large_rows
from benchmarks.measure import alternate, measure
from benchmarks.measures import measure_hubs, measures, spark_measures
from benchmarks.memory import memory
from benchmarks.parsing import parsing
from benchmarks.round_cost import NODE_PYTHON, spark_rounds, yarn_rounds
from benchmarks.small_files import small_files
from benchmarks.social import ladder, regular, social
from benchmarks.spark_peers import graphframes_jars
from benchmarks.survey import survey
from benchmarks.workers import hadoop_spans, other_workers, social_workers, workers

_SMALL = ("--memory", "512M")
_MATCHINGS = ("matching", "weighted-matching", "vertex-cover", "edge-cover")


def forests(bench: Bench) -> None:
    for shape, path in bench.shapes().items():
        for problem, reference in (("components", "scipy"), ("mst", "exact-scipy")):
            commands = bench.ours("", problem, path) | bench.released(problem, path)
            if shape == "R-MAT":
                commands |= bench.ours("text names", problem, bench.rmat(None, "--prefix", "user_"))
                commands |= bench.ours("one core", problem, path, "--num-cores", 1)
            if shape == "sparse":
                commands |= bench.ours("--memory 256M", problem, path, "--memory", "256M")
            if shape in ("R-MAT", "sparse"):
                commands |= bench.ours("--verify", problem, path, "--verify")
            exact: float | str = reference
            if reference != "scipy":
                exact = float(measure(bench.peer(reference, problem, path)[reference]).printed)
            commands |= bench.peer("scipy", problem, path)
            bench.table(f"{problem}, {shape}", commands, "scipy", exact)


def spark(bench: Bench) -> None:
    commands = bench.ours("contraction", "components", bench.rmat(), "--algorithm", "contraction")
    commands |= bench.peer("graphx", "components", bench.rmat())
    commands |= bench.peer(
        "graphframes", "components", bench.rmat(), graphframes_jars(bench.folder)
    )
    bench.table("components beside Spark, R-MAT", commands, "graphx", "graphx", once=True)


def paths(bench: Bench) -> None:
    for shape, path in (("R-MAT", bench.rmat()), ("roads", bench.roads())):
        source = middle_vertex(path)
        for problem in ("shortest-paths", "bfs"):
            commands = bench.ours("", problem, path, "--source", source)
            commands |= bench.released(problem, path, "--source", source)
            if shape == "roads":
                named = bench.roads(None, "--prefix", "place_")
                commands |= bench.ours("text names", problem, named, "--source", f"place_{source}")
                commands |= bench.ours("--parents", problem, path, "--source", source, "--parents")
            commands |= bench.peer("scipy", problem, path, source)
            bench.table(f"{problem}, {shape}", commands, "scipy", "scipy")


def parts(bench: Bench) -> None:
    """Graphs that fit no task, each beside the same run in one task."""
    roads, tenth = bench.roads(bench.edges // 4), ("--max-edges", bench.edges * 3 // 400)
    for problem in ("shortest-paths", "bfs", "matching", "weighted-matching", *_MATCHINGS[2:]):
        source = ("--source", middle_vertex(roads)) if problem in ("shortest-paths", "bfs") else ()
        commands = bench.ours("a tenth", problem, roads, *source, *tenth)
        commands |= bench.ours("one task", problem, roads, *source)
        bench.table(f"{problem}, roads", commands, "mr-graph, one task", once=True)
    path = bench.graph("path", "-n", bench.edges // 20, "--shuffle")
    options = ("--source", middle_vertex(path), "--max-edges", bench.edges // 400)
    bench.table("bfs, a shuffled path", bench.ours("", "bfs", path, *options), once=True)
    path = bench.graph("path", "-n", bench.edges // 2, "--weights", "int", "--shuffle")
    commands = bench.ours("", "matching", path, "--memory", "256M")
    bench.table("matching, a long shuffled path, --memory 256M", commands, once=True)


def large_roads(bench: Bench) -> None:
    path = bench.roads(10 * bench.edges)
    commands = bench.ours("", "shortest-paths", path, "--source", middle_vertex(path), *_SMALL)
    bench.table("shortest-paths, ten times the roads, --memory 512M", commands, once=True)


def matchings(bench: Bench) -> None:
    path = bench.rmat()
    for problem in _MATCHINGS:
        commands = bench.ours("", problem, path)
        for name in {
            "matching": ("filtering", "streaming"),
            "weighted-matching": ("local-ratio",),
        }.get(problem, ()):
            commands |= bench.ours(name, problem, path, "--algorithm", name)
        bench.table(
            f"{problem}, R-MAT", commands | bench.peer("networkit", problem, path), "networkit"
        )


def cuts(bench: Bench) -> None:
    """A vertex has about 200 edges. A cut far below that is the easier one to prove."""
    for crossing in (20, 120):
        sizes = ("-n", bench.edges // 200, "-m", bench.edges // 2)
        path = bench.graph("planted-cut", *sizes, "--crossing", crossing, "--shuffle")
        commands = bench.ours("", "min-cut", path)
        for algorithm in ("exact", "inexact"):
            peer = bench.peer("viecut", "min-cut", path, algorithm)
            commands[f"viecut, {algorithm}"] = peer["viecut"]
        title = f"min-cut, two clusters, {crossing} crossing"
        bench.table(title, commands, "viecut, exact", "viecut, exact")


def density(bench: Bench) -> None:
    """A graph with a small dense core, and one that is about equally dense everywhere."""
    large = bench.graph("rmat", "-n", 2**22, "-m", bench.edges * 16 // 5, "--shuffle")
    for shape, path, flags in (
        ("R-MAT with 2^22 ids", large, ["--unweighted"]),
        ("sparse", bench.sparse(), []),
    ):
        commands = bench.ours("densest", "densest", path, *flags)
        commands |= bench.ours("components", "components", path)
        bench.table(f"densest, {shape}", commands, "mr-graph, components")


def dense_sets(bench: Bench) -> None:
    for shape, path in {"R-MAT": bench.rmat(), "roads": bench.roads()}.items():
        for budget in ("1G", "256M")[: 1 + (shape == "R-MAT")]:
            commands = bench.ours("one set", "densest", path, "--memory", budget)
            commands |= bench.ours("--top 10", "densest", path, "--memory", budget, "--top", 10)
            bench.table(f"{shape}, --memory {budget}", commands, "mr-graph, one set")


def density_peer(bench: Bench) -> None:
    path = bench.rmat(4_000_000)
    commands = bench.ours("", "densest", path, "--unweighted")
    commands |= bench.peer("networkx", "densest", path, 1)
    bench.table("densest, R-MAT of 4 million rows", commands, "networkx", "mr-graph", once=True)


def grids(bench: Bench) -> None:
    for problem, path in (
        ("grid-matching", bench.grid(949)),
        ("grid-edge-cover", bench.grid(949)),
        ("grid-weighted-matching", bench.grid(400, "--weights", "int")),
    ):
        side = 400 if "weighted" in problem else 949
        commands = bench.ours("", problem, path) | bench.peer("scipy", problem, path)
        commands |= bench.peer("igraph", problem, path)
        fastest = "scipy" if "weighted" in problem else "igraph"
        bench.table(f"{problem}, {side} x {side}", commands, fastest, fastest, once=True)


def large_grids(bench: Bench) -> None:
    commands = bench.ours("949 x 949", "grid-matching", bench.grid(949), *_SMALL)
    commands |= bench.ours("3000 x 3000", "grid-matching", bench.grid(3000), *_SMALL)
    commands |= bench.ours("edge cover, 3000 x 3000", "grid-edge-cover", bench.grid(3000), *_SMALL)
    weighted = bench.grid(3000, "--weights", "int")
    commands |= bench.ours("weighted, 3000 x 3000", "grid-weighted-matching", weighted, *_SMALL)
    bench.table("grids, --memory 512M", commands, "mr-graph, 949 x 949", once=True)


def largest_grid_peer(bench: Bench) -> None:
    commands = bench.ours("", "grid-matching", bench.grid(3000))
    for name in ("scipy", "igraph"):
        commands |= bench.peer(name, "grid-matching", bench.grid(3000))
    bench.table("grid-matching, 3000 x 3000", commands, "igraph", "igraph", once=True)


def billion(bench: Bench) -> None:
    """The vertices of the filtering paper's graph, with 50 times `--edges` rows."""
    large = bench.graph("gnm", "-n", "51M", "-m", 50 * bench.edges, "--weights", "int")
    rows = []
    for problem in ("components", "mst", "matching"):
        usual = alternate(bench.ours("", problem, bench.rmat()), bench.runs)["mr-graph"]
        run = measure(bench.ours("", problem, large, "--memory", "4G")["mr-graph"], 86_400)
        report = bench.report("mr-graph")
        shuffle = sum(done["shuffle_bytes"] for done in report["rounds"])
        rows.append(
            [
                *(problem, f"{run.seconds:.0f}", f"{run.seconds / 50 / usual.seconds:.2f}"),
                *(f"{run.memory / 1e6:,.0f}", len(report["rounds"]), f"{shuffle / 1e9:.1f}"),
                f"{report['value']:,.0f} (bound {report['bound']:,.0f})",
            ]
        )
    heads = [
        "problem",
        "seconds",
        "time a row, to R-MAT's",
        "MB",
        "rounds",
        "GB shuffled",
        "answer",
    ]
    print_table(f"51 million vertices, {50 * bench.edges:,} rows, --memory 4G", heads, rows)


def hubs(bench: Bench) -> None:
    star = bench.graph("star", "-n", 10_000_001, "--weights", "int", "--prefix", "user_")
    problems = ("mst", "components", *_MATCHINGS)
    commands = {k: c for p in problems for k, c in bench.ours(p, p, star, *_SMALL).items()}
    bench.table("a star of 10 million text names, --memory 512M", commands, once=True)


def start(bench: Bench) -> None:
    commands = {
        "--help": [*MR_GRAPH, "--help"],
        "mst on nine vertices": [*MR_GRAPH, "mst", str(ROOT / "fixtures" / "towns.tsv"), "-q"],
        "importing Numba alone": [sys.executable, "-c", "import numba"],
    }
    taken = alternate(commands, bench.runs)
    print_table(
        "start-up", ["command", "seconds"], ([n, f"{run.seconds:.2f}"] for n, run in taken.items())
    )


def hadoop(bench: Bench) -> None:
    """Needs `make hadoop`. After `make cluster`, HADOOP_CONF_DIR makes it use HDFS and YARN."""
    home = ROOT / ".hadoop"
    runner = [
        "-r",
        "hadoop",
        "--hadoop-bin",
        home / "bin" / "hadoop",
        "--python-bin",
        NODE_PYTHON if "HADOOP_CONF_DIR" in os.environ else sys.executable,
    ]
    runner += ["--hadoop-streaming-jar", home / "hadoop-streaming.jar"]
    commands = bench.ours("", "mst", bench.rmat()) | bench.ours(
        "Hadoop", "mst", bench.rmat(), *runner
    )
    small = str(ROOT / "fixtures" / "towns.tsv")
    commands |= bench.ours("Hadoop, nine vertices", "mst", small, *runner)
    bench.table("mst on Hadoop, R-MAT", commands, "mr-graph", once=True)


#: Those that `make bench` runs unless told otherwise, and the long ones.
USUAL = (forests, clusters, paths, matchings, cuts, density, grids, parsing, small_files, start)
LONG = (
    social,
    ladder,
    regular,
    measures,
    leiden,
    leiden_shapes,
    strong,
    spark_measures,
    measure_hubs,
    first_run,
    frames,
    assignments,
    assignment_shapes,
    assignment_peers,
    least_costs,
    bottlenecks,
    bottleneck_budgets,
    dense_sets,
    entities,
    within,
    depots,
    cluster_options,
    large_clusters,
    spark,
    spark_rounds,
    yarn_rounds,
    density_peer,
    large_grids,
    largest_grid_peer,
    billion,
    hubs,
    parts,
    large_roads,
    memory,
    large_rows,
    hadoop,
    workers,
    other_workers,
    social_workers,
    survey,
    hadoop_spans,
)
