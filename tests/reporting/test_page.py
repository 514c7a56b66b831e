"""The HTML page opens with the answer."""

import html
import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from mr_graph.pipelines import (
    label_propagation_communities,
    minimum_spanning_forest,
    pagerank,
    verify,
)
from mr_graph.pipelines.reporting.page import write_page
from tests.support import PLAIN, ROOT, TOWNS, report_of, write_rows

OLD_REPORTS = sorted((ROOT / "fixtures").glob("**/_report.json"))


def page_of(result, tmp_path):
    """Return the page, its headline, and the part before the run."""
    write_page(str(result), str(tmp_path / "page.html"))
    page = (tmp_path / "page.html").read_text()
    for chart in re.findall("<svg.*?</svg>", page):
        ElementTree.fromstring(chart)
    answer, _, run = page.partition("<h2>The run</h2>")
    assert "<h2>Rounds</h2>" in run
    return page, html.unescape(re.search("<h1>(.*)</h1>", answer)[1]), answer


def test_the_highest_ranks_and_their_histogram_come_first(tmp_path):
    ranks = pagerank(TOWNS, output=tmp_path / "out")
    _, headline, answer = page_of(tmp_path / "out", tmp_path)
    assert headline == "Ranked 9 vertices; the highest is 'Elsing', at 0.179"
    shown = re.findall("<tr><td>(.*?)</td>", answer)
    assert [dict(ranks)[name] for name in shown] == sorted(dict(ranks).values(), reverse=True)
    assert "<title>Vertices by rank</title>" in answer


def test_the_largest_groups_and_their_sizes_come_first(tmp_path):
    label_propagation_communities(TOWNS, output=tmp_path / "out")
    _, headline, answer = page_of(tmp_path / "out", tmp_path)
    assert (
        headline == "Found 3 communities, with a modularity of 0.0729; the largest has 7 vertices"
    )
    assert "The largest communities" in answer and "<title>5 to 8: 1</title>" in answer


def test_an_empty_result_has_no_table(tmp_path):
    path = write_rows(tmp_path / "lone.tsv", [("a",)])
    minimum_spanning_forest(path, output=tmp_path / "out", **PLAIN)
    _, headline, answer = page_of(tmp_path / "out", tmp_path)
    assert headline.endswith("with no edges") and "<table" not in answer and "<svg" not in answer


def test_a_users_own_problem_keeps_its_words(tmp_path):
    toy = ROOT / "tests" / "public" / "toy.py"  # whose option must stay out of this process
    words = [toy, TOWNS, "--lightest", "15", "-o", tmp_path / "out"]
    subprocess.run([sys.executable, *words], check=True, capture_output=True)
    _, headline, answer = page_of(tmp_path / "out", tmp_path)
    assert headline == "Found 1 row; the highest weight is 15" and "Elsing" in answer


def test_the_report_of_a_check(tmp_path):
    minimum_spanning_forest(TOWNS, output=tmp_path / "out")
    verify("mst", TOWNS, tmp_path / "out", report=tmp_path / "check.json")
    assert page_of(tmp_path / "check.json", tmp_path)[1].startswith("Checked a minimum spanning")


def test_a_users_text_stays_text_everywhere(tmp_path):
    bad = '"><script>\x07' + "x" * 80
    pagerank([(bad, "a"), (bad, "b")], output=tmp_path / "out")
    report = report_of(tmp_path / "out") | {
        "path": [bad],
        "warnings": [bad],
        "joining_values": [{"value": bad, "records": 2}],
        "selection": {"edges_in": 2, "edges_out": 2, "label": bad, "hubs": 1},
    }
    report["selection"]["largest_hubs"] = [{"vertex": bad, "degree": 2}]
    report["histogram"]["column"] = report["rounds"][0]["name"] = bad
    (tmp_path / "report.json").write_text(json.dumps(report))
    page, _, answer = page_of(tmp_path / "report.json", tmp_path)
    assert "<script" not in page and "\x07" not in page
    assert answer.count('<td title="&quot;&gt;&lt;script&gt;\\x07' + "x" * 80) == 3


@pytest.mark.parametrize("path", OLD_REPORTS, ids=lambda path: "/".join(path.parts[-3:-1]))
def test_the_reports_of_earlier_releases_open(path, tmp_path):
    headline = page_of(path.parent, tmp_path)[1]
    assert re.match("(Found|Matched|Read) .*[0-9]", headline)
