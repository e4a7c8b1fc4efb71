"""PNG and JPEG. Pillow reads their headers, but would cut a colour PNG of 16 bits to 8."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, BinaryIO

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from translient_gui.formats.images.pictures.common import colours_first, decoding, not_linear
from translient_gui.formats.images.pictures.metadata import exif_tags, picture_header
from translient_gui.formats.images.stored import (
    StoredImage,
    Unreadable,
    check_unpacked,
    physical_copy,
    plane_of,
)
from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice

_BIT_DEPTH_AT = 24


def png_images(file: BinaryIO) -> Iterator[StoredImage]:
    """Yield the image of a PNG file."""
    with decoding("PNG"):
        picture = PngImageFile(file)
    file.seek(_BIT_DEPTH_AT)
    bits, gamma = file.read(1)[0], picture.info.get("gamma")

    def decode() -> Array:
        from imagecodecs import png_decode

        check_unpacked(picture.width * picture.height * len(picture.getbands()) * bits // 8)
        file.seek(0)
        return png_decode(file.read())

    doubt = None
    if not (gamma and abs(gamma - 1) < 0.01):
        if gamma or "srgb" in picture.info:
            doubt = not_linear("is a PNG with a gamma curve for display")
        elif bits <= 8:
            doubt = not_linear("is a PNG of 8 bits")
    yield _image(picture, "PNG", decode, doubt)


def jpeg_images(file: BinaryIO) -> Iterator[StoredImage]:
    """Yield the image of a JPEG file."""
    with decoding("JPEG"):
        picture = JpegImageFile(file)
    if picture.mode not in ("L", "RGB"):
        raise Unreadable("is a JPEG of printing colours; save it as grey or RGB")
    yield _image(picture, "JPEG", lambda: np.asarray(picture), not_linear("is a JPEG"))


def _image(
    picture: Any, kind: str, decode: Callable[[], Array], doubt: Notice | None
) -> StoredImage:
    texts = []
    for key, value in picture.info.items():
        text = value.decode("latin-1") if key == "comment" and isinstance(value, bytes) else value
        if isinstance(text, str):  # A keyword and its value, or whole cards.
            texts.append(f"{key} = {text}" if str(key).isupper() and "=" not in text else text)
    header, notices = picture_header(texts, exif_tags(picture.info.get("exif", b"")))

    @cache
    def planes() -> Array:
        with decoding(kind):
            return colours_first(decode())

    return StoredImage(
        index=0,
        header=header,
        shape=(3 if picture.mode in ("RGB", "RGBA", "P") else 1, picture.height, picture.width),
        read=lambda plane: physical_copy(plane_of(planes(), plane)),
        notices=(*notices, doubt) if doubt else notices,
    )
