"""A frame's sky solution, from its header or the file beside it, and what is doubtful about it."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.wcs import (
    UnusableWcs,
    has_tpv,
    is_drizzled,
    linear_terms,
    read_wcs,
    to_icrs,
)
from translient_gui.model.arrays import Array

if TYPE_CHECKING:
    from astropy.wcs import WCS

Doubts: TypeAlias = list[tuple[str, str]]
"""Warnings, each a code and the words that follow "The sky solution of a.fits"."""

LARGEST_SIDECAR = 1 << 20
"""Read at most this many bytes of a sidecar file; a solver's header has a few thousand."""
SAME_SOLUTION = 5.0
"""Two solutions agree if within this many arcseconds, the radius of a catalogue match."""
LOOSE_FIT = 0.1
"""Warn if a converted solution differs from the original by more than this many pixels."""
_SIDECARS = (".wcs", ".WCS", ".head")
_TABLES = re.compile(r"(CPDIS|CQDIS|D2IMDIS)[12]|D2IMEXT|AXISCORR")


def sky_solution(
    header: Header, shape: tuple[int, int], path: Path | None
) -> tuple["WCS | None", Doubts]:
    """Return a frame's WCS, or None, and any warnings about it.

    A plate solver's file outranks the header, which may hold only the telescope's pointing.
    """
    own, doubts = _of_header(header, shape)
    if path is None or (sidecar := sidecar_of(path)) is None:
        return own, doubts
    cards = _read_cards(sidecar)
    size = cards.integer("IMAGEH") or cards.integer("NAXIS2"), cards.integer("IMAGEW")
    size = size[0], size[1] or cards.integer("NAXIS1")
    solved, its_doubts = _of_header(cards, shape)
    if solved is None or (all(size) and size != shape):
        why = "holds no usable solution" if solved is None else "is for a frame of another size"
        return own, [
            *doubts,
            ("sidecar_ignored", f"was not taken from {sidecar.name}, which {why}"),
        ]
    if own is not None and (apart := _apart(own, solved, shape)) > SAME_SOLUTION:
        words = f"was taken from {sidecar.name}; the one in its header is {angle(apart)} away"
        its_doubts.append(("sidecar_differs", words))
    return solved, its_doubts


def sidecar_of(path: Path) -> Path | None:
    """Return the plate solver's file beside a frame, or None.

    For ``m31.fits``, Astrometry.net and ASTAP write ``m31.wcs`` or ``m31.fits.wcs``, and SCAMP
    writes ``m31.head``.
    """
    unpacked = re.sub(r"\.(gz|bz2|xz|fz)$", "", path.name, flags=re.I)
    stems = dict.fromkeys((path.name, unpacked, unpacked.rpartition(".")[0] or unpacked))
    beside = (path.parent / (stem + suffix) for stem in stems for suffix in _SIDECARS)
    return next(filter(os.path.isfile, beside), None)


def separation(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
    """Return the separation in arcseconds between (RA, Dec) positions in degrees."""
    import erfa

    return 3600 * np.degrees(erfa.seps(*np.radians(first), *np.radians(second)))


def angle(arcseconds: float) -> str:
    """Format an angle in arcseconds, or in degrees if it is large."""
    return f"{arcseconds / 3600:.2f}°" if arcseconds > 360 else f"{arcseconds:.0f}″"


def _apart(first: "WCS", second: "WCS", shape: tuple[int, int]) -> float:
    x, y = np.array([[0.25, 0.75, 0.25, 0.75], [0.25, 0.25, 0.75, 0.75]]) * np.c_[shape[::-1],]
    return float(separation(to_icrs(first, x, y), to_icrs(second, x, y)).max())


def _read_cards(path: Path) -> Header:
    """Return the FITS cards of a sidecar file; none if they describe several chips."""
    with suppress(OSError), path.open("rb") as file:
        text = file.read(LARGEST_SIDECAR).decode("latin-1")
        if not (path.suffix == ".head" and len(re.findall(r"CRVAL1 *=", text)) > 1):
            return Header.of_text(text)
    return Header()


def _of_header(header: Header, shape: tuple[int, int]) -> tuple["WCS | None", Doubts]:
    doubts: Doubts = []
    writer = header.text("XISF WRITER")
    bottom_up = "pixinsight" in writer.lower()
    try:
        wcs = _converted(header, shape, bottom_up, doubts)
    except UnusableWcs as fault:
        return None, [("solution_ignored", f"is {fault}, and was ignored")]
    if wcs is None:
        return None, []
    if bottom_up or writer == "unknown":
        how = "from the bottom, as PixInsight does" if bottom_up else "from the top, as stored"
        doubts.append(("solution_row_order", f"was taken to count rows {how}; check a known star"))
    if not is_drizzled(header) and (what := _left_out(header, wcs)):
        doubts.append(_unapplied(what))
    if len(linear_terms(header)) > 1:
        with suppress(UnusableWcs):
            first, second = (read_wcs(header, shape, way=way) for way in (0, 1))
            if first and second and (apart := _apart(first, second, shape)) > SAME_SOLUTION:
                words = f"has both CD and PC terms, {angle(apart)} apart; check a known star"
                doubts.append(("solution_ambiguous", words))
    return wcs, doubts


def _left_out(header: Header, wcs: "WCS") -> str:
    """Name the distortion terms that the header has but the WCS lacks, or return ""."""

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, key) and header.number(key) for key in header.values)

    if any(map(_TABLES.fullmatch, header.values)):
        return "distortion tables"
    if wcs.sip is not None or has_tpv(header):
        return ""
    if has(r"[AB]_\d+_\d+"):
        return "incomplete SIP terms"
    if has(r"PV[12]_([4-9]|\d\d)") and "TAN" in wcs.wcs.ctype[0]:
        return "incomplete TPV terms"
    return "PinPoint's terms" if has(r"TR[12]_([3-9]|\d\d)") else ""


def _unapplied(what: str) -> tuple[str, str]:
    return "distortion_ignored", f"has {what} that could not be applied, so RA and Dec may be off"


def _converted(
    header: Header, shape: tuple[int, int], bottom_up: bool, doubts: Doubts
) -> "WCS | None":
    kind, plate = header.text("CTYPE1").upper(), "PLTRAH" in header and "AMDX1" in header
    try:
        wcs = read_wcs(header, shape, bottom_up)
    except UnusableWcs:
        if not plate:
            raise
        wcs = None
    if not (plate or kind.endswith(("TNX", "ZPX")) or kind.startswith(("ELON", "ELAT"))):
        return wcs
    from translient_gui.formats.headers import plates

    try:
        if plate:
            exact, worst = plates.fitted(plates.dss_plate(header), shape)
            # Plate terms outlive a crop or a resampling, after which the standard keywords hold.
            if wcs is not None and _apart(wcs, exact, shape) > SAME_SOLUTION:
                return wcs
        elif wcs is None:
            return None
        elif kind.startswith("E"):
            equinox = wcs.wcs.equinox if np.isfinite(wcs.wcs.equinox) else 2000.0
            exact, worst = plates.fitted(plates.from_ecliptic(wcs, equinox), shape)
        else:
            exact, worst = plates.fitted(plates.iraf_surfaces(header, wcs), shape)
    except (UnusableWcs, ValueError) as error:
        if wcs is None or kind.startswith("E"):
            raise UnusableWcs("incomplete or invalid") from error
        doubts.append(_unapplied("plate terms" if plate else f"{kind[-3:]} terms"))
        return wcs
    if worst > LOOSE_FIT:
        doubts.append(("distortion_ignored", f"could be reproduced only to within {worst:.1f} px"))
    return exact
