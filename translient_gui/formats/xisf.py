"""Monolithic XISF files, as PixInsight and N.I.N.A. write them."""

import base64
import math
import re
import zlib
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.header import Header, split_value
from translient_gui.formats.stored import (
    StoredImage,
    Unreadable,
    check_unpacked,
    physical_copy,
    plane_of,
)
from translient_gui.model.arrays import Array

MOST_CHANNELS = 4
MOST_HEADER_BYTES = 50_000_000
_SAMPLES = {
    "UInt8": "u1",
    "UInt16": "u2",
    "UInt32": "u4",
    "UInt64": "u8",
    "Float32": "f4",
    "Float64": "f8",
}
_KEYWORDS = {
    "Observation:Time:Start": "DATE-OBS",
    "Observation:Time:End": "DATE-END",
    "Observation:Object:Name": "OBJECT",
    "Instrument:ExposureTime": "EXPTIME",
    "Instrument:Filter:Name": "FILTER",
    "Instrument:Camera:Gain": "EGAIN",
}


def xisf_images(file: BinaryIO, size: int | None) -> Iterator[StoredImage]:
    """`size` is unknown for a gzipped file."""
    length = int.from_bytes(file.read(16)[8:12], "little")
    if length > MOST_HEADER_BYTES:
        raise Unreadable(f"declares a header beyond the limit of {MOST_HEADER_BYTES // 10**6} MB")
    try:
        root = ElementTree.fromstring(file.read(length).rstrip(b"\0"))
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise Unreadable("has a damaged or truncated XISF header") from error
    creator = root.find(".//{*}Property[@id='XISF:CreatorApplication']")
    writer = "" if creator is None else creator.get("value", creator.text or "")
    for index, element in enumerate(root.iterfind("{*}Image")):
        geometry = element.get("geometry", "").split(":")
        if len(geometry) != 3 or not all(n.isdecimal() and len(n) < 19 for n in geometry):
            raise Unreadable("is an XISF file whose image is not two-dimensional")
        width, height, channels = map(int, geometry)
        if channels > MOST_CHANNELS:
            raise Unreadable(f"has {channels} channels, and at most {MOST_CHANNELS} can be read")
        # Any channel beyond those of the colour space is an alpha channel.
        colours = min(channels, 1 if element.get("colorSpace", "Gray") == "Gray" else 3)
        yield StoredImage(
            index=index,
            header=_header(element, writer),
            shape=(colours, height, width),
            read=partial(_read, file, size, element, (channels, height, width)),
        )


def _header(image: Element, writer: str) -> Header:
    header = Header({"EXTNAME": image.get("id"), "XISF WRITER": writer.strip() or "unknown"})
    for keyword in image.iterfind("{*}FITSKeyword"):
        value, _ = split_value(keyword.get("value", ""))
        header.add(keyword.get("name", ""), value, keyword.get("comment", ""))
    for item in image.iterfind("{*}Property"):
        if key := _KEYWORDS.get(item.get("id", "")):
            header.add(key, item.get("value", item.text))
        elif item.get("id") == "PixInsight:ProcessingHistory":
            header.history += re.findall(r'<instance class="(\w+)"', item.text or "")
    for key, number in _own_solution(image, bottom_up="pixinsight" in writer.lower()).items():
        header.add(key, number)
    for mosaic in image.iterfind("{*}ColorFilterArray"):
        header.add("BAYERPAT", mosaic.get("pattern"))
    header.add("IMAGETYP", image.get("imageType"))
    return header


