"""SER video: a header, the frames uncompressed, and then a UTC time for each."""

import struct
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import BinaryIO

import numpy as np

from translient_gui.formats.headers.header import Header
from translient_gui.formats.images.pictures.common import colours_first, grey
from translient_gui.formats.images.stored import StoredImage, Unreadable
from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice

_HEADER = struct.Struct("<14s4x6i40x40s40x16x")
_MOSAICS = {8: "RGGB", 9: "GRBG", 10: "GBRG", 11: "BGGR"}
_THREE_COLOURS = (100, 101)
_SAMPLED_BYTES = 1 << 16


def ser_images(file: BinaryIO) -> Iterator[StoredImage]:
    """Yield a SER video as one cube with a plane for each frame."""
    size = file.seek(0, 2)
    file.seek(0)
    if size < _HEADER.size:
        raise Unreadable("is truncated inside its SER header")
    _, colour, flag, width, height, bits, declared, camera = _HEADER.unpack(file.read(_HEADER.size))
    if min(width, height) < 1 or not 1 <= bits <= 16 or declared < 0:
        raise Unreadable("has a damaged SER header that gives no valid frame size")
    samples, depth = 3 if colour in _THREE_COLOURS else 1, 1 if bits <= 8 else 2
    length = width * height * samples * depth
    held = (size - _HEADER.size) // length
    if not held:
        raise Unreadable("is truncated: it ends before the last pixel of its first frame")
    # A capture that is cut short never writes its count, or its times.
    count = min(declared or held, held)
    stamps = _HEADER.size + count * length
    timed = count == declared and size >= stamps + 8 * count
    cut = Notice("video_cut_short", f"was cut short: its {count:,} whole frames have no times")

    def read(plane: int | None) -> Array:
        dtype = "u1" if depth == 1 else _byte_order(file, length, flag) + "u2"
        file.seek(_HEADER.size + (plane or 0) * length)
        pixels = np.frombuffer(file.read(length), dtype)
        return grey(colours_first(pixels.reshape(height, width, samples)))

    def own_header(plane: int) -> Header:
        file.seek(stamps + 8 * plane)
        return Header({"DATE-AVG": _moment(file.read(8)) if timed else None})

    name = camera.split(b"\0")[0].decode("latin-1")
    yield StoredImage(
        index=0,
        header=Header({"BAYERPAT": _MOSAICS.get(colour), "INSTRUME": name}),
        shape=(count, height, width),
        read=read,
        plane_header=own_header,
        notices=(cut,) * (count != declared),
    )


def _byte_order(file: BinaryIO, length: int, flag: int) -> str:
    """Return the byte order, judged from the first frame, since most programs set the flag wrong.

    With its bytes swapped, an image's noise is in the high byte, and neighbours differ wildly.
    """
    file.seek(_HEADER.size + length // 4 * 2)
    sample = file.read(min(length // 4 * 2, _SAMPLED_BYTES))
    little, big = (
        np.abs(np.diff(np.frombuffer(sample, order + "u2").astype(int))).sum() for order in "<>"
    )
    return "<>"[bool(flag) if little == big else bool(big < little)]


def _moment(stamp: bytes) -> str | None:
    """Return a SER time stamp as ISO text, or None if it is invalid.

    The stamp counts tenths of a microsecond since the year 1; its top two bits are ignored.
    """
    ticks = int.from_bytes(stamp, "little") % 2**62
    try:
        moment = datetime(1, 1, 1) + timedelta(microseconds=ticks // 10)
    except OverflowError:
        return None
    return moment.isoformat() if moment.year > 1900 else None
