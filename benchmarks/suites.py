"""The suites of `make bench`. Each prints tables in Markdown."""

from __future__ import annotations

import sys

from benchmarks.bench import MR_GRAPH, ROOT, Bench, Commands, peer, print_table
from benchmarks.measure import alternate, measure
from benchmarks.spark_peers import graphframes_jars

_SMALL = ("--memory", "512M")
_MATCHINGS = ("matching", "weighted-matching", "vertex-cover", "edge-cover")


def forests(bench: Bench) -> None:
    path, named = bench.rmat(), bench.rmat(None, "--prefix", "user_")
    for problem, reference in (("mst", "exact-scipy"), ("components", "scipy")):
        exact = float(measure(peer(reference, problem, path)[reference]).printed)
        commands = bench.ours("", problem, path) | bench.ours("text names", problem, named)
        commands |= bench.ours("one core", problem, path, "--num-cores", 1)
        bench.table(f"{problem}, R-MAT", commands | peer("scipy", problem, path), "scipy", exact)


def spark(bench: Bench) -> None:
    commands = bench.ours("contraction", "components", bench.rmat(), "--algorithm", "contraction")
    commands |= peer("graphx", "components", bench.rmat())
    commands |= peer("graphframes", "components", bench.rmat(), graphframes_jars(bench.folder))
    bench.table("components beside Spark, R-MAT", commands, "graphx", "graphx", once=True)


def paths(bench: Bench) -> None:
    with open(path := bench.rmat()) as stream:
        source = stream.readline().split()[0]
    for problem in ("shortest-paths", "bfs"):
        commands = bench.ours("", problem, path, "--source", source) | peer(
            "scipy", problem, path, source
        )
        bench.table(f"{problem}, R-MAT", commands, "scipy", "scipy")


def matchings(bench: Bench) -> None:
    path = bench.rmat()
    for problem in _MATCHINGS:
        commands = bench.ours("", problem, path)
        for name in {
            "matching": ("filtering", "streaming"),
            "weighted-matching": ("local-ratio",),
        }.get(problem, ()):
            commands |= bench.ours(name, problem, path, "--algorithm", name)
        bench.table(f"{problem}, R-MAT", commands | peer("networkit", problem, path), "networkit")


def cuts(bench: Bench) -> None:
    path = bench.graph("planted-cut", "-n", 4000, "-m", 400_000, "--crossing", 20, "--shuffle")
    commands = bench.ours("", "min-cut", path) | peer("igraph", "min-cut", path)
    bench.table("min-cut, two clusters of 2,000 vertices", commands, "igraph", "igraph", once=True)
    path = bench.graph(
        "planted-cut", "-n", 100_000, "-m", 10_000_000, "--crossing", 20, "--shuffle"
    )
    commands = {
        k: c for p in ("min-cut", "components") for k, c in bench.ours(p, p, path, *_SMALL).items()
    }
    bench.table("min-cut, 10 million edges, --memory 512M", commands, "mr-graph, components")


def density(bench: Bench) -> None:
    path = bench.rmat(4_000_000)
    commands = bench.ours("", "densest", path, "--unweighted") | peer(
        "networkx", "densest", path, 1
    )
    bench.table("densest, R-MAT of 4 million rows", commands, "networkx", "mr-graph", once=True)


def grids(bench: Bench) -> None:
    for problem, path in (
        ("grid-matching", bench.grid(949)),
        ("grid-edge-cover", bench.grid(949)),
        ("grid-weighted-matching", bench.grid(400, "--weights", "int")),
    ):
        side = 400 if "weighted" in problem else 949
        commands = bench.ours("", problem, path) | peer("scipy", problem, path)
        commands |= peer("igraph", problem, path)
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
        commands |= peer(name, "grid-matching", bench.grid(3000))
    bench.table("grid-matching, 3000 x 3000", commands, "igraph", "igraph", once=True)


def scale(bench: Bench) -> None:
    for problem in ("mst", "components"):
        commands: Commands = {}
        for edges in (bench.edges, 10 * bench.edges):
            commands |= bench.ours(f"{edges:,} rows", problem, bench.rmat(edges), *_SMALL)
        bench.table(f"{problem}, R-MAT, --memory 512M", commands, next(iter(commands)), once=True)


def memory(bench: Bench) -> None:
    sparse = bench.graph("gnm", "-n", "30M", "-m", "60M", "--weights", "int")
    star = bench.graph("star", "-n", 10_000_001, "--weights", "int", "--prefix", "user_")
    path = bench.graph("path", "-n", "10M", "--weights", "int", "--shuffle")
    for title, file, problems in (
        ("30 million vertices, 60 million edges", sparse, ("mst", "components")),
        (
            "a star of 10 million text names",
            star,
            ("mst", "components", *_MATCHINGS),
        ),
        (
            "a path of 10 million vertices",
            path,
            _MATCHINGS,
        ),
        ("R-MAT", bench.rmat(), ("densest",)),
    ):
        commands = {k: c for p in problems for k, c in bench.ours(p, p, file, *_SMALL).items()}
        bench.table(f"{title}, --memory 512M", commands, once=True)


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
        sys.executable,
    ]
    runner += ["--hadoop-streaming-jar", home / "hadoop-streaming.jar"]
    commands = bench.ours("", "mst", bench.rmat()) | bench.ours(
        "Hadoop", "mst", bench.rmat(), *runner
    )
    small = str(ROOT / "fixtures" / "towns.tsv")
    commands |= bench.ours("Hadoop, nine vertices", "mst", small, *runner)
    bench.table("mst on Hadoop, R-MAT", commands, "mr-graph", once=True)


#: Those that `make bench` runs unless told otherwise, and the long ones.
USUAL = (forests, paths, matchings, cuts, density, grids, start)
LONG = (spark, large_grids, largest_grid_peer, scale, memory, hadoop)
