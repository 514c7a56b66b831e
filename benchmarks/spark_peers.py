"""The peers that run on Spark: on every core, on loopback, with all the memory that they want."""

from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any


def graphframes_jars(folder: Path) -> str:
    """Fetch the jars that go with the installed GraphFrames from Maven Central, and list them."""
    release, jars = version("graphframes-py"), []
    for name in ("graphframes-spark4_2.13", "graphframes-graphx-spark4_2.13"):
        jars.append(folder.resolve() / f"{name}-{release}.jar")
        if not jars[-1].exists():
            wanted = [f"-Dartifact=io.graphframes:{name}:{release}", "-DoutputDirectory=."]
            subprocess.run(["mvn", "-B", "-q", "dependency:copy", *wanted], cwd=folder, check=True)
    return ",".join(map(str, jars))


@contextlib.contextmanager
def _session(jars: str = "") -> Iterator[Any]:
    from pyspark.sql import SparkSession

    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1", PYSPARK_SUBMIT_ARGS="--driver-memory 12g pyspark-shell"
    )
    settings = {
        "spark.master": "local[*]",
        "spark.jars": jars,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.host": "127.0.0.1",
        "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
        "spark.sql.shuffle.partitions": str(2 * (os.cpu_count() or 1)),
        "spark.log.level": "ERROR",
    }
    spark = SparkSession.builder.config(map=settings).getOrCreate()
    yield spark
    jvm = spark.sparkContext._gateway.proc.pid
    with open(f"/proc/{jvm}/status") as status:  # it outlives this process, and is not counted
        print(next(line for line in status if line.startswith("VmHWM")), end="")
    spark.stop()


def graphx_components(path: str, rows: str) -> float:
    """Spark's own loader and algorithm, called in its JVM."""
    with _session() as spark:
        apache = spark._jvm.org.apache.spark
        memory = apache.storage.StorageLevel.MEMORY_ONLY()
        graph = apache.graphx.GraphLoader.edgeListFile(
            spark._jsc.sc(), path, False, os.cpu_count(), memory, memory
        )
        labels = graph.ops().connectedComponents().vertices().toJavaRDD()
        shutil.rmtree(rows, ignore_errors=True)
        labels.saveAsTextFile(rows)
        return int(apache.api.java.JavaPairRDD.fromJavaRDD(labels).values().distinct().count())


def graphframes(problem: str, path: str, rows: str, jars: str) -> float:
    from graphframes import GraphFrame

    with tempfile.TemporaryDirectory() as checkpoints, _session(jars) as spark:
        spark.sparkContext.setCheckpointDir(checkpoints)
        edges = spark.read.csv(path, schema="src long, dst long", sep="\t").cache()
        vertices = edges.selectExpr("explode(array(src, dst)) as id").distinct()
        if problem != "components":  # the others would count loops and repeats
            edges = edges.selectExpr("least(src, dst) as src", "greatest(src, dst) as dst")
            edges = edges.where("src < dst").distinct()
        if problem in ("pagerank", "communities"):  # these follow arcs
            edges = edges.union(edges.selectExpr("dst as src", "src as dst"))
        solve, value = _GRAPHFRAMES[problem]
        found = solve(GraphFrame(vertices, edges))
        found.write.csv(rows, mode="overwrite", sep="\t")
        return float(found.selectExpr(value).first()[0])


#: For each problem, its call and its value.
_GRAPHFRAMES: dict[str, tuple[Callable[[Any], Any], str]] = {
    "components": (
        lambda g: g.connectedComponents(
            algorithm="randomized_contraction", use_local_checkpoints=True
        ),
        "count(distinct component)",
    ),
    "core-numbers": (lambda g: g.k_core(use_local_checkpoints=True), "max(kcore)"),
    "triangles": (lambda g: g.triangleCount(storage_level=_in_memory()), "sum(count) / 3"),
    # It has no weights, and its tolerance is for each vertex, whose ranks have the mean 1.
    "pagerank": (lambda g: g.pageRank(tol=1e-6).vertices, "count(*)"),
    "communities": (
        lambda g: g.labelPropagation(10, use_local_checkpoints=True),
        "count(distinct label)",
    ),
}


def _in_memory() -> Any:
    from pyspark import StorageLevel

    return StorageLevel.MEMORY_AND_DISK
