"""bucket://NAME/..., a file system for fsspec that several processes can share.

It keeps its files in the local folder $BUCKETS. Like a cloud's, it leaves the scheme off its names.
"""

import os

from fsspec.implementations.dirfs import DirFileSystem
from fsspec.implementations.local import LocalFileSystem


class Buckets(DirFileSystem):
    protocol, cachable = "bucket", False

    def __init__(self):
        super().__init__(os.environ["BUCKETS"], LocalFileSystem())


def install(folder, monkeypatch):
    """Let the processes that a test starts find the scheme, and return the folder of bucket `b`."""
    (package := folder / "plugins" / "bucket-1.dist-info").mkdir(parents=True)
    (package / "METADATA").write_text("Name: bucket\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[fsspec.specs]\nbucket = bucket:Buckets\n")
    (package.parent / "bucket.py").symlink_to(__file__)
    monkeypatch.setenv("PYTHONPATH", str(package.parent), prepend=os.pathsep)
    monkeypatch.setenv("BUCKETS", str(folder / "buckets"))
    (bucket := folder / "buckets" / "b").mkdir(parents=True)
    return bucket
