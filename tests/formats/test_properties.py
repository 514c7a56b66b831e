"""Random graphs in every format, cut at arbitrary bytes."""

import os
import random
import struct
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mr_graph.errors import InputError
from mr_graph.formats.blocks import EDGES, Block, Texts
from mr_graph.formats.output.printing import print_floats
from mr_graph.formats.output.rows import write_rows
from mr_graph.formats.readers import delimited
from mr_graph.formats.scan.decimals import parse_floats
from mr_graph.formats.scan.spans import Spans
from tests.formats import dialects
from tests.formats.reading import graph_of, read, saved
from tests.support import ROOT

NAMES = [
    "a b",
    "Doe, J",
    'say "hi"',
    "x#1",
    "é",
    "007",
    "NA",
    "a\tb",
    "a\r\nb",
    str(2**70),
    "x;y",
    "7",
]
HOSTILE = [
    *NAMES,
    "#a",
    "%",
    " a ",
    "=1+1",
    "'=x",
    "-1",
    "source",
    "target",
    "1 2",
    "\\",
    '"',
    "{}",
]
weights = st.floats(allow_nan=False, allow_infinity=False)
cuts = st.lists(st.floats(0, 1), max_size=6)
pairs = st.tuples(st.integers(1, 12), st.integers(1, 12)).filter(lambda pair: pair[0] < pair[1])
graphs = st.dictionaries(pairs, weights, min_size=1, max_size=30)


@pytest.mark.parametrize("name", dialects.ALL)
@settings(max_examples=40)
@given(edges=graphs, cuts=cuts, block_rows=st.sampled_from([1, 3, 100]), text=st.booleans())
def test_a_graph_is_read_back(name, edges, cuts, block_rows, text, tmp_path):
    rows = [(u, v, 1.0 if name.endswith(".adj") else w) for (u, v), w in edges.items()]
    if text and name in dialects.NAMED:
        rows = [(NAMES[u - 1], NAMES[v - 1], w) for u, v, w in rows]
    path = saved(tmp_path, dialects.ALL[name](12, rows), name)
    declared = [(vertex,) for vertex in range(1, 13)] if name in dialects.NUMBERED else []
    assert read(path, cuts=cuts, block_rows=block_rows)[:2] == graph_of(rows + declared)


@pytest.mark.parametrize("output_format", ["tsv", "csv", "parquet"])
@settings(max_examples=150)
@given(
    rows=st.lists(st.tuples(*[st.sampled_from(HOSTILE)] * 2, weights), min_size=1, max_size=8),
    weighted=st.booleans(),
    cuts=cuts,
)
def test_a_result_is_valid_input(output_format, rows, weighted, cuts, tmp_path):
    u, v, w = zip(*rows, strict=True)
    source, target = (Texts.of([name.encode() for name in names]) for names in (u, v))
    block = Block(EDGES, source=source, target=target, weight=np.array(w))
    with open(tmp_path / "part-00000", "wb") as stream:
        write_rows(stream, [block], output_format, list(block.columns)[: 2 + weighted])
    saved(
        tmp_path,
        f'{{"mr_graph": "0", "request": {{"output_format": "{output_format}"}}}}',
        "_report.json",
    )
    expected = graph_of([row[: 2 + weighted] for row in rows])
    assert read(tmp_path, cuts=cuts)[:2] == expected


@pytest.mark.safeguard
def test_the_shortcut_for_plain_rows_agrees_with_the_scanner(tmp_path, monkeypatch):
    rng = random.Random(0)
    names = ["0", "7", "12345678", "123456789", "9" * 18] * 9 + ["007", "9" * 19, "9" * 70, "-1"]
    words = [
        "a",
        "user_7",
        "x@y.z",
        "1.5",
        "source",
        "target",
        "w" * 28,
        "w" * 31,
        "w" * 32,
        "a b",
        "é",
        "#a",
    ]
    weights = ["0", "42", "0.1", "007.250", "9" * 15, "1234567.12345678"] * 9
    weights += ["9007199254740993", "0.1234567890123456789", "1.", ".5", "1e3", "-2", "1.2.3", ""]

    def outcome(path, options):
        try:
            return read(path, block_rows=3, **options)
        except InputError as error:
            return str(error)

    for _ in range(1500):
        delimiter, end = rng.choice("\t ,;|"), rng.choice(["\n", "\n", "\r\n", "\r"])
        pool = rng.choice([names, words + names[-6:]])
        rows = [[*rng.choices(pool, k=2), *rng.choices(weights, k=2)] for _ in range(12)]
        lines = [delimiter.join(row[: rng.choice([1, 2, 4, *[3] * 12])]) for row in rows]
        header = rng.choice([[], [], ["source", "target"], ["0", "1", "2"]])
        path = saved(tmp_path, end.join([delimiter.join(header), *lines]).lstrip())
        options = rng.choice([{}, {"unweighted": True}])
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "may_be_plain", lambda layout: False)
            expected = outcome(path, options)
        assert outcome(path, options) == expected


def test_floats_are_read_and_printed_as_python_does():
    rng = np.random.default_rng(0)
    bits = np.frombuffer(rng.bytes(8 * 20_000), np.float64)
    values = np.concatenate([bits[np.isfinite(bits)], rng.integers(0, 10**9, 20_000) / 1000])
    texts = [form % value for value in values.tolist() for form in (b"%r", b"%.18e", b"%.25g")]
    parsed = parse_floats(Spans.of(Texts.of(texts)), False)
    assert parsed.tobytes() == struct.pack(f"{len(texts)}d", *map(float, texts))
    assert list(map(float, print_floats(values).tolist())) == values.tolist()


@pytest.mark.slow
def test_fuzzing_with_bounds_checks_finds_no_crash(tmp_path):
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "tests.formats.fuzz", "3000"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr.decode()
    assert b"3000 files" in done.stdout
