"""A file as chunks of UTF-8, whatever its compression and encoding."""

from __future__ import annotations

import codecs
import contextlib
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, cast

from mr_graph.errors import InputError
from mr_graph.formats import workbooks
from mr_graph.formats.layout import Source
from mr_graph.storage import store_for
from mr_graph.storage.base import is_from_store

#: Enough text for a scanner's call to cost next to nothing, and little enough for the cache.
CHUNK = 1 << 20

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "deflate": rb"\x78\x9c",  # Hadoop's default codec
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@contextlib.contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    """Open an input. One that is missing or forbidden is the user's to put right."""
    try:
        with store_for(path).open(path) as stream:
            yield stream
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(error.strerror or str(error), path) from None


@contextlib.contextmanager
def seekable(path: str) -> Iterator[BinaryIO]:
    """Open an input for random access, by way of a local copy if its store has none."""
    with opened(path) as stream:
        if store_for(path).seekable:
            yield stream
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(stream, copy)
            copy.seek(0)
            yield cast(BinaryIO, copy)


@contextlib.contextmanager
def refusing_damage(path: str | None, cause: str, *kinds: type[Exception]) -> Iterator[None]:
    """Blame the file for a library's OSError or error of these `kinds`, which fills any `{}`."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, (OSError, *kinds)) or is_from_store(error):
            raise
        raise InputError(cause.format(error), path) from None


def read_chunks(stream: BinaryIO, count: int | None = None, size: int = CHUNK) -> Iterator[bytes]:
    """Yield the next `count` bytes, or all that are left."""
    while chunk := stream.read(size if count is None else min(size, count)):
        if count is not None:
            count -= len(chunk)
        yield chunk


def text_of(stream: BinaryIO, source: Source, size: int | None = None) -> Iterator[bytes]:
    """Yield the whole text of a source, reading `size` bytes of its file at a time."""
    layout = source.layout
    if layout.sheet:
        return sheet_text(source.path, layout.sheet)
    chunks = read_chunks(stream, size=size or (CHUNK // 4 if layout.compression else CHUNK))
    return transcoded(decompressed(chunks, layout.compression, source.path), layout.encoding)


def sheet_text(path: str, sheet: str) -> Iterator[bytes]:
    with seekable(path) as stream:
        yield from workbooks.text_of(stream, path, sheet)


def compression_of(start: bytes) -> str | None:
    return next((name for name, magic in _SIGNATURES.items() if re.match(magic, start)), None)


def encoding_of(start: bytes, given: str | None) -> str:
    """Go by a byte-order mark, then by the user, then by the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if given not in (None, "utf-16"):
        return str(given)
    even, odd = start[0:4096:2], start[1:4096:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 50:
            return encoding
    return "utf-16-le" if given else "utf-8"


def decompressed(chunks: Iterable[bytes], compression: str | None, path: str) -> Iterator[bytes]:
    """Yield the content of one or more compressed streams, about `CHUNK` bytes at a time."""
    if compression is None:
        yield from chunks
        return
    decoder, failure = _decompressor(compression)
    for data in chunks:
        more = True
        while more:
            if decoder.eof:
                if not (data := data.lstrip(b"\0")):  # padding, as on a tape
                    break
                decoder, _ = _decompressor(compression)
            try:
                text = decoder.decompress(data, CHUNK)
            except failure as error:
                raise InputError(f"the {compression} data is damaged ({error})", path) from None
            yield text
            data = decoder.unused_data if decoder.eof else getattr(decoder, "unconsumed_tail", b"")
            more = bool(data) or len(text) == CHUNK
    if not decoder.eof:
        raise InputError(
            f"the {compression} data is cut short (truncated); download or copy the file again",
            path,
        )


def _decompressor(compression: str) -> tuple[Any, type[Exception]]:
    if compression == "bzip2":
        import bz2

        return bz2.BZ2Decompressor(), OSError
    if compression == "xz":
        import lzma

        return lzma.LZMADecompressor(memlimit=1 << 27), lzma.LZMAError
    if compression == "zstd":
        import zstandard

        return _Zstandard(zstandard.ZstdDecompressor().decompressobj()), zstandard.ZstdError
    return zlib.decompressobj(31 if compression == "gzip" else 15), zlib.error


class _Zstandard:
    """Bounds the output of zstandard's decoder as zlib does, by feeding it little at a time."""

    _SIP = 128  # four bytes can stand for 128 KB

    def __init__(self, decoder: Any) -> None:
        self._decoder = decoder
        self.eof, self.unused_data, self.unconsumed_tail = False, b"", b""

    def decompress(self, data: bytes, most: int) -> bytes:
        text, at = bytearray(), 0
        while at < len(data) and len(text) < most and not self._decoder.eof:
            text += self._decoder.decompress(data[at : at + self._SIP])
            at += self._SIP
        self.eof, self.unconsumed_tail = self._decoder.eof, data[at:]
        self.unused_data = self._decoder.unused_data + self.unconsumed_tail
        return bytes(text)


def transcoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """Yield text as UTF-8. What cannot be decoded stays invalid, and is refused in a name."""
    if encoding == "utf-8":
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(encoding)("mr-graph-invalid")
    for chunk in chunks:
        yield decoder.decode(chunk).encode(errors="surrogatepass")
    yield decoder.decode(b"", True).encode(errors="surrogatepass")


def _as_surrogate(error: Any) -> tuple[str, int]:
    return "\udcff", error.end


codecs.register_error("mr-graph-invalid", _as_surrogate)


def line_at(chunks: Iterable[bytes], offset: int) -> int:
    """Return the number of the line that holds the byte at `offset`."""
    line, last = 1, b""
    for chunk in chunks:
        text = chunk[:offset]
        line += text.count(b"\n")
        if b"\r" in text or last == b"\r":
            line += text.count(b"\r") - (last + text).count(b"\r\n")
        last = text[-1:] or last
        offset -= len(text)
        if not offset:
            break
    return line
