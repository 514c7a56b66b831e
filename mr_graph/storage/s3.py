"""Amazon S3, through boto3. A folder is the keys that begin with its name and a slash."""

from __future__ import annotations

import contextlib
import errno
import functools
import importlib.util
import os
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, cast

from mr_graph.storage.base import (
    TAIL_BYTES,
    Entry,
    Store,
    StoreError,
    UnreachableError,
    in_threads,
    not_found,
)
from mr_graph.storage.globs import WILDCARD, matches
from mr_graph.storage.proxies import settle_proxies
from mr_graph.storage.ranges import open_by_ranges

#: boto3 retries a request, but not a body that breaks off.
_FETCH_ATTEMPTS = 4
#: S3's own limit.
_MOST_KEYS_IN_A_DELETE = 1000
#: Hadoop on EMR marks a folder with an empty object that has this after the folder's name.
_FOLDER_MARK = "_$folder$"


class S3Store(Store):
    """`settings` are those of `boto3.client`. What they leave open, boto3 finds as usual."""

    def __init__(self, **settings: str | None) -> None:
        if not importlib.util.find_spec("boto3"):
            raise UnreachableError("paths on S3 and -r emr need boto3; run `pip install boto3`")
        settle_proxies()
        self._settings = settings

    @property
    def _s3(self) -> Any:
        return aws_client("s3", **self._settings)

    def files(self, path: str) -> list[Entry]:
        bucket, key = _split(path)
        if key and not key.endswith("/"):
            # S3 denies a look at a missing key to those who may not list, and the listing
            # below explains that better.
            with contextlib.suppress(FileNotFoundError, PermissionError):
                return [self._entry(path)]
        with aws_errors(path):
            found = self._list(bucket, key.rstrip("/") + "/" if key else "")
            if not found and (wildcard := WILDCARD.search(key)):
                candidates = self._list(bucket, key[: wildcard.start()])
                found = [item for item in candidates if matches(key, item["Key"])]
        if not found:
            raise not_found(path)
        root = path.removesuffix(key).rstrip("/")  # with the scheme as the user has spelt it
        return sorted(
            Entry(f"{root}/{item['Key']}", item["Size"], item["ETag"])
            for item in found
            if not item["Key"].endswith(("/", _FOLDER_MARK))
        )

    def open(self, path: str) -> BinaryIO:
        return open_by_ranges(functools.partial(_fetch, self._s3), self._entry(path))

    def tail(self, entry: Entry) -> bytes:
        return _fetch(self._s3, entry, max(0, entry.size - TAIL_BYTES), entry.size)

    def upload(self, local: str, path: str) -> None:
        def put(file: Path) -> None:
            target = path if file == root else posixpath.join(path, *file.relative_to(root).parts)
            with aws_errors(target):
                s3.upload_file(str(file), *_split(target))

        root, s3 = Path(local), self._s3
        if root.is_dir():
            in_threads(put, filter(Path.is_file, root.rglob("*")))
        else:
            put(root)  # in this thread, where an interrupt can stop a long upload

    def move(self, paths: list[str], folder: str) -> None:
        def copy(path: str) -> None:
            bucket, key = _split(path)
            target = posixpath.join(folder, posixpath.basename(path))
            with aws_errors(path):
                s3.copy({"Bucket": bucket, "Key": key}, *_split(target))
                s3.delete_object(Bucket=bucket, Key=key)

        s3 = self._s3
        in_threads(copy, paths)

    def remove(self, *paths: str) -> None:
        for path in paths:
            bucket, key = _split(path.rstrip("/"))
            with contextlib.suppress(FileNotFoundError), aws_errors(path):
                below = [item["Key"] for item in self._list(bucket, key + "/")]
                self._delete(bucket, [key, key + _FOLDER_MARK, *below])

    def _entry(self, path: str) -> Entry:
        bucket, key = _split(path)
        with aws_errors(path):
            head = self._s3.head_object(Bucket=bucket, Key=key)
        return Entry(path, head["ContentLength"], head["ETag"])

    def _list(self, bucket: str, prefix: str) -> list[dict[str, Any]]:
        pages = self._s3.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=prefix)
        return [item for page in pages for item in page.get("Contents", ())]

    def _delete(self, bucket: str, keys: list[str]) -> None:
        for start in range(0, len(keys), _MOST_KEYS_IN_A_DELETE):
            batch = [{"Key": key} for key in keys[start : start + _MOST_KEYS_IN_A_DELETE]]
            reply = self._s3.delete_objects(Bucket=bucket, Delete={"Objects": batch, "Quiet": True})
            for failed in reply.get("Errors", ()):
                raise StoreError(
                    f"cannot remove s3://{bucket}/{failed['Key']}: {failed['Message']}"
                )


