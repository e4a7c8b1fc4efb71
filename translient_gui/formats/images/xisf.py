"""Monolithic XISF files, as PixInsight and N.I.N.A. write them."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Any, BinaryIO
from xml.etree.ElementTree import SubElement

import numpy as np
from xisf import XISF

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.headers.header import Header
from translient_gui.formats.images.stored import (
    StoredImage,
    Unreadable,
    check_unpacked,
    physical_copy,
    plane_of,
)
from translient_gui.model.arrays import Array

MOST_CHANNELS = 4
MOST_HEADER_BYTES = 50_000_000
_NAMESPACE = "{http://www.pixinsight.com/xisf}"
_KEYWORDS = {
    "Observation:Time:Start": "DATE-OBS",
    "Observation:Time:End": "DATE-END",
    "Observation:Object:Name": "OBJECT",
    "Instrument:ExposureTime": "EXPTIME",
    "Instrument:Filter:Name": "FILTER",
    "Instrument:Camera:Gain": "EGAIN",
}


class _TolerantXisf(XISF):
    """Supplies two parts of a header that the library requires, and small programs leave out."""

    def _analyze_header(self) -> None:
        root = self.get_metadata_xml()
        if root.find(f"{_NAMESPACE}Metadata") is None:
            SubElement(root, f"{_NAMESPACE}Metadata")
        for keyword in root.iterfind(".//{*}FITSKeyword"):
            keyword.attrib.setdefault("comment", "")
        super()._analyze_header()


def xisf_images(file: BinaryIO, size: int | None) -> Iterator[StoredImage]:
    """Yield the images of an open file. `size` is unknown for a gzipped one."""
    if size is None:
        raise Unreadable("is a compressed XISF file; unpack it first")
    if int.from_bytes(file.read(16)[8:12], "little") > MOST_HEADER_BYTES:
        raise Unreadable(f"declares a header beyond the limit of {MOST_HEADER_BYTES // 10**6} MB")
    try:
        stored = _TolerantXisf(file.name)
    except Exception as error:  # The library has no exception of its own.
        raise Unreadable(f"has a damaged or truncated XISF header ({cause_of(error)})") from error
    writer = (stored.get_file_metadata().get("XISF:CreatorApplication") or {}).get("value") or ""
    elements = stored.get_metadata_xml().iterfind(f"{_NAMESPACE}Image")
    for index, (image, element) in enumerate(
        zip(stored.get_images_metadata(), elements, strict=True)
    ):
        if len(image["geometry"]) != 3 or min(image["geometry"]) < 1:
            raise Unreadable("is an XISF file whose image is not two-dimensional")
        width, height, channels = image["geometry"]
        if channels > MOST_CHANNELS:
            raise Unreadable(f"has {channels} channels, and at most {MOST_CHANNELS} can be read")
        # Any channel beyond those of the colour space is an alpha channel.
        colours = min(channels, 1 if image.get("colorSpace", "Gray") == "Gray" else 3)
        header = _header(image, writer)
        for mosaic in element.iterfind("{*}ColorFilterArray"):
            header.add("BAYERPAT", mosaic.get("pattern"))
        read = partial(_pixels, stored, size, index)
        yield StoredImage(index=index, header=header, shape=(colours, height, width), read=read)


def _header(image: dict[str, Any], writer: str) -> Header:
    header = Header({"EXTNAME": image.get("id"), "XISF WRITER": writer.strip() or "unknown"})
    for key, cards in image["FITSKeywords"].items():
        for card in cards:
            header.add(key, card["value"].replace("''", "'"), card["comment"])
    properties = {name: item.get("value") for name, item in image["XISFProperties"].items()}
    for name, key in _KEYWORDS.items():
        header.add(key, properties.get(name))
    history = properties.get("PixInsight:ProcessingHistory") or ""
    header.history += re.findall(r'<instance class="(\w+)"', history)
    height = image["geometry"][1] if "pixinsight" in writer.lower() else None
    for key, value in _own_solution(properties, height).items():
        header.add(key, value)
    header.add("IMAGETYP", image.get("imageType"))
    return header


def _own_solution(properties: dict[str, Any], height: int | None) -> dict[str, float | str]:
    """Return the linear part of PixInsight's solution as the keywords that it used to write.

    With a ``height`` they count rows from the bottom, as PixInsight's keywords do.
    """
    own = {name.removeprefix("PCL:AstrometricSolution:"): v for name, v in properties.items()}
    try:
        (ra, dec), (x, y) = (own[f"Reference{kind}Coordinates"] for kind in ("Celestial", "Image"))
        (a, b), (c, d) = own["LinearTransformationMatrix"]
    except (KeyError, ValueError):
        return {}
    if own.get("ProjectionSystem") != "Gnomonic":
        return {}
    if height:
        y, b, d = height - y, -b, -d
    keys = [
        f"{name}{axis}" for name in ("CTYPE", "CRVAL", "CRPIX", "CD1_", "CD2_") for axis in (1, 2)
    ]
    values: list[float | str] = ["RA---TAN", "DEC--TAN", ra, dec, x + 0.5, y + 0.5, a, b, c, d]
    return dict(zip(keys, values, strict=True))


def _pixels(stored: XISF, size: int, index: int, plane: int | None) -> Array:
    image = stored.get_images_metadata()[index]
    if image["location"][0] != "attachment" or image.get("subblocks", "").count(":"):
        raise Unreadable("keeps its pixels in its header or in several blocks; save it as FITS")
    if sum(image["location"][1:]) > size:
        raise Unreadable("is truncated: it ends before its last pixel")
    if "compression" in image:
        check_unpacked(math.prod(image["geometry"]) * image["dtype"].itemsize)
        check_unpacked(image["compression"][1])
    try:
        pixels = stored.read_image(index, "channels_first")
    except MemoryError:
        raise
    except Exception as error:  # Each codec has an exception of its own.
        raise Unreadable(f"has damaged XISF data ({cause_of(error)})") from error
    # The library takes every file to be little-endian and planar.
    if image.get("byteOrder") == "big":
        pixels = pixels.byteswap()
    if image.get("pixelStorage", "").lower() == "normal":
        pixels = np.moveaxis(pixels.reshape(*pixels.shape[1:], len(pixels)), -1, 0)
    return physical_copy(plane_of(pixels, plane))
