"""What a header says about its frame."""

import re
from pathlib import Path

from translient_gui.formats.headers.filters import band_of
from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.setup import read_setup
from translient_gui.formats.headers.site import site_and_airmass
from translient_gui.formats.headers.solutions import sky_solution
from translient_gui.formats.headers.times import timing
from translient_gui.model.frame import FrameInfo, FrameKind
from translient_gui.model.notice import Notice

# A "dark flat" is a dark, so the order matters.
_KINDS: dict[FrameKind, str] = {"bias": "bias|zero|offset", "dark": "dark", "flat": "flat"}
_TYPE_KEYWORDS = (
    *("IMAGETYP", "OBSTYPE", "FRAMETYP", "FRAME", "EXPTYPE", "IMGTYPE", "ESO DPR TYPE", "IMTYPE"),
    *("OBS-TYPE", "OBS_TYPE", "DATA-TYP", "IMG_TYPE", "CCDTYPE", "EXP_TYPE", "IMAGETYPE"),
    "FRAMETYPE",
)
_CALIBRATION_NAME = re.compile(
    r"(master|dome|sky|twilight|twi)?[ _-]?(bias|dark|flat)(e?s|[ _-]?field|[ _-]?dark)?"
    r"([ _.-]+(bin|[a-z]{1,2}\b|[a-z]{1,2}(?=[_\d]))|[ _.-]*\d[a-z]{0,3})*",
)
_STRETCH = re.compile(
    r"histogram ?(transf|equali)\w*|(auto|masked|arcsinh|asinh|hyperbolic|log\w*) ?stretch\w*|"
    r"asinh transf\w*|midtones?|curves ?transf\w*|digital development|gamma (corr|stretch)\w*|"
    r"\b(log|logarithmic|sqrt|square.root|asinh) (transf|scaling)\w*|non.?linear stretch\w*|"
    r"\bgamma[ =:]+(?!1\.0+\b)\d\.\d+|^curves\b|\b(levels and|tone) curves?|"
    r"\b(DDP|GHS|CLAHE|MTF)\b|(?<!linear )(?<!screen )(?<!display )\bstretch(ed)?\b",
    re.I,
)
_NOT_DONE = re.compile(r"\b(no|not|without|never|preview|display|screen)\b", re.I)
NOT_LINEAR = "Changes of brightness come out wrong or are missed; use the unstretched frame."


def describe(
    header: Header, name: str, shape: tuple[int, int], path: Path | None, plane: int | None
) -> FrameInfo:
    """Return the `FrameInfo` that a header gives.

    `plane` is the frame's 0-based index in a time cube, if it comes from one.
    """
    when = timing(header, plane)
    wcs, sky_doubts = sky_solution(header, shape, path)
    notices = [Notice(code, f"{name} {words}.", name) for code, words in when.doubts]
    notices += [Notice(c, f"The sky solution of {name} {words}.", name) for c, words in sky_doubts]
    if step := _stretch(header):
        text = f"{name} is not linear: its history records a stretch ({step}). {NOT_LINEAR}"
        notices.append(Notice("not_linear", text, name))
    saturation = header.number("SATURATE", "SATLEVEL", "SATURATI", "SATURAT", "SAT_LEV")
    site, airmass = site_and_airmass(header, when.middle)
    return FrameInfo(
        name=name,
        shape=shape,
        path=path,
        kind=_kind(header, path),
        setup=read_setup(header, typed=bool(header.text(*_TYPE_KEYWORDS))),
        wcs=wcs,
        time=when.middle,
        other_times=when.others,
        exposure=when.exposure,
        gain=_gain(header),
        saturation=saturation if saturation and saturation > 0 else None,
        bayer=bool(re.fullmatch("[RGB]{4}", header.text("BAYERPAT", "COLORTYP").upper())),
        target=header.text("OBJECT", "TARGNAME", "OBJNAME", "TARGET", "FIELD"),
        band=band_of(header),
        site=site,
        airmass=airmass,
        calibrated=_records_calibration(header),
        notices=tuple(notices),
    )


def _kind(header: Header, path: Path | None) -> FrameKind:
    """Return whether a frame is a light, bias, dark or flat.

    The header's type decides; failing that, a name such as "dark_60s", but not "Dark Shark".
    """
    words = header.text(*_TYPE_KEYWORDS).lower()
    if not words:
        names = (header.text("OBJECT"), path.name.split(".")[0] if path else "")
        words = next((n.lower() for n in names if _CALIBRATION_NAME.fullmatch(n.lower())), "")
    if re.search("light(?<!twilight)|object|science", words):
        return "light"
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), "light")


def _stretch(header: Header) -> str:
    """Return the history's name for the first non-linear stretch, or "" if there is none."""
    # In "Stretch, no clipping", the "no" does not deny the stretch.
    clauses = (re.sub(r"[,;] (no|without) \w+$", "", line) for line in header.history)
    found = (_STRETCH.search(clause) for clause in clauses if not _NOT_DONE.search(clause))
    return next((match[0] for match in found if match), "")


def _records_calibration(header: Header) -> bool:
    steps = r"calibrat|(bias|dark)\W*(sub|corr)|flat\W*(field|corr|div)"
    return any(re.search(steps, s, re.I) for s in header.history)


def _gain(header: Header) -> float | None:
    gain = header.number("EGAIN", "CCDGAIN", "ATODGAIN")
    if not gain:
        gain = header.number("GAIN")
        # On CMOS cameras GAIN is the position of a dial, not electrons per count.
        in_electrons = re.search(r"e-|e/|electron", header.comments.get("GAIN", ""), re.I)
        amateur = "XPIXSZ" in header or "OFFSET" in header or "BAYERPAT" in header
        if gain and gain.is_integer() and amateur and not in_electrons:
            return None
    return gain if gain and gain > 0 else None
