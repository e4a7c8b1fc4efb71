"""A picture's EXIF tags and embedded FITS cards, as one header."""

import re
import struct
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, BinaryIO

from PIL.ExifTags import IFD, Base
from PIL.Image import Exif

from translient_gui.formats.headers.header import Header
from translient_gui.model.notice import Notice

_LONGEST_TEXT = 1_000_000
_OF_THE_FITS_LAYOUT = re.compile(
    r"(CTYPE|CRVAL|CRPIX|CDELT|CROTA|CUNIT|CD|PC|PV|NAXIS|AMD[XY]|PPO|CNPIX)[\d_]+|PLT.*|[AB]P?_.*"
    r"|(TRIM|DATA|BIAS)SEC|ROWORDER|EXTNAME|BSOFTEN"
)
"""Matches the keywords that depend on the FITS layout, which a picture cannot use.

Some programs flip the rows when they convert from FITS, and some do not.
"""
_STAMP = re.compile(r"(\d{4})[:-](\d\d)[:-](\d\d)[ T](\d\d:\d\d:\d\d)")


def exif_tags(source: BinaryIO | bytes) -> dict[int, Any]:
    """Return the tags of a TIFF-like file or an EXIF block, or none if they are damaged."""
    exif = Exif()
    damage = (OSError, SyntaxError, ValueError, TypeError, KeyError, OverflowError, struct.error)
    with warnings.catch_warnings(), suppress(*damage):
        warnings.simplefilter("ignore")
        if isinstance(source, bytes):
            exif.load(source)
        else:
            source.seek(0)
            exif.load_from_fp(source)
        return {**exif, **exif.get_ifd(IFD.Exif)}
    return {}


def picture_header(
    texts: Iterable[str], exif: Mapping[int, Any]
) -> tuple[Header, tuple[Notice, ...]]:
    """Return a header from the FITS cards in `texts`, completed from EXIF, and any notices."""
    cards, header = Header.of_text("\n".join(text[:_LONGEST_TEXT] for text in texts)), Header()
    for key, value in cards.values.items():
        if not _OF_THE_FITS_LAYOUT.fullmatch(key):
            header.add(key, value, cards.comments[key])
    _add_exif(header, exif)
    unused = Notice(
        "solution_not_used",
        "holds a sky solution, which was not used: programs differ on which way up it is meant",
    )
    return header, (unused,) * ("CRVAL1" in cards)


def _add_exif(header: Header, exif: Mapping[int, Any]) -> None:
    def text(tag: int) -> str:
        return str(exif.get(tag, "")).strip("\0 ")

    with suppress(TypeError, ValueError, ZeroDivisionError):
        if "EXPOSURE" not in header and (exposure := float(exif.get(Base.ExposureTime, 0))) > 0:
            header.add("EXPTIME", exposure)
    header.add("INSTRUME", text(Base.Model))
    # The plain DateTime tag is when the file was last saved.
    if stamp := _STAMP.match(text(Base.DateTimeOriginal)):
        fraction = text(Base.SubsecTimeOriginal)
        zone = re.fullmatch(r"[+-]\d\d:\d\d", text(Base.OffsetTimeOriginal))
        moment = "{}-{}-{}T{}".format(*stamp.groups()) + f".{fraction}" * fraction.isdecimal()
        header.add("DATE-OBS", moment + (zone[0] if zone else ""), "" if zone else "local time")