def aws_client(service: str, **settings: str | None) -> Any:
    """Return a boto3 client. They are slow to make, and a forked task must have its own."""
    environment = tuple(item for item in os.environ.items() if item[0].startswith("AWS_"))
    with aws_errors(service.upper()):
        return _cached_client((os.getpid(), environment), service, **settings)


@functools.lru_cache(maxsize=8)
def _cached_client(context: object, service: str, **settings: str | None) -> Any:
    import boto3

    return boto3.Session().client(service, **settings)


@contextlib.contextmanager
def aws_errors(subject: str) -> Iterator[None]:
    """Turn boto3's errors into OSErrors about `subject`. A ConnectionError may pass in time."""
    from boto3.exceptions import Boto3Error
    from botocore import exceptions as boto

    try:
        yield
    except boto.NoCredentialsError as error:
        raise PermissionError(
            f"{subject}: there are no AWS credentials; run `aws configure`, or set AWS_PROFILE"
        ) from error
    except (boto.ConnectionError, boto.HTTPClientError, boto.IncompleteReadError) as error:
        raise ConnectionError(f"{subject}: {error}") from error
    except (boto.ClientError, boto.BotoCoreError, Boto3Error) as error:
        # A managed upload wraps the refusal that it met.
        refusal = error.__context__ if isinstance(error, Boto3Error) else error
        if isinstance(refusal, boto.ClientError):
            raise _refused(subject, refusal) from error
        raise StoreError(f"{subject}: {error}") from error


def _refused(subject: str, refusal: Any) -> OSError:
    status = refusal.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
    details = refusal.response.get("Error", {})
    code = details.get("Code", "")
    if status == 404:
        cause = "No such bucket" if code == "NoSuchBucket" else os.strerror(errno.ENOENT)
        return FileNotFoundError(errno.ENOENT, cause, subject)
    if status == 412:
        return StoreError(f"{subject} changed while it was being read")
    told = f"{subject}: AWS refused {refusal.operation_name} ({code}): {details.get('Message')}"
    if status == 403 or "AccessDenied" in code:
        return PermissionError(told)
    return ConnectionError(told) if status >= 500 or "Throttl" in code else StoreError(told)


def _fetch(s3: Any, entry: Entry, start: int, end: int, attempts: int = _FETCH_ATTEMPTS) -> bytes:
    """Return a range of bytes. boto3 repeats a failed request, but not a reply that breaks off."""
    if start >= entry.size:
        return b""
    bucket, key = _split(entry.path)
    unchanged = {"IfMatch": entry.version} if entry.version else {}
    with aws_errors(entry.path):
        reply = s3.get_object(Bucket=bucket, Key=key, Range=f"bytes={start}-{end - 1}", **unchanged)
    try:
        with aws_errors(entry.path):
            return cast(bytes, reply["Body"].read())
    except ConnectionError:
        if attempts == 1:
            raise
    return _fetch(s3, entry, start, end, attempts - 1)


def _split(path: str) -> tuple[str, str]:
    """Return the bucket and the key. This is no URL: `?`, `#` and `%` belong to the key."""
    bucket, _, key = path.partition("://")[2].partition("/")
    return bucket, key
