"""ZTF and WINTER alerts: three small stamps with no PSF, variance or common flux scale."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from translient_gui.formats.alerts.alert import (
    LATEST_MJD,
    Alert,
    HistoryPoint,
    identity_of,
    number,
    records,
    scalars,
    shown,
    shown_time,
    stamp_frame,
    stamps_of,
)
from translient_gui.formats.headers.dates import DAY, JD_OF_MJD_ZERO
from translient_gui.formats.images.sources import FilePart
from translient_gui.model.arrays import Image

ZTF_STAMP = 63
AT_ASTEROID = 5.0
"""Accept the survey's asteroid only within this many arcseconds of the detection.

The survey names the nearest asteroid within 30″, which may be unrelated.
"""
_BANDS = {"ZTF": {1: "g", 2: "r", 3: "i"}, "WINTER": {1: "Y", 2: "J", 3: "H"}}
_UNKNOWN = (None, "", "null", -999)
# The alert's key: its label and its format.
_SHOWN = {
    "ra": ("RA", "{:.6f}°"),
    "dec": ("Dec", "{:+.6f}°"),
    "magpsf": ("Magnitude of the change", "{:.2f}"),
    "sigmapsf": ("Magnitude error", "{:.2f}"),
    "scorr": ("Survey's significance", "{:.1f}"),
    "rb": ("Real/bogus score", "{:.2f}"),
    "drb": ("Deep real/bogus score", "{:.2f}"),
    "fwhm": ("FWHM of the detection", "{:.2f} px"),
    "magnr": ("Nearest template source", "{:.2f} mag"),
    "distnr": ("Distance to it", "{:.2f} px"),
    "ssnamenr": ("Known asteroid", "{}"),
    "ndethist": ("Detections so far", "{}"),
}


def ztf_alert(packet: dict[str, Any], part: FilePart) -> Alert:
    """Convert a decoded ZTF or WINTER packet to an `Alert`."""
    known = _known(packet["candidate"])
    [(_, science)], [(_, template)], difference = stamps_of(packet, 1)
    survey = "WINTER" if "WINTER" in str(packet.get("publisher")).upper() else "ZTF"
    name = str(packet.get("objectid") or part.path.stem)
    band, time, sign = _BANDS[survey].get(known.get("fid", 0), ""), _time(known), _sign(known)
    fields = {
        "Object": name,
        "Survey": survey,
        "Alert": str(packet.get("candid") or ""),
        "Mid-exposure": shown_time(time),
        "Filter": band,
        "Survey's sign": ("", "brighter", "fainter")[sign],
        **{label: shown(known, key, form) for key, (label, form) in _SHOWN.items()},
    }
    whole = max(*science.shape, ZTF_STAMP if survey == "ZTF" else 0)
    facts: dict[str, Any] = {"target": name, "band": band}
    return Alert(
        name=name,
        path=part.path,
        address=str(part),
        identity=identity_of(packet),
        survey=survey,
        sign=sign,
        fields={label: text for label, text in fields.items() if text},
        values=scalars(packet["candidate"]),
        ra=number(known, "ra"),
        dec=number(known, "dec"),
        fwhm=number(known, "fwhm"),
        magnitude=number(known, "magpsf"),
        band=band,
        survey_score=number(known, "drb" if "drb" in known else "rb"),
        asteroid=str(known.get("ssnamenr", "")) * ((number(known, "ssdistnr") or 0) <= AT_ASTEROID),
        known_for=max(
            (number(known, "jdendhist") or 0) - (number(known, "jdstarthist") or math.inf), 0
        ),
        history=tuple(sorted(_history([*records(packet, "prvcandidates"), known], survey))),
        new=stamp_frame(
            science, part, "science", time=time, exposure=number(known, "exptime"), **facts
        ),
        ref=stamp_frame(template, part, "template", **facts),
        difference=difference,
        centre=_centre(science - template if difference is None else difference, whole),
    )


def _known(candidate: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in candidate.items() if value not in _UNKNOWN}


def _time(known: dict[str, Any]) -> float | None:
    """Return the MJD of mid-exposure; the survey gives the start of the exposure."""
    start = number(known, "jd")
    if start is None or not 0 < start - JD_OF_MJD_ZERO < LATEST_MJD:
        return None
    return start - JD_OF_MJD_ZERO + min(number(known, "exptime") or 0, DAY) / 2 / DAY


def _sign(known: dict[str, Any]) -> int:
    positive = str(known.get("isdiffpos", "")).lower()
    return (positive in ("t", "1", "true")) - (positive in ("f", "0", "false"))


def _history(candidates: list[dict[str, Any]], survey: str) -> Iterator[HistoryPoint]:
    for known in map(_known, candidates):
        time, band = _time(known), _BANDS[survey].get(known.get("fid", 0), "")
        mag, limit = number(known, "magpsf"), number(known, "diffmaglim")
        if time and mag:
            error = number(known, "sigmapsf") or math.nan
            yield HistoryPoint(time, band, mag, error, False, _sign(known))
        elif time and limit:
            yield HistoryPoint(time, band, limit, math.nan, True)


def _centre(change: Image, whole: int) -> tuple[int, int]:
    """Return the source's (x, y): of the possible centres, the one with the strongest change.

    A stamp that was cropped at the chip's edge does not record on which side.
    """
    valid = np.isfinite(change)
    change = np.where(valid, change - (np.median(change[valid]) if valid.any() else 0), 0)
    rows, columns = (
        [at for at in (whole // 2, length - whole + whole // 2, length // 2) if 0 <= at < length]
        for length in change.shape
    )

    def strength(place: tuple[int, int]) -> float:
        x, y = place
        return abs(change[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2].sum())

    return max(((x, y) for y in rows for x in columns), key=strength)
