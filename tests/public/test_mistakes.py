"""What a new user is told after a slip."""

import pytest

from mr_graph.errors import UsageError
from mr_graph.pipelines import minimum_spanning_forest
from tests.support import TOWNS, mr_graph


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["mst", TOWNS, "--memroy", "1G"], "did you mean --memory?"),
        (["mst", TOWNS, "--max_edges=5"], "did you mean --max-edges?"),
        (["mst", TOWNS, "--cores", "2"], "did you mean --num-cores?"),
        (["mst", TOWNS, "--hadop-bin", "x"], "did you mean --hadoop-bin?"),
        (["mst", TOWNS, "--epsilon", "1"], "--epsilon is for matching, weighted-matching"),
        (["mst", TOWNS, "--algorithm", "borukva"], "did you mean boruvka?"),
        (["component", TOWNS], "did you mean components?"),
    ],
)
def test_a_misspelt_flag(words, advice):
    assert advice in mr_graph(*words, status=2).stderr


@pytest.mark.parametrize(
    ("keyword", "meant"), [("memroy", "memory"), ("n_jobs", "num_cores"), ("weights", "weight")]
)
def test_a_misspelt_keyword(keyword, meant):
    with pytest.raises(TypeError, match=f"did you mean {meant}[?]") as caught:
        minimum_spanning_forest(TOWNS, **{keyword: 1})
    assert isinstance(caught.value, UsageError)


def test_num_cores_sets_the_workers():
    (warning,) = minimum_spanning_forest(TOWNS, num_cores=100_000).report["warnings"]
    assert "100000 x 1G" in warning
    with pytest.raises(UsageError, match="at least 1"):
        minimum_spanning_forest(TOWNS, num_cores=0)


def test_an_output_that_is_named_like_a_file(tmp_path):
    told = mr_graph("mst", TOWNS, "-o", "out.csv", cwd=tmp_path).stderr
    assert "-o makes a folder" in told and "--output-format csv > out.csv" in told
    assert (tmp_path / "out.csv" / "_SUCCESS").exists()
