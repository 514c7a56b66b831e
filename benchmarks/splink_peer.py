"""Splink's own clustering, as a peer."""

from __future__ import annotations


def splink_cluster(path: str, rows: str, threshold: str) -> int:
    """Write the clusters that Splink finds on DuckDB, and return their number."""
    import duckdb
    from splink import DuckDBAPI
    from splink.clustering import cluster_pairwise_predictions_at_threshold

    database = duckdb.connect()
    database.read_parquet(path).select("source, target, weight as match_probability").create_view(
        "edges"
    )
    database.execute(
        "create table nodes as select source as id from edges union select target from edges"
    )
    api = DuckDBAPI(database)
    found = cluster_pairwise_predictions_at_threshold(
        api.register("nodes"),
        api.register("edges"),
        api,
        "id",
        "source",
        "target",
        float(threshold),
    )
    clusters = database.table(found.physical_name)
    clusters.select("id, cluster_id").write_parquet(rows)
    return int(clusters.filter("id = cluster_id").shape[0])
