"""What the driver tells every task of a round."""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import asdict, dataclass, field
from typing import Any

from mr_graph.budget import Budget
from mr_graph.storage import store_for

#: This many rows make Python's cost for a block negligible, and their columns stay in the cache.
_MAX_BLOCK_ROWS = 1 << 16
#: EMR allows a step 10,240 characters. It has the plan twice, beside its settings and its inputs.
_LONGEST_WORD = 2000


@dataclass(frozen=True)
class Plan:
    budget: Budget
    round: int = 1
    #: The number of keys in the shuffle. A reducer works on one shard at a time.
    shards: int = 1
    reducers: int = 1
    #: How many tasks run at a time, and the bytes for each mapper. 0 leaves those to the runner.
    workers: int = 1
    split_bytes: int = 0
    #: Where the round's output goes.
    folder: str = ""
    seed: int = 0
    #: Varies the hash of vertex names.
    salt: int = 0
    #: The (round, kind) of the records to read. None means the user's files.
    streams: list[tuple[int, str]] | None = None
    #: How to read text that the framework feeds to a mapper.
    layout: dict[str, Any] | None = None
    negative_weights: bool = True
    #: Blocks that reducers read from an earlier round's files, with no shuffle: for each kind and
    #: shard a range of bytes, the sum of the blocks' checksums, and the path.
    stored: dict[str, list[Any]] = field(default_factory=dict)
    #: Streams that any task may read whole: the round, kind, checksum and part files of each.
    side: list[list[Any]] | None = None
    #: False if an earlier round has read the same files, kept their names and counted them.
    first_reading: bool = True
    #: Whether the last bit of each key is the side of its vertex.
    bipartite: bool = False
    #: About how many rows the mappers are given, and how many the side has. They measure progress.
    rows: int = 0
    side_rows: int = 0
    #: Whether the round reads so little that starting a process would take longer.
    small: bool = False
    #: Whether the whole input is so small that kernels without machine code run uncompiled.
    uncompiled: bool = False
    #: Whether mappers write the round's output themselves. Only their ledgers are shuffled.
    map_only: bool = False
    #: Whether the runner is our own. It takes raw records, and lets mappers write part files.
    own_runner: bool = False
    #: Whether a task fails on bad input. Otherwise it reports the error in its output, which
    #: spares a cluster the retries and the driver a search through logs.
    raise_errors: bool = True
    #: The values of the job's own parameters. See `parameters.py`.
    params: dict[str, Any] = field(default_factory=dict)

    @property
    def block_rows(self) -> int:
        """The most rows in a block. A block in hand counts against η, so it is a small part."""
        return min(_MAX_BLOCK_ROWS, max(1, self.budget.max_edges // 8))

    def encode(self, spare_path: str | None = None) -> str:
        """Return the plan as one word that no shell or Hadoop parser will alter.

        A plan too long for a command line is written to `spare_path`, which the word then names.
        """
        fields = {**vars(self), "budget": asdict(self.budget)}
        word = base64.urlsafe_b64encode(zlib.compress(json.dumps(fields).encode()))
        if spare_path and len(word) > _LONGEST_WORD:
            store_for(spare_path).write(spare_path, word)
            word = b"@" + base64.urlsafe_b64encode(spare_path.encode())
        return word.decode()

    @classmethod
    def decode(cls, word: str) -> Plan:
        """Read what `encode` gave, or the file that holds it if `word` is `@` and its path."""
        if word.startswith("@"):
            path = base64.urlsafe_b64decode(word[1:]).decode()
            word = store_for(path).read(path).decode()
        fields = json.loads(zlib.decompress(base64.urlsafe_b64decode(word)))
        return cls(**{**fields, "budget": Budget(**fields["budget"])})