def _own_solution(image: Element, bottom_up: bool) -> dict[str, float | str]:
    """Return the linear part of PixInsight's solution as the keywords that it used to write."""
    stem = "PCL:AstrometricSolution:"
    items = {each.get("id", "").removeprefix(stem): each for each in image.iterfind("{*}Property")}

    def numbers(name: str) -> list[float]:
        return list(np.frombuffer(base64.b64decode(items[name].text or ""), "<f8").tolist())

    try:
        projection = items["ProjectionSystem"].text or items["ProjectionSystem"].get("value")
        (ra, dec), (x, y) = (
            numbers(f"Reference{kind}Coordinates") for kind in ("Celestial", "Image")
        )
        a, b, c, d = numbers("LinearTransformationMatrix")
    except (KeyError, ValueError):
        return {}
    if projection != "Gnomonic":
        return {}
    if bottom_up:
        y, b, d = int(image.get("geometry", "").split(":")[1]) - y, -b, -d
    keys = [
        f"{name}{axis}" for name in ("CTYPE", "CRVAL", "CRPIX", "CD1_", "CD2_") for axis in (1, 2)
    ]
    values: list[float | str] = ["RA---TAN", "DEC--TAN", ra, dec, x + 0.5, y + 0.5, a, b, c, d]
    return dict(zip(keys, values, strict=True))


def _read(
    file: BinaryIO, end: int | None, image: Element, shape: tuple[int, int, int], plane: int | None
) -> Array:
    if (sample := image.get("sampleFormat", "")) not in _SAMPLES:
        raise Unreadable(f"has samples of the type {sample!r}, which is not that of a sky image")
    dtype = np.dtype((">" if image.get("byteOrder") == "big" else "<") + _SAMPLES[sample])
    size = math.prod(shape) * dtype.itemsize
    try:
        pixels = np.frombuffer(_block(file, end, image, size), dtype, math.prod(shape))
    except (Unreadable, MemoryError):
        raise
    except Exception as error:  # Each codec has an exception of its own.
        raise Unreadable(f"has damaged XISF data ({cause_of(error)})") from error
    if image.get("pixelStorage", "").lower() == "normal":
        pixels = np.moveaxis(pixels.reshape(*shape[1:], shape[0]), -1, 0)
    return physical_copy(plane_of(pixels.reshape(shape), plane))


def _block(file: BinaryIO, end: int | None, image: Element, size: int) -> bytes:
    """The image's bytes, which never grow beyond the `size` that its geometry declares."""
    place, *details = image.get("location", "").split(":")
    embedded = image.find("{*}Data")
    if place == "attachment":
        start, length = map(int, details)
        if end is None:
            check_unpacked(start + length)
        elif end < start + length:
            raise Unreadable("is truncated: it ends before its last pixel")
        if min(start, length) < 0:
            raise ValueError("its pixels have no valid place")
        file.seek(start)
        data = file.read(length)
    elif embedded is not None:
        text = embedded.text or ""
        data = bytes.fromhex(text) if embedded.get("encoding") == "hex" else base64.b64decode(text)
    else:
        raise Unreadable("keeps its pixels in another file; save it as a monolithic XISF")
    attributes = image.attrib | ({} if embedded is None else embedded.attrib)
    if "compression" not in attributes:
        return data
    check_unpacked(size)
    codec, *numbers = attributes["compression"].split(":")
    parts, start, left = [], 0, size
    for subblock in attributes.get("subblocks", f"{len(data)},{size}").split(":"):
        packed, unpacked = map(int, subblock.split(","))
        if not 0 < unpacked <= left:
            raise ValueError("its blocks do not add up to the image")
        parts.append(_decompress(codec.removesuffix("+sh"), data[start : start + packed], unpacked))
        start, left = start + packed, left - unpacked
    data = b"".join(parts)
    if codec.endswith("+sh"):
        return np.frombuffer(data, np.uint8).reshape(int(numbers[1]), -1).T.tobytes()
    return data


def _decompress(codec: str, data: bytes, size: int) -> bytes:
    if codec == "zlib":
        stream = zlib.decompressobj()
        unpacked = stream.decompress(data, size + 1)
        if not stream.eof:  # The checksum comes last.
            raise ValueError("its compressed block does not end with the image")
        return unpacked
    if codec in ("lz4", "lz4hc"):
        import lz4.block

        return lz4.block.decompress(data, uncompressed_size=size)
    if codec == "zstd":
        import zstandard

        return zstandard.ZstdDecompressor().stream_reader(data).read(size)
    raise Unreadable(f"is compressed with {codec!r}; save it with zlib, LZ4 or Zstandard")
