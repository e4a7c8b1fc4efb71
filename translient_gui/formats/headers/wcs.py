"""Sky solutions: repaired on the way in, checked before they are trusted, and applied."""

import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.formats.headers.header import Header
from translient_gui.model.arrays import Array

if TYPE_CHECKING:
    from astropy.wcs import WCS

PLAUSIBLE_SCALES = (1e-3, 1800.0)
"""The lowest and highest believable pixel scales, in arcseconds per pixel."""
_AXIS = re.compile(r"(RA|DEC|[GE]LON|[GE]LAT)-+([A-Z]{3})(-SIP)?")
_MATRIX = ("1_1", "1_2", "2_1", "2_2")
_SIP = re.compile(r"[AB]P?_(ORDER|\d\d?_\d\d?)")
_PV = re.compile(r"PV[12]_(\d\d?)")
_UNITS = ("arcsec", "arcmin", "mas", "rad")


class UnusableWcs(Exception):
    """A header's sky solution cannot be used. The message says why, such as "incomplete"."""


def read_wcs(
    header: Header, shape: tuple[int, int], bottom_up: bool = False, way: int = 0
) -> "WCS | None":
    """Return the WCS in the standard keywords, or ``None`` if the header declares none.

    With `bottom_up` they count rows from the last one stored. `way` indexes `linear_terms`.
    """
    axes = [_AXIS.fullmatch(header.text(f"CTYPE{n}").upper()) for n in (1, 2)]
    if not any(axes):
        if re.match(r"(.LON|.LAT|..LN|..LT|RA--|DEC-)-", header.text("CTYPE1").upper()):
            raise UnusableWcs("of a kind that is not read")
        if (header.text("CTYPE1"), header.text("CTYPE2")) == ("RA", "DEC") and linear_terms(header):
            raise UnusableWcs("without a projection")
        return None
    if axes[0] is None or axes[1] is None:
        raise UnusableWcs("incomplete")
    cards = _numbers(header, ["CRVAL1", "CRVAL2", "CRPIX1", "CRPIX2"])
    ways = linear_terms(header)
    if len(cards) < 4 or not ways:
        raise UnusableWcs("incomplete")
    projection, distortion = _distortion(header, axes[0][2], sip=bool(axes[0][3]))
    cards |= ways[way] | distortion | _system(header) | _numbers(header, ["LONPOLE", "LATPOLE"])
    for n, name in ((1, axes[0][1]), (2, axes[1][1])):
        cards[f"CTYPE{n}"] = f"{name:-<5}{projection}"
        unit = header.text(f"CUNIT{n}").lower()
        cards[f"CUNIT{n}"] = unit if unit in _UNITS else "deg"
    return checked(_flipped(cards, shape[0]) if bottom_up else cards, shape)


def has_tpv(header: Header) -> bool:
    """Return whether `read_wcs` applies TPV's terms."""
    kind = header.text("CTYPE1").upper()
    return _distortion(header, kind.removesuffix("-SIP")[-3:], kind.endswith("-SIP"))[0] == "TPV"


def is_drizzled(header: Header) -> bool:
    """Return whether the image is drizzled, which removes distortion but may leave its keywords."""
    return "NDRIZIM" in header or header.text("DRIZCORR") == "COMPLETE"


def _flipped(cards: dict[str, Any], height: int) -> dict[str, Any]:
    """Return the same solution with its rows counted from the other end."""
    cards = cards | {"CRPIX2": height + 1 - cards["CRPIX2"]}
    if "CD2_2" in cards:
        turned = ["CD1_2", "CD2_2"]
    elif any(key.startswith("PC") for key in cards):
        cards, turned = {"PC1_2": 0.0, "PC2_2": 1.0} | cards, ["PC1_2", "PC2_2"]
    else:
        turned = ["CDELT2"]
    for key in cards:
        if _SIP.fullmatch(key) and "ORDER" not in key and (int(key[-1]) + (key[0] == "B")) % 2:
            turned.append(key)
    return cards | {key: -cards[key] for key in turned}


