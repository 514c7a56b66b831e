"""What a round costs on a cluster before it does any work."""

from __future__ import annotations

import shlex
import subprocess

from benchmarks.bench import ROOT, Bench, print_table

_HADOOP = ROOT / ".hadoop"
#: The nodes of `make cluster` cannot see this Python, and have their own.
NODE_PYTHON = _HADOOP / "python" / "bin" / "python"


def yarn_rounds(bench: Bench) -> None:
    """Needs `make cluster`, and its HADOOP_CONF_DIR."""
    calls, hadoop = bench.folder.resolve() / "calls", bench.folder.resolve() / "hadoop"
    real = shlex.quote(str(_HADOOP / "bin" / "hadoop"))
    hadoop.write_text(f'#!/bin/sh\necho "$1" >> {shlex.quote(str(calls))}\nexec {real} "$@"\n')
    hadoop.chmod(0o755)
    flags = ["-r", "hadoop", "--hadoop-bin", hadoop, "--python-bin", NODE_PYTHON]
    flags += ["--hadoop-streaming-jar", _HADOOP / "hadoop-streaming.jar"]
    # 50 shards of a few pairs each, and then a round that reads what they have written.
    path = bench.folder / "fifty.tsv"
    path.write_text("".join(f"{n % 10}\t{10 + n % 97 % 9}\t1\n" for n in range(5000)))
    flags += ["--algorithm", "filtering", "--max-edges", 100]
    rows = []
    for reducers in (2, 50):
        calls.write_text("")
        limit = ["-D", f"mapreduce.job.reduces={reducers}"]
        ((label, command),) = bench.ours("YARN", "mst", str(path), *flags, *limit).items()
        subprocess.run(command, check=True)
        report = bench.report(label)
        seconds = [f"{done['seconds']:.1f}" for done in report["rounds"]]
        rows.append(
            [reducers, *seconds, f"{report['seconds']:.1f}", len(calls.read_text().split())]
        )
    heads = ["reducers", "that round", "the next", "the run", "calls of `hadoop`"]
    print_table("seconds on YARN, for next to no data", heads, rows)


def spark_rounds(bench: Bench) -> None:
    path = bench.graph("gnm", "-n", 250, "-m", 300, "--weights", "int")
    flags = ["--algorithm", "boruvka", "--max-edges", 150]
    commands = bench.ours("", "mst", path, *flags) | bench.ours(
        "Spark", "mst", path, *flags, "-r", "spark"
    )
    bench.table("many small rounds on Spark", commands, exact="mr-graph", once=True)
