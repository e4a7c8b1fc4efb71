"""ZTF and WINTER alerts: an Avro container with three small FITS stamps."""

import io
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.dates import DAY, JD_OF_MJD_ZERO
from translient_gui.formats.frames import read_frame
from translient_gui.formats.sources import images_in, open_input
from translient_gui.formats.stored import Unreadable
from translient_gui.formats.times import iso_time
from translient_gui.model.arrays import Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame
from translient_gui.model.settings import FilePath

MOST_BYTES = 50_000_000
LARGEST_STAMP = 1024
ZTF_STAMP = 63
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


@dataclass(frozen=True, kw_only=True)
class Alert:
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
    """Pixels. It describes the detection, and is not always the seeing."""
    new: Frame
    ref: Frame
    difference: Image | None
    """The survey's own, as stored: template minus science where `sign` is −1."""
    centre: tuple[int, int]
    """The x and y of the alert's source: the middle of the stamp before any cropping."""


def is_alert(path: FilePath) -> bool:
    name = Path(path).name
    return name.lower().endswith(".avro") and not name.startswith(".")


def alert_files(folder: FilePath) -> list[Path]:
    """By name."""
    try:
        return sorted(path for path in Path(folder).iterdir() if is_alert(path))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {cause_of(error)}.") from error


def read_alert(path: FilePath) -> Alert:
    with open_input(path) as file:
        if file.seek(0, os.SEEK_END) > MOST_BYTES:
            raise Unreadable(f"is larger than the limit of {MOST_BYTES // 10**6} MB for an alert")
        file.seek(0)
        return _alert(_packet(file), Path(path))


def _packet(file: Any) -> dict[str, Any]:
    """The one record in the file, with its keys in lower case and without underscores."""
    import fastavro

    if file.read(4) != b"Obj\x01":
        raise Unreadable("is not an Avro alert")
    file.seek(0)
    try:
        records = fastavro.reader(file)
        packet, another = next(records, None), next(records, None)
    except Exception as error:  # A damaged container can fail in any way at all.
        raise Unreadable(f"is a damaged or truncated Avro file ({cause_of(error)})") from error
    if not isinstance(packet, dict) or not isinstance(packet.get("candidate"), dict):
        raise Unreadable("holds no ZTF or WINTER alert")
    if another is not None:
        raise Unreadable("holds several alerts; save each in a file of its own")
    return {key.lower().replace("_", ""): value for key, value in packet.items()}


def _alert(packet: dict[str, Any], path: Path) -> Alert:
    known = {key: value for key, value in packet["candidate"].items() if value not in _UNKNOWN}
    science, template, difference = (
        _stamp(packet, kind) for kind in ("science", "template", "difference")
    )
    if science is None or template is None:
        raise Unreadable(f"has no {'science' if science is None else 'template'} stamp")
    if science.shape != template.shape:
        raise Unreadable("has science and template stamps of different sizes")
    survey = "WINTER" if "WINTER" in str(packet.get("publisher")).upper() else "ZTF"
    name = str(packet.get("objectid") or path.stem)
    band = _BANDS[survey].get(known.get("fid", 0), "")
    exposure, start = _number(known, "exptime"), _number(known, "jd")
    time = None
    if start is not None and 0 < start - JD_OF_MJD_ZERO < 125_000:
        time = start - JD_OF_MJD_ZERO + min(exposure or 0, DAY) / 2 / DAY
    positive = str(known.get("isdiffpos", "")).lower()
    sign = (positive in ("t", "1", "true")) - (positive in ("f", "0", "false"))
    fields = {
        "Object": name,
        "Survey": survey,
        "Alert": str(packet.get("candid") or ""),
        "Mid-exposure": "" if time is None else f"{iso_time(time)[:19].replace('T', ' ')} UTC",
        "Filter": band,
        "Survey's sign": ("", "brighter", "fainter")[sign],
        **{label: _shown(known, key, form) for key, (label, form) in _SHOWN.items()},
    }

    def frame(pixels: Image, kind: str, **facts: Any) -> Frame:
        stamp = read_frame(pixels, f"{path.name} ({kind})")
        return replace(stamp, info=replace(stamp.info, path=path, target=name, band=band, **facts))

    if difference is not None and difference.shape != science.shape:
        difference = None
    whole = max(*science.shape, ZTF_STAMP if survey == "ZTF" else 0)
    return Alert(
        name=name,
        path=path,
        sign=sign,
        fields={label: text for label, text in fields.items() if text},
        ra=_number(known, "ra"),
        dec=_number(known, "dec"),
        fwhm=_number(known, "fwhm"),
        new=frame(science, "science", time=time, exposure=exposure),
        ref=frame(template, "template"),
        difference=difference,
        centre=_centre(science - template if difference is None else difference, whole),
    )


def _centre(change: Image, whole: int) -> tuple[int, int]:
    """A stamp that the chip's edge has cropped does not say on which side; the change does."""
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


def _stamp(packet: dict[str, Any], kind: str) -> Image | None:
    data = packet.get(f"cutout{kind}")
    data = data.get("stampData") if isinstance(data, dict) else data
    if not data or not isinstance(data, bytes):
        return None
    try:
        with images_in(io.BytesIO(data)) as images:
            image = next(images)
            if (
                len(image.shape) != 2
                or not 0 < min(image.shape) <= max(image.shape) <= LARGEST_STAMP
            ):
                raise Unreadable(f"is not an image of up to {LARGEST_STAMP} pixels a side")
            return image.read(None).astype(np.float32, copy=False)
    except Unreadable as error:
        raise Unreadable(f"has a {kind} stamp that {error}") from error


def _number(values: Mapping[str, Any], key: str) -> float | None:
    value = values.get(key)
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def _shown(values: Mapping[str, Any], key: str, form: str) -> str:
    value = values.get(key) if form == "{}" else _number(values, key)
    return "" if value is None else form.format(value)
