"""Entities of `--record` and `--keys`, against DuckDB's unpivot and networkx."""

import random

import duckdb
import networkx as nx
import pandas as pd
import pytest

from mr_graph.errors import CheckFailedError, UsageError
from mr_graph.pipelines import cluster_pairs, connected_components, core_number, verify
from tests.support import assert_within_budget, mr_graph

KEYS = {"record": "id", "keys": ["email", "phone"]}


def events(seed, name):
    """A record may be in several rows, and one telephone number is junk."""
    rng = random.Random(seed)
    return pd.DataFrame(
        {
            "id": name(rng.randrange(260)),
            "email": rng.choice([None, f"u{rng.randrange(150)}@x.org"]),
            "phone": rng.choices([None, "none given", f"+{rng.randrange(300)}"], [4, 1, 4])[0],
        }
        for _ in range(300)
    )


def joined(table):
    query = "select id::text, name || ':' || value from (unpivot events on email, phone)"
    connection = duckdb.connect()
    connection.register("events", table)
    graph = nx.Graph(connection.execute(query).fetchall())
    graph.add_nodes_from(records := set(map(str, table["id"])))
    return graph, records


def groups_of(rows):
    groups = {}
    for vertex, label, *_ in rows:
        groups.setdefault(str(label), set()).add(str(vertex))
    assert all(label in group for label, group in groups.items())
    return set(map(frozenset, groups.values()))


@pytest.mark.parametrize("seed", range(8))
def test_entities_are_the_records_of_each_component(seed, tmp_path):
    table = events(seed, "r {}".format if seed & 1 else int)
    graph, records = joined(table)
    table.to_csv(path := tmp_path / "events.csv", index=False)
    flags = {"max_edges": 60 if seed < 4 else 4000, "sizes": True, "verify": seed >= 4}
    if seed in (2, 7):
        flags["within"] = sorted(records)[::2]
        graph.remove_nodes_from(records - set(flags["within"]))
    if seed in (1, 6):
        flags["without"] = ["phone:none given", min(records)]
        graph.remove_nodes_from(flags["without"])
    if seed in (3, 4, 7):
        flags["max_degree"] = 3
        graph.remove_edges_from(list(graph.edges(v for v, d in graph.degree if d > 3)))
    solve = cluster_pairs if seed in (0, 5) else connected_components
    found = solve(table if seed == 4 else path, **KEYS, **flags)
    expected = {frozenset(group & records) for group in nx.connected_components(graph)} - {
        frozenset()
    }
    assert groups_of(found) == expected and found.value == len(expected)
    sizes = {vertex: len(group) for group in expected for vertex in group}
    assert {str(vertex): size for vertex, _, size in found} == sizes
    assert_within_budget(found, flags["max_edges"])
    degrees = sorted((d for v, d in graph.degree if v not in records), reverse=True)
    leaders = found.report["joining_values"]
    assert [leader["records"] for leader in leaders] == [d for d in degrees[:5] if d > 1]
    assert all(graph.degree[leader["value"]] == leader["records"] for leader in leaders)


def test_one_value_may_join_more_records_than_fit_a_task():
    table = pd.DataFrame({"id": [*range(400), *range(400)], "email": "x", "phone": None})
    found = connected_components(table, **KEYS, max_edges=40, redundant=True)
    assert sorted(found) == [(record, 0) for record in range(1, 400)]
    assert found.report["joining_values"] == [{"value": "email:x", "records": 400}]
    assert_within_budget(found, 40)


@pytest.mark.parametrize("kind", ["int32", "uint64", "string"])
def test_records_keep_their_type(kind, tmp_path):
    table = pd.DataFrame({"id": [1, 2, 3], "email": ["a", "a", None], "phone": None})
    table.astype({"id": kind}).to_parquet(path := tmp_path / "events.parquet")
    assert str(connected_components(path, **KEYS).to_arrow()["component"].type).endswith(kind)


def test_other_problems_have_the_values_as_vertices():
    table = events(0, int)
    assert {str(v): core for v, core in core_number(table, **KEYS)} == nx.core_number(
        joined(table)[0]
    )


def test_a_packed_table_is_the_graph_of_its_records_and_values(tmp_path):
    (table := events(1, "r {}".format)).to_csv(path := tmp_path / "events.csv", index=False)
    mr_graph("pack", path, "--record", "id", "--keys", "email,phone", "-o", tmp_path / "packed")
    assert dict(core_number(tmp_path / "packed")) == nx.core_number(joined(table)[0])


def test_a_stored_result_is_checked_and_cannot_be_added_to(tmp_path):
    (path := tmp_path / "events.csv").write_text("id,email,phone\n1,A,\n2,a,\n3,,\n")
    connected_components(path, **KEYS, ignore_case=True, output=(out := tmp_path / "out"))
    assert verify("components", path, out)["value"] == 2
    with pytest.raises(UsageError, match="--keys needs the earlier rows"):
        connected_components(path, **KEYS, previous=out)
    with pytest.raises(UsageError, match="takes no --duplicates sum"):
        cluster_pairs(path, 2, **KEYS, duplicates="sum")
    path.write_text("id,email,phone\n1,A,\n2,b,\n3,,\n")
    with pytest.raises(CheckFailedError):
        verify("components", path, out)
