"""What a stream over a remote file fetches, for each way of reading it."""

import io
import random

import pytest

from mr_graph.storage.base import Entry
from mr_graph.storage.ranges import open_by_ranges

MB = 1 << 20
DATA = random.Random(0).randbytes(MB) * 30


@pytest.fixture
def fetched():
    return []


@pytest.fixture
def stream(fetched):
    def fetch(entry, start, end):
        assert 0 <= start < end <= entry.size
        fetched.append(end - start)
        return DATA[start:end]

    return open_by_ranges(fetch, Entry("file", len(DATA)))


@pytest.mark.parametrize("size", [20_000, 70_001, 3 * MB + 5])
def test_a_range_takes_one_request_for_its_own_bytes(size, stream, fetched):
    for start in (9 * MB + 1, 77, 20 * MB):
        stream.seek(start)
        assert stream.read(size) == DATA[start : start + size]
    stream.seek(15 * MB)
    assert stream.readinto(bytearray(size)) == size
    assert fetched == [size] * 4


def test_a_long_range_is_fetched_in_pieces_and_no_further(stream, fetched):
    stream.seek(5)
    assert stream.read(17 * MB) == DATA[5 : 17 * MB + 5]
    assert fetched == [8 * MB, 8 * MB, MB]


def test_small_ranges_that_lie_close_share_requests(stream, fetched):
    for start in range(MB, MB + 10_000, 100):
        stream.seek(start)
        assert stream.read(10) == DATA[start : start + 10]
    assert fetched == [16_384]


@pytest.mark.parametrize(
    "scan", [list, lambda s: [s.read()], lambda s: iter(lambda: s.read(50_000), b"")]
)
def test_a_scan_takes_few_requests(scan, stream, fetched):
    assert b"".join(scan(stream)) == DATA
    assert len(fetched) <= 10 and sum(fetched) == len(DATA)


def test_any_mix_of_calls_gives_what_a_file_would(stream):
    rng, file = random.Random(1), io.BytesIO(DATA)
    for _ in range(500):
        name, *arguments = rng.choice(
            [
                ("seek", rng.randrange(len(DATA) + MB)),
                ("seek", max(0, file.tell() + rng.randrange(-40_000, 40_000))),
                ("read", rng.choice([0, 1, 5000, 100_000, MB])),
                ("readline",),
                ("tell",),
            ]
        )
        assert getattr(stream, name)(*arguments) == getattr(file, name)(*arguments)
