"""`verify` accepts just the right clusters."""

import random

import pytest

from mr_graph.errors import CheckFailedError, UsageError
from mr_graph.pipelines import cluster_pairs, maximum_spanning_forest, verify
from tests.clusters.oracles import partition, scored_rows
from tests.support import TOWNS, write_rows

PATH = [(1, 2, 0.9), (2, 3, 0.5), (3, 4, 0.8), (4, 5, 0.7)]


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 0.6},
        {"clusters": 6},
        {"max_size": 3},
        {"max_size": 4, "threshold": 0.7, "distance": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("max_edges", [10, None])
def test_the_result_of_other_options_passes_only_if_it_is_the_same(options, max_edges, tmp_path):
    rng, rows = random.Random(0), scored_rows(12, 20, name="v{}".format)
    path = write_rows(tmp_path / "graph.tsv", rows)
    right = cluster_pairs(path, **options)
    others = [{"clusters": rng.randint(4, 8)}, {"max_size": rng.randint(2, 5)}, {"threshold": 0.5}]
    for result in (right, *(cluster_pairs(path, **other) for other in others)):
        stored = write_rows(tmp_path / "rows", result)
        if partition(result) == partition(right):
            assert (
                verify("cluster", path, stored, max_edges=max_edges, **options)["value"]
                == right.value
            )
        else:
            with pytest.raises(CheckFailedError):
                verify("cluster", path, stored, max_edges=max_edges, **options)


@pytest.mark.parametrize(
    ("options", "rows", "message"),
    [
        ({"threshold": [0.5, 0.8]}, "111 211 313 413 513", "and no path joins them"),
        ({"threshold": 0.5}, "11 21 33 43 53", "joins two components"),
        ({"threshold": 0.6}, "11 21 33 43", "5 is in no row"),
        (
            {"threshold": 0.6, "sizes": True},
            "112 212 333 433 532",
            "the size 2, and its cluster has 3",
        ),
        ({"threshold": 0.6, "redundant": True}, "21 43", "joins two components"),
        ({"threshold": 0.6, "redundant": True}, "11 21 43 53", "1 names its cluster"),
        ({"clusters": 2}, "11 21 31 41 55", "only pairs weaker than one that is cut"),
        ({"clusters": 2}, "11 21 33 43 55", "3 clusters, and not 2"),
        ({"max_size": 2}, "11 21 33 43 53", "has 3 vertices"),
        ({"max_size": 3}, "11 21 33 43 55", "the edge 4 5 is cut"),
        ({"max_size": 3}, "11 21 31 44 54", "only pairs weaker"),
    ],
)
def test_a_wrong_result_has_a_witness(options, rows, message, tmp_path):
    path, stored = (
        write_rows(tmp_path / "graph.tsv", PATH),
        write_rows(tmp_path / "rows", rows.split()),
    )
    with pytest.raises(CheckFailedError, match=message):
        verify("cluster", path, stored, **options)


@pytest.mark.parametrize("output_format", ["tsv", "csv", "parquet"])
def test_a_folder_supplies_its_options(output_format, tmp_path):
    options = {"distance": True, "sizes": True, "max_size": 4, "output_format": output_format}
    result = cluster_pairs(TOWNS, [4, 0, 9], output=tmp_path / "out", **options)
    assert verify("cluster", TOWNS, tmp_path / "out")["value"] == result.value
    with pytest.raises(UsageError, match="has the columns"):
        verify("cluster", TOWNS, tmp_path / "out", threshold=4)


@pytest.mark.parametrize("max_edges", [4, None])
def test_a_forest_that_is_not_the_heaviest(max_edges, tmp_path):
    path = write_rows(tmp_path / "graph.tsv", [*PATH, (1, 3, 0.25)])
    assert (
        "maximal"
        in maximum_spanning_forest(path, verify=True, max_edges=max_edges).report["verified"]
    )
    stored = write_rows(tmp_path / "rows", [PATH[0], (1, 3, 0.25), *PATH[2:]])
    with pytest.raises(CheckFailedError, match=r"2 3 of weight 0\.5 is heavier"):
        verify("mst", path, stored, maximum=True, max_edges=max_edges)
