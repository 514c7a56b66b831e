"""Three jobs from a raw file to the final table, with no tool between the commands."""

import datetime
import random

import duckdb
import networkx as nx
import pandas as pd
import pytest

from mr_graph.pipelines.commands.cli import main
from tests.support import write_rows


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Give a function that runs a command, and returns its rows and its summary."""
    monkeypatch.chdir(tmp_path)

    def run(line, *words):
        assert main([*line.split(), *words]) == 0
        out, said = capfd.readouterr()
        return [row.split("\t") for row in out.splitlines()], said

    return run


def test_events_become_entities_and_one_link_is_explained(command, tmp_path):
    (tmp_path / "events.csv").write_text(
        "event,email,phone,device\n"
        "e1,Ann@x.org,,kiosk\n"
        "e2,ann@x.org,555 0101,\n"
        "e3,n/a,555 0101,tablet\n"
        "e4,,,tablet\n"
        "e5,bo@x.org,,kiosk\n"
        "e6,n/a,,kiosk\n"
        "e7,bo@x.org,555 0199,kiosk\n"
    )
    reading = "events.csv --record event --keys email,phone,device --ignore-case"
    _, said = command(f"components {reading}")
    assert "joined the most: 'device:kiosk' (4 records)" in said
    assert said.splitlines()[-1] == "found 1 entity; it has 7 records (exact)"

    reading += " --null n/a --max-degree 3"
    rows, said = command(f"components {reading} --verify")
    entities = pd.DataFrame(rows).groupby(1)[0].agg(sorted)
    assert sorted(entities) == [["e1", "e2", "e3", "e4"], ["e5", "e7"], ["e6"]]
    assert said.splitlines()[-1] == "found 3 entities; the largest has 4 records (exact)"

    rows, _ = command(f"bfs {reading} --source e1 --target e4 --verify")
    path = ["e1", "email:ann@x.org", "e2", "phone:555 0101", "e3", "device:tablet", "e4"]
    assert rows == [[vertex, str(hops)] for hops, vertex in enumerate(path)]


def test_large_payments_of_a_month_lead_to_the_accounts_near_a_list(command, tmp_path):
    rng, start = random.Random(0), datetime.datetime(2024, 1, 1)
    pd.DataFrame(
        {
            "payer": f"A{rng.randrange(400)}",
            "payee": f"A{rng.randrange(400)}",
            "amount": rng.randrange(2000),
            "paid_at": start + datetime.timedelta(hours=rng.randrange(24 * 90)),
        }
        for _ in range(3000)
    ).to_parquet("payments.parquet")
    watched = [f"A{n}" for n in range(8)]
    write_rows(tmp_path / "watched.csv", [("account",), *zip(watched)])
    conditions = "amount >= 1000", "paid_at >= 2024-02-01", "paid_at < 2024-03-01"
    rows, _ = command(
        "bfs payments.parquet --directed --source-file watched.csv --cutoff 3 --nearest --verify",
        *(f"--where={condition}" for condition in conditions),
    )
    query = (
        "select payer, payee from 'payments.parquet' where amount >= 1000 and month(paid_at) = 2"
    )
    graph, expected = nx.DiGraph(duckdb.sql(query).fetchall()), {}
    for account in sorted(graph.nodes & watched):
        for other, hops in nx.single_source_shortest_path_length(graph, account, 3).items():
            expected[other] = min(expected.get(other, (4, "")), (hops, account))
    assert len(expected) > 2 * len(watched)
    assert {account: (int(hops), nearest) for account, hops, nearest in rows} == expected


def test_a_core_becomes_a_file_that_networkx_opens_with_its_ranks(command, tmp_path):
    graph = nx.relabel_nodes(nx.dual_barabasi_albert_graph(150, 3, 14, 0.5, 1), "u<{}>".format)
    write_rows(tmp_path / "follows.tsv", graph.edges)
    command("core-numbers follows.tsv --min-core 10 -o core")
    command("pagerank follows.tsv --within core -o ranks")
    command("subgraph follows.tsv --within core --output-format graphml --attributes ranks -o out")
    opened, core = nx.read_graphml("out/part-00000.graphml"), nx.k_core(graph, 10)
    assert 0 < len(core) < len(graph)
    assert set(map(frozenset, opened.edges)) == set(map(frozenset, core.edges))
    assert dict(opened.nodes(data="rank")) == pytest.approx(nx.pagerank(core, tol=1e-10), abs=1e-6)
