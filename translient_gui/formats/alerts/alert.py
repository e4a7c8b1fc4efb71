"""One alert, whichever survey sent it, and what the surveys' readers share."""

import hashlib
import io
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.times import iso_time
from translient_gui.formats.images.sources import FilePart, images_in
from translient_gui.formats.images.stored import Unreadable
from translient_gui.model.arrays import Image
from translient_gui.model.frame import Frame, FrameInfo

LARGEST_STAMP = 1024
LATEST_MJD = 125_000


class HistoryPoint(NamedTuple):
    """One detection or upper limit in an alert's light curve."""

    mjd: float
    band: str
    mag: float
    """The magnitude of the difference from the template, or the upper limit."""
    error: float
    """NaN for an upper limit."""
    upper_limit: bool
    sign: int = 0
    """+1 if brighter than the template, −1 if fainter."""


@dataclass(frozen=True, kw_only=True)
class Alert:
    """One survey alert: its stamps, its measurements and its history."""

    name: str
    """The survey's name for the object."""
    path: Path
    sign: int
    """+1 if the survey found the science frame the brighter, −1 if the fainter, 0 if unknown."""
    fields: dict[str, str]
    """The alert's own values, by label, ready to show."""
    ra: float | None
    dec: float | None
    fwhm: float | None
    """The FWHM of the detection in pixels, which is not always the seeing."""
    new: Frame
    ref: Frame
    difference: Image | None
    """The survey's difference stamp, as stored: template minus science where `sign` is −1."""
    centre: tuple[int, int]
    """The x and y of the alert's source: the middle of the stamp before any cropping."""
    address: str
    """The address from which `read_alert` reads this alert again."""
    survey: str
    magnitude: float | None
    """The magnitude of the change, as the survey measured it."""
    band: str
    survey_score: float | None
    """The survey's own real/bogus score, 0 to 1."""
    asteroid: str
    """The name of the known asteroid at this position, or an empty string."""
    history: tuple[HistoryPoint, ...]
    """The survey's measurements in order of time, including this detection."""
    known_for: float = 0.0
    """Days from the survey's first detection at this place to its last."""
    psfs: tuple[Image, Image] | None = None
    """The PSFs of the science frame and the template, if the alert carries them."""
    survey_flag: str = ""
    """The survey's own flag for the detection, such as ``dipole``."""
    identity: str = ""
    """A hash that identifies this alert, whichever file holds it and wherever in that file."""
    values: dict[str, float | str] = field(default_factory=dict)
    """The packet's numeric and text values for this detection, by lower-case name."""

    @property
    def has_variance(self) -> bool:
        return self.new.variance is not None and self.ref.variance is not None

    @property
    def file_name(self) -> str:
        """The address without its folder."""
        return FilePart.parse(self.address).name


class Plane(NamedTuple):
    """One image of a stamp's FITS file, with its header."""

    header: Header
    pixels: Image


def identity_of(packet: Mapping[str, Any]) -> str:
    """Return a hash of the alert's ID and its science and template stamps.

    The ID alone is not enough: it may be missing or, in a simulation, the same for every alert.
    """
    digest = hashlib.sha256(str(packet.get("candid") or packet.get("diasourceid")).encode())
    for kind in ("science", "template"):
        digest.update(_stamp_file(packet, kind))
    return digest.hexdigest()


def _stamp_file(packet: Mapping[str, Any], kind: str) -> bytes:
    data = packet.get(f"cutout{kind}")
    data = data.get("stampData") if isinstance(data, dict) else data
    return data if isinstance(data, bytes) else b""


def planes_of(packet: Mapping[str, Any], kind: str, most: int = 1) -> list[Plane]:
    """Return up to `most` images of a stamp's FITS file; none if the alert lacks this stamp."""
    if not (data := _stamp_file(packet, kind)):
        return []
    planes = []
    try:
        with images_in(io.BytesIO(data)) as images:
            for image in islice(images, most):
                shape = image.shape
                if len(shape) != 2 or not 0 < min(shape) <= max(shape) <= LARGEST_STAMP:
                    raise Unreadable(f"is not an image of up to {LARGEST_STAMP} pixels a side")
                planes.append(Plane(image.header, image.read(None).astype(np.float32, copy=False)))
    except Unreadable as error:
        raise Unreadable(f"has a {kind} stamp that {error}") from error
    except (OSError, EOFError, zlib.error) as error:
        raise Unreadable(f"has a {kind} stamp with damaged compressed data") from error
    return planes


def stamps_of(
    packet: Mapping[str, Any], most: int
) -> tuple[list[Plane], list[Plane], Image | None]:
    """Return the planes of the science and template stamps, and the survey's difference."""
    science, template = (planes_of(packet, kind, most) for kind in ("science", "template"))
    if not science or not template:
        raise Unreadable(f"has no {'template' if science else 'science'} stamp")
    shape = science[0].pixels.shape
    if shape != template[0].pixels.shape:
        raise Unreadable("has science and template stamps of different sizes")
    fitting = (image for _, image in planes_of(packet, "difference") if image.shape == shape)
    return science, template, next(fitting, None)


def stamp_frame(pixels: Image, part: FilePart, kind: str, **facts: Any) -> Frame:
    """Return a stamp as a frame, with `facts` as further fields of its `FrameInfo`."""
    name, (h, w) = f"{part.name} ({kind})", pixels.shape
    info = FrameInfo(name=name, shape=(h, w), path=part.path, **facts)
    return Frame(np.array(pixels, np.float32, order="C"), info)


def records(packet: Mapping[str, Any], key: str) -> list[dict[str, Any]]:
    """Return the records that a packet lists under `key`, or an empty list."""
    found = packet.get(key)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []


def scalars(values: Mapping[str, Any]) -> dict[str, float | str]:
    """Return the numeric and text values, with their keys in lower case."""
    return {k.lower(): v for k, v in values.items() if isinstance(v, int | float | str)}


def number(values: Mapping[str, Any], key: str) -> float | None:
    """Return the value under `key` if it is a finite number, or else None."""
    value = values.get(key)
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def shown(values: Mapping[str, Any], key: str, form: str) -> str:
    """Return the value under `key` formatted for display, or "" if it is missing."""
    value = values.get(key) if form == "{}" else number(values, key)
    return "" if value is None else form.format(value)


def shown_time(mjd: float | None) -> str:
    """Return an MJD as a UTC date and time for display, or "" if it is unknown."""
    return "" if mjd is None else f"{iso_time(mjd)[:19].replace('T', ' ')} UTC"
