"""Locates the records of Avro containers and single messages, without decoding them."""

import bz2
import io
import json
import lzma
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from translient_gui.formats.alerts.stream import Stream
from translient_gui.formats.images.stored import Unreadable

MOST_BYTES = 200_000_000
"""The size limit in bytes of a block of alerts, packed or unpacked; a block is read whole."""
MOST_PER_BLOCK = 100_000
MOST_HEADER_BYTES = 2_000_000
EXTRA = 'needs an extra: pip install "translient-gui[rubin]"'
_TOO_LARGE = f"has a block of alerts larger than the limit of {MOST_BYTES // 10**6} MB"
_SYNC = 16


class Block(NamedTuple):
    """The position, record count and encoding of one block of Avro records."""

    offset: int
    size: int
    records: int
    codec: str
    schema: bytes | int
    """The schema as JSON, or the version number of a Rubin schema."""


def blocks(stream: Stream, start: int, end: int | None) -> Iterator[Block]:
    """Yield the blocks of the Avro file that begins at the offset `start`."""
    mark = stream.at(start, 5)
    if mark[:3] == b"\0\0\0" and len(mark) == 5 and (version := int.from_bytes(mark)):
        size = (stream.seek(0, io.SEEK_END) if end is None else end) - start - 5
        yield Block(start + 5, size, 1, "null", version)
        return
    if mark[:4] != b"Obj\x01":
        raise Unreadable("is not an Avro alert")
    cursor = _Cursor(stream, start + 4)
    header = cursor.header()
    codec, schema = header.get(b"avro.codec", b"null").decode(), _shared(header[b"avro.schema"])
    sync = cursor.take(_SYNC)
    while cursor.offset < end if end is not None else stream.at(cursor.offset, 1):
        count, size = cursor.long(), cursor.long()
        offset = cursor.offset
        cursor.offset += max(size, 0)
        if not 0 <= count <= min(MOST_PER_BLOCK, size * 1000) or cursor.take(_SYNC) != sync:
            raise ValueError("a block does not end where it should")
        yield Block(offset, size, count, codec, schema)


class OpenBlock:
    """An unpacked block, which remembers where each record read so far begins."""

    def __init__(self, stream: Stream, block: Block) -> None:
        if block.size > MOST_BYTES:
            raise Unreadable(_TOO_LARGE)
        self.block, self._starts = block, [0]
        self._schema = _parsed(block.schema)
        self._data = io.BytesIO(_unpacked(stream.at(block.offset, block.size), block.codec))

    def record(self, number: int) -> Any:
        import fastavro

        for passing in range(min(number, len(self._starts) - 1), number + 1):
            self._data.seek(self._starts[passing])
            record = fastavro.schemaless_reader(self._data, self._schema, None)
            if passing + 1 == len(self._starts):
                self._starts.append(self._data.tell())
        if isinstance(self.block.schema, int) and self._data.read(1):
            raise Unreadable("holds more than one message, or does not follow its schema")
        return record


class _Cursor:
    def __init__(self, stream: Stream, offset: int) -> None:
        self.stream, self.offset = stream, offset

    def take(self, size: int) -> bytes:
        data = self.stream.at(self.offset, size) if 0 <= size <= MOST_HEADER_BYTES else b""
        if len(data) != size:
            raise EOFError("it ends too soon")
        self.offset += size
        return data

    def long(self) -> int:
        """Read an Avro integer: seven bits per byte, with the sign in the lowest bit."""
        value = 0
        for place, byte in enumerate(self.stream.at(self.offset, 10)):
            value |= (byte & 0x7F) << 7 * place
            if byte < 0x80:
                self.offset += place + 1
                return (value >> 1) ^ -(value & 1)
        raise EOFError("it ends too soon")

    def header(self) -> dict[bytes, bytes]:
        entries, limit = {}, self.offset + MOST_HEADER_BYTES
        while count := self.long():
            if count < 0:
                self.long()
            for _ in range(abs(count)):
                key = self.take(self.long())
                entries[key] = self.take(self.long())
                if self.offset > limit:
                    raise ValueError("its header does not end")
        return entries


@lru_cache(maxsize=16)
def _shared(schema: bytes) -> bytes:
    """Return one shared copy of a schema, which every member of an archive repeats."""
    return schema


@lru_cache(maxsize=16)
def _parsed(schema: bytes | int) -> Any:
    import fastavro

    if isinstance(schema, int):
        return rubin_schema(schema)
    # ZTF's defaults break Avro's rules, and reading needs none.
    plain = json.loads(schema, object_hook=lambda d: {k: d[k] for k in d if k != "default"})
    return fastavro.parse_schema(plain)


def rubin_schema(version: int) -> Any:
    """Load a Rubin schema from the files of the package lsst-alert-packet.

    The package's code is slow to import and is not needed.
    """
    from importlib import metadata
    from pathlib import Path

    from fastavro.schema import load_schema

    major, minor = divmod(version, 100)
    try:
        package = metadata.distribution("lsst-alert-packet")
    except metadata.PackageNotFoundError:
        raise Unreadable(f"is in Rubin's wire format, which {EXTRA}") from None
    name = f"lsst/alert/packet/schema/{major}/{minor}/lsst.v{major}_{minor}.alert.avsc"
    path = Path(str(package.locate_file(name)))
    if not path.is_file():
        raise Unreadable(
            f"is not an Avro alert, or has a schema ({major}.{minor}) that is newer than "
            "the installed lsst-alert-packet"
        )
    return load_schema(str(path))


def _unpacked(data: bytes, codec: str) -> bytes:
    if codec not in _CODECS:
        raise Unreadable(f"is packed with an unknown codec, {codec[:20]!r}")
    data = _CODECS[codec](data, MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise Unreadable(_TOO_LARGE)
    return data


def _snappy(data: bytes, most: int) -> bytes:
    from imagecodecs import snappy_decode

    # The block begins with its unpacked length, seven bits to a byte.
    digits = next(n for n, byte in enumerate(data, 1) if byte < 0x80)
    if sum((byte & 0x7F) << 7 * n for n, byte in enumerate(data[:digits])) >= most:
        raise Unreadable(_TOO_LARGE)
    plain = bytes(snappy_decode(data[:-4]))
    if zlib.crc32(plain) != int.from_bytes(data[-4:]):
        raise ValueError("a block's checksum is wrong")
    return plain


def _zstandard(data: bytes, most: int) -> bytes:
    import zstandard

    return zstandard.ZstdDecompressor().stream_reader(data).read(most)


_CODECS: dict[str, Callable[[bytes, int], bytes]] = {
    "null": lambda data, most: data,
    "deflate": lambda data, most: zlib.decompressobj(-15).decompress(data, most),
    "bzip2": lambda data, most: bz2.BZ2Decompressor().decompress(data, most),
    "xz": lambda data, most: lzma.LZMADecompressor().decompress(data, most),
    "snappy": _snappy,
    "zstandard": _zstandard,
}
