"""Tracks as an ADES report for the Minor Planet Center, in its pipe-separated form."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.plain_text import one_line
from translient_gui.formats.times import iso_time
from translient_gui.model.errors import InputError
from translient_gui.model.reports import Astrometry, MpcHeader, Track

MODES = {"CCD": "CCD", "CMOS": "CMO"}
CATALOGUES = ("UNK", "Gaia3", "Gaia3E", "Gaia2", "ATLAS2", "UCAC4", "UCAC5", "2MASS", "Tyc2")

_ASTEROID = r"\d{4} ([A-HJ-Y][A-HJ-Z]\d{0,5}|P-L|T-[123])"
_COMET = r"[ACDPX]/\d{4} [A-Z]{1,2}\d{0,5}(-[A-Z])?"
_NAME_COLUMNS = {
    "permID": r"\d{1,20}([IPD](-[A-Z]{1,2})?)?",
    "provID": f"{_ASTEROID}|{_COMET}",
    "trkSub": r"[-\w]{1,8}",
}
_COLUMNS = (*_NAME_COLUMNS, "mode", "stn", "obsTime", "ra", "dec", "rmsRA", "rmsDec", "astCat")


def write_ades(tracks: Sequence[Track], header: MpcHeader, path: Path) -> None:
    text = ades_text(tracks, header)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def ades_text(tracks: Sequence[Track], header: MpcHeader) -> str:
    check_tracks(tracks)
    names = [track.name.strip() for track in tracks]
    if len(set(names)) < len(names):
        raise InputError("Two tracks have the same name, so the MPC would take them for one.")
    lines = _context(header)
    table = [[*_COLUMNS, "remarks"]]
    for name, track in zip(names, tracks, strict=True):
        start = [*_identity(name), MODES[header.detector], header.station.strip().upper()]
        end = [header.catalogue, _text(track.note, 300)]
        points = sorted(filter(_complete, track.points), key=lambda point: point.time)
        table += [[*start, *_measured(point), *end] for point in points]
    columns = [column for column in zip(*table, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    lines += ["|".join(row).rstrip() for row in zip(*padded, strict=True)]
    return "\n".join(lines) + "\n"


def check_tracks(tracks: Sequence[Track]) -> None:
    """Refuse tracks that no details of the observer could make reportable."""
    if not tracks:
        raise InputError("There is no track to report.")
    for track in tracks:
        if not any(math.isfinite(point.ra + point.dec) for point in track.points):
            raise InputError(
                f"{track.name} has no sky position: an MPC report needs frames with a sky "
                "solution (WCS), so plate-solve them first."
            )
        if not any(map(_complete, track.points)):
            raise InputError(f"{track.name} has no times: the frames' headers do not give them.")


def _complete(point: Astrometry) -> bool:
    return math.isfinite(point.time + point.ra + point.dec)


def _context(header: MpcHeader) -> list[str]:
    station, submitter = header.station.strip().upper(), _text(header.submitter, 100)
    if not re.fullmatch(r"[A-Z0-9]{3,4}", station):
        raise InputError("The observatory code must be three or four letters or digits, as 688.")
    if not submitter:
        raise InputError("The report needs the submitter's name, as initials and surname.")
    if not 0.001 <= header.aperture < 100:
        raise InputError(f"The aperture is {header.aperture:g} m, but must be 0.001 to 100 m.")
    if not re.fullmatch(r"[.\w]{1,8}", header.catalogue, re.ASCII):
        raise InputError("The star catalogue must be one of the MPC's codes, as Gaia3 or UNK.")
    measurers = [name for part in header.measurers.split(";") if (name := _text(part, 100))]
    return [
        "# version=2022",
        "# observatory",
        f"! mpcCode {station}",
        "# submitter",
        f"! name {submitter}",
        "# measurers",
        *(f"! name {name}" for name in measurers or [submitter]),
        "# telescope",
        f"! design {_text(header.design, 35) or 'unknown'}",
        f"! aperture {round(header.aperture, 3):g}",
        f"! detector {header.detector}",
        "# software",
        f"! objectDetection Translient {__version__}",
    ]


def _identity(name: str) -> list[str]:
    """The name in the one column that its form belongs to."""
    for column, form in _NAME_COLUMNS.items():
        if re.fullmatch(form, name, re.ASCII):
            return [name if other == column else "" for other in _NAME_COLUMNS]
    raise InputError(
        f"The name {name!r} is neither a number (5945), a designation (1990 SQ28), nor a "
        "temporary name of at most 8 letters, digits, - and _."
    )


def _measured(point: Astrometry) -> list[str]:
    errors = (point.ra_err, point.dec_err)
    known = all(0 < error < 100 for error in errors)
    return [
        iso_time(point.time) + "Z",
        f"{round(point.ra, 7) % 360:.7f}",
        f"{point.dec:+.7f}",
        *(f"{max(error, 0.001):.3f}" if known else "" for error in errors),
    ]


def _text(words: str, limit: int) -> str:
    return one_line(words, limit, {"|": "/"})
