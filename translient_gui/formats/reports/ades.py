"""Tracks as an ADES report for the Minor Planet Center, in its pipe-separated form."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.headers.times import iso_time
from translient_gui.formats.plain_text import one_line
from translient_gui.formats.reports import designations
from translient_gui.formats.reports.mpc_location import mpc_location
from translient_gui.model.errors import InputError
from translient_gui.model.reports import Astrometry, MpcHeader, Track

SUFFIXES = (".psv", ".txt")
MODES = {"CCD": "CCD", "CMOS": "CMO"}
CATALOGUES = (
    *("Gaia3", "Gaia3E", "Gaia2", "Gaia1", "Gaia_Int", "ATLAS2", "PS1_DR2", "PS1_DR1"),
    *("UCAC5", "UCAC4", "URAT1", "2MASS", "NOMAD", "PPMXL", "UBSC"),
)
DEPRECATED_CATALOGUES = ("UNK", "Tyc2", "UCAC3", "UCAC2", "USNOB1", "USNOA2", "CMC15", "SDSS8")
"""Catalogues that the MPC accepts for old observations only. An unlisted code fails the batch."""
BANDS = {
    **{"U": "Uj", "B": "Bj", "V": "Vj", "R": "Rc", "I": "Ic"},
    **{"g": "Sg", "r": "Sr", "i": "Si", "z": "Sz", "G": "G", "BP": "Gb", "RP": "Gr"},
}
"""The MPC's code for each band of a star catalogue. It has deprecated the bare letters."""
NEW_SITE = "XXX"

_COLUMNS = (
    *designations.COLUMNS,
    *("mode", "stn", "obsTime", "ra", "dec", "rmsRA", "rmsDec", "astCat"),
    *("mag", "rmsMag", "band", "photCat", "logSNR", "exp", "notes", "remarks"),
)


def write_ades(tracks: Sequence[Track], header: MpcHeader, path: Path) -> None:
    """Write tracks to a file as a pipe-separated ADES report."""
    text = ades_text(tracks, header)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def ades_text(tracks: Sequence[Track], header: MpcHeader) -> str:
    """Return tracks as the text of a pipe-separated ADES report."""
    check_tracks(tracks)
    names = [track.name.strip() for track in tracks]
    designations.check_names(names)
    lines = context_lines(header)
    table = [list(_COLUMNS)]
    for name, track in zip(names, tracks, strict=True):
        start = [*_identity(name), MODES[header.detector], header.station.strip().upper()]
        for point in sorted(filter(complete, track.points), key=lambda point: point.time):
            snr = f"{math.log10(point.snr):.2f}" if point.snr > 1 else ""
            exposure = f"{point.exposure:.5g}" if 0.01 <= point.exposure < 1e5 else ""
            end = [snr, exposure, "K" if point.stacked else "", _text(track.note, 300)]
            table.append([*start, *_place(point), header.catalogue, *_light(point, header), *end])
    columns = [column for column in zip(*table, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    lines += ["|".join(row).rstrip() for row in zip(*padded, strict=True)]
    return "\n".join(lines) + "\n"


def check_tracks(tracks: Sequence[Track]) -> None:
    """Raise `InputError` unless there are tracks, and each has a sky position with a time."""
    if not tracks:
        raise InputError("There is no track to report.")
    for track in tracks:
        if not track.points:
            raise InputError(f"{track.name} is too faint to be centred on in any frame.")
        if not any(math.isfinite(point.ra + point.dec) for point in track.points):
            raise InputError(
                f"{track.name} has no sky position: an MPC report needs frames with a sky "
                "solution, so solve them against a star catalogue first."
            )
        if not any(map(complete, track.points)):
            raise InputError(f"{track.name} has no times: the frames' headers do not give them.")


def complete(point: Astrometry) -> bool:
    """Return whether a point has a time, a right ascension and a declination."""
    return math.isfinite(point.time + point.ra + point.dec)


def band_of(point: Astrometry, header: MpcHeader) -> str:
    """Return the MPC's band code for a point, or "" if it has no magnitude to report."""
    return BANDS.get(point.band, header.band) if -5 <= point.mag <= 35 else ""


def context_lines(header: MpcHeader) -> list[str]:
    """Check the observer's details, and return the report's header lines."""
    station, submitter = header.station.strip().upper(), _text(header.submitter, 100)
    if not re.fullmatch(r"[A-Z0-9]{3,4}", station):
        raise InputError("The observatory code must be three or four letters or digits, as 688.")
    if not submitter:
        raise InputError("The report needs the submitter's name, as initials and surname.")
    if not 0.001 <= header.aperture < 100:
        raise InputError("The telescope's aperture must be a number of metres, from 0.001 to 100.")
    if header.catalogue not in CATALOGUES + DEPRECATED_CATALOGUES:
        raise InputError(f"The star catalogue must be one of {', '.join(CATALOGUES)}, or UNK.")
    if header.band and header.band not in BANDS.values():
        raise InputError(f"The band must be one of {', '.join(BANDS.values())}.")
    if header.detector not in MODES:
        raise InputError("The detector must be CCD or CMOS.")
    location = _text(mpc_location(header.location) or header.location, 100) * (station == NEW_SITE)

    def people(names: str) -> list[str]:
        found = [name for part in names.split(";") if (name := _text(part, 100))]
        return [f"! name {name}" for name in found or [submitter]]

    return [
        "# version=2022",
        "# observatory",
        f"! mpcCode {station}",
        "# submitter",
        f"! name {submitter}",
        "# observers",
        *people(header.observers),
        "# measurers",
        *people(header.measurers),
        "# telescope",
        f"! design {_text(header.design, 35) or 'unknown'}",
        f"! aperture {round(header.aperture, 3):g}",
        f"! detector {header.detector}",
        "# software",
        f"! objectDetection Translient {__version__}",
        *(["# comment", f"! line {location}"] if location else []),
    ]


def _identity(name: str) -> list[str]:
    """Return the cells of the name columns, with the name in the one that suits its form."""
    own = designations.column_of(name)
    return [name if column == own else "" for column in designations.COLUMNS]


def _place(point: Astrometry) -> list[str]:
    errors = (point.ra_err, point.dec_err)
    known = all(0 < error < 100 for error in errors)
    return [
        iso_time(point.time) + "Z",
        f"{round(point.ra, 7) % 360:.7f}",
        f"{point.dec:+.7f}",
        *(f"{max(error, 0.001):.3f}" if known else "" for error in errors),
    ]


def _light(point: Astrometry, header: MpcHeader) -> list[str]:
    if not (band := band_of(point, header)):
        return [""] * 4
    error = f"{max(point.mag_err, 0.001):.3f}" if 0 < point.mag_err < 10 else ""
    return [f"{point.mag:.3f}", error, band, header.catalogue]


def _text(words: str, limit: int) -> str:
    return one_line(words, limit, {"|": "/"})
