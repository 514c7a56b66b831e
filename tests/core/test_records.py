import functools
import hashlib
import io
import itertools
import math

import numpy as np
import pytest

from mr_graph.errors import DamagedDataError
from mr_graph.formats import records
from mr_graph.formats.blocks import MAX_BLOCK_BYTES, Block, Bucket, Texts, concatenate
from mr_graph.formats.output.rows import render
from mr_graph.jobs.core.ledger import Ledger
from mr_graph.jobs.core.shuffle import shard_key, shard_of


def sample():
    return Block(
        "sample",
        wide=np.array([-(2**63), 0, 2**63 - 1]),
        narrow=np.array([1, 2, 300]),
        same=np.array([9, 9, 9]),
        w=np.array([0.1, -2.5, 1e300]),
        name=Texts.of([b"", "é\t\n".encode(), b"plain"]),
    )


def contents(block):
    return block.kind, {name: column.tolist() for name, column in block.columns.items()}


def test_a_block_survives_as_one_plain_line():
    record = records.encode(sample(), 7)
    assert record.isascii() and not set(record) & set(b"\t\r\n")
    assert records.peek(record)[:3] == ("sample", 7, 3)
    assert contents(records.decode(record)) == contents(sample())


def test_a_raw_record_tells_its_size():
    record = records.encode_raw(sample(), 7, Bucket(5, 8))
    header = records.peek(record)
    assert header[:3] == ("sample", 7, 3) and header[4:] == (len(record), (5, 8))
    assert [header.bucket.among(shards) for shards in (1, 2, 3, 8, 16)] == [0, 1, None, 5, None]
    assert contents(records.decode(record)) == contents(sample())


@pytest.mark.parametrize("last", [b"", b"0", *(b"0" + bytes([byte]) for byte in b"/:`gAF\x80\xb0")])
def test_only_hexadecimal_text_is_halved(last):
    names = [hashlib.md5(b"%d" % n).hexdigest().encode()[: 31 + n % 2] for n in range(200)]
    block = Block("names", name=Texts.of([*names, last]), key=np.arange(201))
    record = records.encode_raw(block, 0, Bucket())
    assert (len(record) < block.text_bytes) == (not last)
    assert records.decode(record).texts("name").data.tobytes() == b"".join([*names, last])
    assert records.decode(record).ints("key").tolist() == list(range(201))


@pytest.mark.parametrize("is_raw", [False, True])
def test_any_changed_or_missing_byte_is_noticed(is_raw):
    record = records.encode_raw(sample(), 0, Bucket()) if is_raw else records.encode(sample())
    for at in range(len(record) - 4):  # the last characters hold padding bits
        for damaged in (
            record[:at],
            record[:at] + b"19"[record[at] == 49 :][:1] + record[at + 1 :],
        ):
            with pytest.raises(DamagedDataError):
                records.decode(damaged)


def test_long_names_make_short_blocks():
    block = Block("names", name=Texts.of([b"%d" % n * 3000 for n in range(1000)]))
    pieces = list(block.pieces(600))
    assert max(piece.nbytes for piece in pieces) <= MAX_BLOCK_BYTES
    assert contents(concatenate(pieces)) == contents(block)


@pytest.mark.parametrize("reducers", [1, 2, 16, 31, 1999])
def test_hadoop_sends_each_shard_to_its_own_reducer(reducers):
    for shard in range(5000):
        key = shard_key(shard, reducers)
        hashed = functools.reduce(lambda h, byte: (31 * h + byte) % 2**32, key, 1)
        assert (hashed & 0x7FFFFFFF) % reducers == shard % reducers
        assert shard_of(key) == shard


def test_a_ledgers_sum_is_rounded_once_however_it_is_split():
    values = [1.0, 2.0**-53, 2.0**-200]  # just above a tie
    for order in itertools.permutations(values):
        whole = Ledger()
        for value in order:
            part = Ledger()
            part.add("weight", [value])
            whole.merge(Ledger.decode(part.encode()))
        assert whole.total("weight") == math.fsum(values) > 1


@pytest.mark.parametrize("text", [b"", b"\n", b"-\ta", b"a\n\n-\t" + b"b" * 50 + b"\n-\nc\n"])
def test_lines_are_read_across_chunks(text, monkeypatch):
    monkeypatch.setattr(records, "_CHUNK", 4)
    lines = [bytes(line) for line, _ in records.lines_of(io.BytesIO(text), b"-\t")]
    assert lines == [line.removeprefix(b"-\t") for line in text.splitlines()]


def test_numbers_of_every_length_are_printed():
    values = [s * (10**n + d) for n in range(19) for d in (-1, 0) for s in (1, -1)]
    values += [2**63 - 1, -(2**63)]
    rows = render(Block("rows", a=np.array(values), b=np.array(values[::-1])))
    assert rows.decode() == "".join(map("{}\t{}\n".format, values, values[::-1]))
