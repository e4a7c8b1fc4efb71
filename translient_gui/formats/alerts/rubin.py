"""Rubin's alerts: stamps in nanojanskys on one grid, each with its variance and PSF."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from translient_gui.formats.alerts.alert import (
    LATEST_MJD,
    Alert,
    HistoryPoint,
    Plane,
    identity_of,
    number,
    records,
    scalars,
    shown,
    shown_time,
    stamp_frame,
    stamps_of,
)
from translient_gui.formats.headers.dates import to_utc
from translient_gui.formats.images.sources import FilePart
from translient_gui.formats.images.stored import Unreadable
from translient_gui.model.arrays import Image
from translient_gui.model.frame import Frame

AB_OF_ONE_NANOJANSKY = 31.4
DETECTION_SIGMAS = 5.0
"""Rubin's detection threshold in σ, used for the upper limit of a visit with no detection."""
_PIXEL_FLAGS = {
    "pixelFlags_saturated": "saturated",
    "pixelFlags_cr": "cosmic ray",
    "pixelFlags_interpolated": "interpolated",
    "pixelFlags_streak": "streak",
}
_SHOWN = {
    "ra": ("RA", "{:.6f}°"),
    "dec": ("Dec", "{:+.6f}°"),
    "psfFlux": ("Flux of the change", "{:+,.0f} nJy"),
    "snr": ("Survey's significance", "{:.1f}"),
    "reliability": ("Real/bogus score", "{:.2f}"),
}


def rubin_alert(packet: dict[str, Any], part: FilePart) -> Alert:
    """Convert a decoded Rubin packet to an `Alert`."""
    source = packet["diasource"]
    science, template, difference = stamps_of(packet, 3)
    asteroid, history = _asteroid(packet), tuple(sorted(_history(packet)))
    detected = [point.mjd for point in history if not point.upper_limit]
    identifier = _identifier(packet.get("diasourceid")) or _identifier(source.get("diaSourceId"))
    name = _identifier(source.get("diaObjectId")) or asteroid or identifier or part.path.stem
    band, flux, time = str(source.get("band") or ""), number(source, "psfFlux"), _time(source)
    sign, magnitude = int(np.sign(flux or 0)), _magnitude(flux) if flux else None
    flag = "dipole" if source.get("isDipole") else ""
    fields = {
        "Object": name,
        "Survey": "Rubin",
        "Alert": identifier,
        "Mid-exposure": shown_time(time),
        "Filter": band,
        "Survey's sign": ("", "brighter", "fainter")[sign],
        "Magnitude of the change": "" if magnitude is None else f"{magnitude:.2f}",
        **{label: shown(source, key, form) for key, (label, form) in _SHOWN.items()},
        "Survey's flag": flag,
        "Its pixels": ", ".join(word for key, word in _PIXEL_FLAGS.items() if source.get(key)),
        "Known asteroid": asteroid,
    }
    new, psf_new = _frame(science, part, "science", target=name, band=band, time=time)
    ref, psf_ref = _frame(template, part, "template", target=name, band=band)
    return Alert(
        name=name,
        path=part.path,
        address=str(part),
        identity=identity_of(packet),
        survey="Rubin",
        sign=sign,
        fields={label: text for label, text in fields.items() if text},
        values=scalars(source),
        ra=number(source, "ra"),
        dec=number(source, "dec"),
        fwhm=None,
        magnitude=magnitude,
        band=band,
        survey_score=number(source, "reliability"),
        survey_flag=flag,
        asteroid=asteroid,
        history=history,
        known_for=max(detected, default=0) - min(detected, default=0),
        new=new,
        ref=ref,
        difference=difference,
        centre=_centre(science[0]),
        psfs=None if psf_new is None or psf_ref is None else (psf_new, psf_ref),
    )


def _frame(
    planes: list[Plane], part: FilePart, kind: str, **facts: Any
) -> tuple[Frame, Image | None]:
    """Return a stamp as a frame with its variance, and its PSF if that is usable."""
    named = {plane.header.text("EXTNAME").upper(): plane.pixels for plane in planes}
    frame, variance = stamp_frame(planes[0].pixels, part, kind, **facts), named.get("UNCERT")
    if variance is not None and variance.shape != frame.data.shape:
        raise Unreadable(f"has a {kind} stamp and a variance of different sizes")
    psf = named.get("PSFIMAGE")
    usable = psf is not None and np.isfinite(psf).all() and psf.sum() > 0
    return replace(
        frame, variance=variance
    ), psf / psf.sum() if usable and psf is not None else None


def _centre(stamp: Plane) -> tuple[int, int]:
    """Return the source's (x, y): the WCS reference pixel, even in a cropped stamp."""
    places = []
    for key, length in zip(("CRPIX1", "CRPIX2"), stamp.pixels.shape[::-1], strict=True):
        place = round((stamp.header.number(key) or 0) - 1)
        places.append(place if 0 <= place < length else length // 2)
    return places[0], places[1]


def _identifier(value: Any) -> str:
    """Return an ID as text, or "" for a float, which has lost digits (as in pandas)."""
    return str(value) if value and isinstance(value, int | str) else ""


def _asteroid(packet: dict[str, Any]) -> str:
    for record, key in (
        ("mpcorbits", "designation"),
        ("sssource", "designation"),
        ("mpcorb", "mpcDesignation"),
    ):
        if isinstance(found := packet.get(record), dict) and found.get(key):
            return str(found[key])
    source = packet["diasource"]
    unnamed = number(source, "ssObjectId")
    return f"Solar System object {_identifier(source['ssObjectId'])}".strip() if unnamed else ""


def _time(source: dict[str, Any]) -> float | None:
    tai = number(source, "midpointMjdTai")
    return to_utc(tai, "TAI") if tai and 0 < tai < LATEST_MJD else None


def _magnitude(flux: float) -> float:
    return AB_OF_ONE_NANOJANSKY - 2.5 * math.log10(abs(flux))


def _history(packet: dict[str, Any]) -> Iterator[HistoryPoint]:
    """Yield the detections, and the forced photometry of the visits without one."""
    own = packet["diasource"]
    detections = [*records(packet, "prvdiasources"), own]
    visits = {
        number(each, "midpointMjdTai"): (each, False)
        for each in records(packet, "prvdiaforcedsources")
    }
    visits |= {number(each, "midpointMjdTai"): (each, True) for each in detections}
    # Leap seconds do not show in a light curve, so one conversion serves every point.
    to_clock = (_time(own) or 0) - own["midpointMjdTai"] if _time(own) else 0
    for tai, (source, detected) in visits.items():
        flux, error = number(source, "psfFlux"), number(source, "psfFluxErr") or math.nan
        if tai is None or not flux:
            continue
        time, band = tai + to_clock, str(source.get("band") or "")
        if detected or abs(flux) >= DETECTION_SIGMAS * error:
            spread = 2.5 / math.log(10) * error / abs(flux)
            yield HistoryPoint(time, band, _magnitude(flux), spread, False, 1 if flux > 0 else -1)
        elif error > 0:
            yield HistoryPoint(time, band, _magnitude(DETECTION_SIGMAS * error), math.nan, True)
