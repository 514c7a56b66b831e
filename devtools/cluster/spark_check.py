"""A small Spark job with the same steps as a round of mr-graph. It works in the given folder."""

from __future__ import annotations

import sys

from pyspark import SparkContext

folder = sys.argv[1]
with SparkContext() as spark:
    spark.parallelize(["b", "a"]).saveAsTextFile(f"{folder}/in")
    pairs = spark.textFile(f"{folder}/in").map(lambda line: (line, line))
    pairs.repartitionAndSortWithinPartitions(1, len).keys().saveAsTextFile(f"{folder}/out")
    if (lines := spark.textFile(f"{folder}/out").collect()) != ["a", "b"]:
        sys.exit(f"the test job gave wrong output: {lines}")
