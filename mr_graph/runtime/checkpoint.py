"""The record of finished rounds, from which `--resume` goes on."""

from __future__ import annotations

import json
import posixpath
from dataclasses import dataclass, field
from typing import Any

from mr_graph.errors import UsageError
from mr_graph.runtime.rounds import Round
from mr_graph.storage import is_remote, store_for

VERSION = 2
SCRATCH_PREFIX = "mr-graph-scratch-"


@dataclass
class Checkpoint:
    #: Where it is kept, or None for a run without an output folder.
    path: str | None
    #: The input and the options. A run is resumed only with the same.
    request: dict[str, Any]
    scratch: str
    salt: int = 0
    rounds: list[Round] = field(default_factory=list)
    #: Whether the run is planned by η alone, as every run of version 1 was. Going on so keeps the
    #: plan that its finished rounds belong to.
    counts_edges: bool = False
    #: How the files are read, in words. Version 1 did not say.
    reading: list[str] | None = None
    #: How many the run is planned for, even if it goes on with others. Earlier releases had one.
    workers: int = 1

    def save(self) -> None:
        if self.path:
            fields = {
                "version": VERSION,
                "request": self.request,
                # Relative if it is in the output folder, which can then be moved.
                "scratch": self.scratch.removeprefix(posixpath.dirname(self.path) + "/"),
                "salt": self.salt,
                "counts_edges": self.counts_edges,
                "reading": self.reading,
                "workers": self.workers,
                "rounds": [done.to_json() for done in self.rounds],
            }
            store_for(self.path).write(self.path, json.dumps(fields).encode())

    @classmethod
    def load(cls, path: str) -> Checkpoint:
        try:
            fields = json.loads(store_for(path).read(path))
            version = fields["version"]
            if version <= VERSION:
                scratch = fields["scratch"]
                if not posixpath.basename(scratch).startswith(SCRATCH_PREFIX):
                    raise ValueError(scratch)  # it will be removed, so it must be ours
                if not is_remote(scratch):
                    scratch = posixpath.join(posixpath.dirname(path), scratch)
                rounds = [Round.from_json(done, scratch) for done in fields["rounds"]]
                counts_edges = version == 1 or fields["counts_edges"]
                return cls(
                    path,
                    fields["request"],
                    scratch,
                    fields["salt"],
                    rounds,
                    counts_edges,
                    fields.get("reading"),
                    fields.get("workers", 1),
                )
        except (ValueError, KeyError, TypeError):
            raise UsageError(f"{path} is damaged; start again with --overwrite") from None
        raise UsageError(f"{path} has version {version}; it needs a newer mr-graph")


def check_same(stored: dict[str, Any], request: dict[str, Any]) -> None:
    """Refuse to resume with another input or other options.

    An option that `stored` lacks is newer than the release that wrote it, and must be unset.
    """
    changed = [
        "the input" if name == "input" else f"--{name.replace('_', '-')}"
        for name, value in json.loads(json.dumps(request)).items()
        if (stored[name] != value if name in stored else value)
    ]
    if changed:
        what = ", ".join(changed).replace("--problem", "the problem")
        raise UsageError(f"cannot resume, because {what} changed; start again with --overwrite")
