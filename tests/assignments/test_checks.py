"""`verify` rejects altered assignments and altered certificates."""

import json
import shutil

import pandas as pd
import pytest

from mr_graph.errors import CheckFailedError
from mr_graph.pipelines import max_weight_matching, verify
from tests.assignments.oracles import reviewers
from tests.support import report_of, write_rows

ROWS = [("a", "x", 1), ("a", "y", 2), ("b", "x", 4), ("b", "y", 8), ("b", "y", 9), ("c", "y", 0)]


@pytest.mark.parametrize("max_edges", [4, None])
@pytest.mark.parametrize(
    ("options", "rows", "message"),
    [
        (
            {"minimum": (1, 0), "capacity": 2},
            [0, 3],
            "left:'c' is in 0 rows, and has the minimum 1",
        ),
        ({}, [5], "could be added"),
        ({}, [0, 4], "has the weight 9, and the edge has 8"),
        ({}, [0, 2], "in more than one row"),
    ],
)
def test_a_wrong_result(options, rows, message, max_edges, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", ROWS)
    stored = write_rows(tmp_path / "rows.tsv", [ROWS[row] for row in rows])
    with pytest.raises(CheckFailedError, match=message):
        verify("weighted-matching", path, stored, minimize=True, max_edges=max_edges, **options)


def restate(folder, rows=None, proof=None):
    """Alter a result or its certificate, and make the report agree."""
    report = report_of(folder)
    if rows:
        write_rows(next(folder.glob("part-*")), rows)
        total = sum(row[2] for row in rows)
        report |= {"rows": len(rows), "value": total, "bound": total}
    if proof is not None:
        proof.to_csv(folder / "_certificate.tsv", sep="\t", index=False)
        report["certificate"] |= {
            "rows": len(proof),
            "sum": float(proof.iloc[:, 1:].sum(axis=None)),
        }
    (folder / "_report.json").write_text(json.dumps(report))


@pytest.mark.parametrize(
    ("rows", "message"),
    [([0, 3], "the certificate proves only 1"), ([1], "could be added")],
)
def test_a_dearer_result_is_not_proven(rows, message, tmp_path):
    path, out = write_rows(tmp_path / "graph.tsv", ROWS), tmp_path / "out"
    max_weight_matching(path, minimize=True, certificate=True, output=out)
    assert "no matching has more pairs" in verify("weighted-matching", path, out)["verified"]
    restate(out, [ROWS[row] for row in rows])
    with pytest.raises(CheckFailedError, match=message):
        verify("weighted-matching", path, out)


def test_a_cheaper_result_with_fewer_pairs_is_not_proven(tmp_path):
    rows, out = [("a", "x", 5), ("b", "x", 1), ("b", "y", 5)], tmp_path / "out"
    path = write_rows(tmp_path / "graph.tsv", rows)
    max_weight_matching(path, minimize=True, certificate=True, output=out)
    restate(out, rows[1:2])
    with pytest.raises(CheckFailedError, match=r"the result has 1 pairs, .* none has over 2"):
        verify("weighted-matching", path, out)


@pytest.mark.parametrize("minimize", [True, False])
def test_an_altered_certificate(minimize, tmp_path):
    rows = [(u, v, round(w * 64)) for u, v, w in reviewers(size=(12, 30, 200))]
    path, out = write_rows(tmp_path / "graph.tsv", rows), tmp_path / "out"
    quotas = {"capacity": (8, 2), "minimum": (4, 2)}
    max_weight_matching(path, minimize=minimize, certificate=True, output=out, **quotas)
    assert "this is the optimum" in verify("weighted-matching", path, out, max_edges=30)["verified"]
    proof = pd.read_csv(out / "_certificate.tsv", sep="\t")
    stranger = proof.iloc[:1].assign(vertex="right:nobody", price=1e6 if minimize else -1e6)
    sides = proof.vertex.str.startswith("left").map({True: 2.0**100, False: -(2.0**100)})
    altered = [
        proof.assign(price=proof.price * 2),
        proof.assign(price=sides),
        proof.iloc[5:],
        pd.concat([proof, stranger]),
        pd.concat([proof, proof.iloc[:1]]),
        *([proof.assign(full=0), proof.assign(full=1)] if minimize else []),
    ]
    for number, wrong in enumerate(altered):
        restate(shutil.copytree(out, tmp_path / str(number)), proof=wrong)
        with pytest.raises(CheckFailedError, match="certificate"):
            verify("weighted-matching", path, tmp_path / str(number))
