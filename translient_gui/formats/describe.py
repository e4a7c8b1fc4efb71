"""What a header says about its frame."""

import re
from pathlib import Path

from translient_gui.formats.header import Header
from translient_gui.formats.setup import read_setup
from translient_gui.formats.times import timing
from translient_gui.formats.wcs import UnusableWcs, read_wcs
from translient_gui.model.frame import FrameInfo, FrameKind

# A "dark flat" is a dark, so the order matters.
_KINDS: dict[FrameKind, str] = {"bias": "bias|zero|offset", "dark": "dark", "flat": "flat"}
_TYPE_KEYWORDS = ("IMAGETYP", "OBSTYPE", "FRAMETYP", "FRAME", "EXPTYPE", "IMGTYPE", "ESO DPR TYPE")
_CALIBRATION_NAME = re.compile(
    r"(master|dome|sky|twilight|twi)?[ _-]?(bias|dark|flat)(e?s|[ _-]?field|[ _-]?dark)?"
    r"([ _.-]+(bin|[a-z]{1,2}\b|[a-z]{1,2}(?=[_\d]))|[ _.-]*\d[a-z]{0,3})*",
)


def describe(
    header: Header, name: str, shape: tuple[int, int], path: Path | None, plane: int | None
) -> FrameInfo:
    """`plane` is the frame's 0-based place in a time cube, if it comes from one."""
    when = timing(header, plane)
    notices = [f"{name} {when.notice}."] if when.notice else []
    try:
        wcs = read_wcs(header, shape)
    except UnusableWcs as fault:
        wcs = None
        notices.append(f"The sky solution of {name} is {fault}, and was ignored.")
    saturation = header.number("SATURATE", "SATLEVEL", "SATURATI", "SATURAT", "SAT_LEV")
    return FrameInfo(
        name=name,
        shape=shape,
        path=path,
        kind=_kind(header, path),
        setup=read_setup(header, typed=bool(header.text(*_TYPE_KEYWORDS))),
        wcs=wcs,
        time=when.middle,
        exposure=when.exposure,
        gain=_gain(header),
        saturation=saturation if saturation and saturation > 0 else None,
        bayer=bool(re.fullmatch("[RGB]{4}", header.text("BAYERPAT", "COLORTYP").upper())),
        target=header.text("OBJECT", "TARGNAME", "OBJNAME", "TARGET", "FIELD"),
        band=header.text("FILTER", "FILTNAME", "FILTNAM", "FILTER1", "BAND"),
        notices=tuple(notices),
    )


def _kind(header: Header, path: Path | None) -> FrameKind:
    """By the header's type; failing that, by a name such as "dark_60s" but not "Dark Shark"."""
    words = header.text(*_TYPE_KEYWORDS).lower()
    if not words:
        names = (header.text("OBJECT"), path.name.split(".")[0] if path else "")
        words = next((n.lower() for n in names if _CALIBRATION_NAME.fullmatch(n.lower())), "")
    if re.search("light(?<!twilight)|object|science", words):
        return "light"
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), "light")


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