def to_icrs(wcs: "WCS", x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
    """Return the right ascension and declination in degrees of 0-based pixels."""
    if _is_icrs(wcs):
        ra, dec = wcs.all_pix2world(x, y, 0)
        return ra, dec
    place = wcs.pixel_to_world(x, y).icrs
    return place.ra.deg, place.dec.deg


def from_icrs(wcs: "WCS", ra: ArrayLike, dec: ArrayLike) -> tuple[Array, Array]:
    """Return the 0-based pixels of ICRS positions in degrees.

    Far outside the frame, a distortion may give any value or NaN.
    """
    if _is_icrs(wcs):
        x, y = wcs.all_world2pix(ra, dec, 0, quiet=True)
        return x, y
    from astropy.coordinates import SkyCoord

    return wcs.world_to_pixel(SkyCoord(ra, dec, unit="deg"))


def _is_icrs(wcs: "WCS") -> bool:
    """Return whether the WCS gives ICRS directly, which saves importing astropy.coordinates.

    FK5 at J2000 counts as ICRS, since the two agree within 0.03″.
    """
    wcs.wcs.set()
    modern = wcs.wcs.radesys == "ICRS" or (wcs.wcs.radesys == "FK5" and wcs.wcs.equinox == 2000)
    return modern and wcs.wcs.ctype[0].startswith("RA")


def _numbers(header: Header, keys: list[str]) -> dict[str, Any]:
    return {key: value for key in keys if (value := header.number(key)) is not None}


def linear_terms(header: Header) -> list[dict[str, Any]]:
    """Return each set of keywords that gives the scale and rotation, the likelier first.

    If a header holds both CD and PC, one may be left over from an earlier solution.
    """
    cd, pc = _matrix(header, "CD"), _matrix(header, "PC")
    steps = _numbers(header, ["CDELT1", "CDELT2"])
    # The draft of the standard gave the name CD001001 to a rotation that multiplies CDELT.
    draft = "CD001001" in header and math.hypot(cd.get("CD1_1", 0), cd.get("CD2_1", 0)) > 0.9
    if draft and len(steps) == 2 and not pc:
        cd, pc = {}, {f"PC{key[2:]}": value for key, value in cd.items()}
    whole = dict.fromkeys((f"CD{ij}" for ij in _MATRIX), 0.0) | cd
    by_cd = [whole] if any(whole.values()) else []
    turned = any(value != (key[2] == key[4]) for key, value in pc.items())
    if pc and len(steps) == 2:
        # A unit matrix beside CD is rather a default that some program has written out.
        return [pc | steps, *by_cd] if turned else [*by_cd, pc | steps]
    if by_cd or pc:
        return by_cd or [pc]
    turn = header.number("CROTA2", "CROTA1", "CROTA")
    return [steps | ({"CROTA2": turn} if turn else {})] if len(steps) == 2 else []


def _matrix(header: Header, name: str) -> dict[str, float]:
    """Return the terms of the CD or PC matrix. PC1_2 was once written PC001002 or PC01_02."""
    terms = {
        f"{name}{i}_{j}": header.number(f"{name}{i}_{j}", f"{name}00{i}00{j}", f"{name}0{i}_0{j}")
        for i in "12"
        for j in "12"
    }
    return {key: value for key, value in terms.items() if value is not None}


def _distortion(header: Header, projection: str, sip: bool) -> tuple[str, dict[str, Any]]:
    """Return the projection's code and its distortion terms."""
    # SIP's terms count without its suffix too, as in astropy, unless TPV's stand beside them.
    implied = (
        projection not in ("TPV", "TNX", "ZPX")
        and "PV2_1" not in header
        and not is_drizzled(header)
    )
    if (sip or implied) and all(2 <= header.integer(f"{axis}_ORDER") <= 20 for axis in "AB"):
        terms = _numbers(header, [key for key in header.values if _SIP.fullmatch(key)])
        orders = {key: int(value) for key, value in terms.items() if key.endswith("ORDER")}
        if not all(2 <= orders.get(f"{axis}P_ORDER", 0) <= 20 for axis in "AB"):
            terms = {key: value for key, value in terms.items() if key[1] != "P"}
        return f"{projection}-SIP", terms | {key: orders[key] for key in orders.keys() & terms}
    terms = _numbers(header, [key for key in header.values if _PV.fullmatch(key)])
    if projection == "ZPN" and not terms:  # The draft's name for them.
        old = _numbers(header, [f"PROJP{n}" for n in range(10)])
        terms = {f"PV2_{key[5:]}": value for key, value in old.items()}
    if projection in ("TAN", "TPV"):
        if projection == "TPV" and terms:
            terms = {"PV1_1": 1.0, "PV2_1": 1.0} | terms
        # SCAMP writes TPV's terms under the name TAN.
        if (
            terms.get("PV1_1")
            and terms.get("PV2_1")
            and (projection == "TPV" or len(terms) > 5 or "PV2_2" in terms)
        ):
            return "TPV", terms
        return "TAN", {}
    return ("TAN", {}) if projection in ("TNX", "ZPX") else (projection, terms)


def _system(header: Header) -> dict[str, Any]:
    system = header.text("RADESYS", "RADECSYS").upper()
    equinox = Header({"YEAR": header.text("EQUINOX").lstrip("JB")}).number("YEAR")
    if equinox is None and header.number("EPOCH") == 1950:  # Other years are the observation's.
        equinox = 1950.0
    if system == "GAPPT":
        raise UnusableWcs("in apparent places")
    known = system in ("ICRS", "FK5", "FK4", "FK4-NO-E")
    cards: dict[str, Any] = {"RADESYS": system} if known else {}
    if system != "ICRS" and equinox is not None and 1800 < equinox < 2200:
        cards["EQUINOX"] = equinox
    return cards


def checked(cards: dict[str, Any], shape: tuple[int, int]) -> "WCS":
    """Return the WCS of these cards.

    Raises `UnusableWcs` unless they put the frame on the sky at a plausible scale.
    """
    from astropy.io import fits
    from astropy.wcs import WCS

    height, width = shape
    try:
        wcs = WCS(fits.Header({"NAXIS": 2, "NAXIS1": width, "NAXIS2": height} | cards), fix=False)
        scales = np.linalg.svd(wcs.pixel_scale_matrix, compute_uv=False) * 3600
        centre = wcs.all_pix2world(width / 2, height / 2, 0)
    except (ValueError, KeyError, MemoryError) as error:  # wcslib reports bad terms as all three.
        raise UnusableWcs("invalid") from error
    low, high = PLAUSIBLE_SCALES
    on_sky = np.isfinite(centre).all() and abs(wcs.wcs.crval[wcs.wcs.lat]) <= 90
    if not (on_sky and low < scales[1] <= scales[0] < min(high, 10 * scales[1])):
        raise UnusableWcs("implausible")
    return wcs
