"""Images of sky surveys from CDS's hips2fits, kept on disk for use offline."""

import hashlib
import io
import json
import os
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.cache_folder import cache_folder
from translient_gui.model.arrays import Image
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress
from translient_gui.services import http
from translient_gui.services.waiting import Unreachable

if TYPE_CHECKING:
    from astropy.wcs import WCS

SERVER = "https://alasky.cds.unistra.fr/hips-image-services/hips2fits"
"""The default server; the environment variable TRANSLIENT_HIPS2FITS overrides it."""
TIMEOUT, PIXELS_A_SECOND = 30.0, 250_000
"""A request may take TIMEOUT seconds plus its pixels at this rate, half the usual speed."""
LEAST_COVERED = 0.25
"""Refuse a survey image if less than this fraction of its pixels have data."""


class OutsideSurvey(Unreachable):
    """The survey does not cover the field."""


def survey_image(hips: str, wcs: "WCS", offline: bool, progress: Progress) -> Image:
    """Return the survey's image on the pixel grid of this WCS. Only a valid reply is cached."""
    width, height = wcs.pixel_shape
    header = json.dumps(dict(wcs.to_header()) | {"NAXIS1": width, "NAXIS2": height})
    server = os.environ.get("TRANSLIENT_HIPS2FITS") or SERVER
    name = hashlib.sha256(f"{hips} {wcs.wcs.crval} {wcs.wcs.cdelt} {width} {height}".encode())
    path = cache_folder("surveys") / f"{name.hexdigest()[:24]}.fits"
    with suppress(OSError, Unreachable):
        return _pixels(path.read_bytes(), hips, (height, width))
    if offline:
        raise Unreachable("The survey's image is not in the cache; ask for the survey again.")
    asked = {"hips": hips, "wcs": header, "format": "fits"}
    seconds = TIMEOUT + width * height / PIXELS_A_SECOND
    image = _pixels(
        reply := http.get("hips2fits", server, asked, seconds, progress), hips, (height, width)
    )
    with suppress(OSError, InputError):  # A full disk costs only the next download.
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write_bytes(reply)
    return image


def _pixels(reply: bytes, hips: str, shape: tuple[int, int]) -> Image:
    from astropy.io import fits

    try:
        with warnings.catch_warnings():
            # A file that is cut short fails just after its warning.
            warnings.simplefilter("ignore")
            image = np.array(fits.getdata(io.BytesIO(reply)), np.float32).reshape(shape)
    except (OSError, ValueError, IndexError, TypeError) as error:
        raise Unreachable("hips2fits sent an error page, or no whole FITS image.") from error
    if np.isfinite(image).mean() < LEAST_COVERED or np.nanmin(image) == np.nanmax(image):
        raise OutsideSurvey(f"{hips} does not cover this field: its image is blank.")
    return image
