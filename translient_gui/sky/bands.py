"""Which of a catalogue's magnitudes a filter is tied to."""

import re

_SAME = {
    "U": r"U|(Johnson|Bessell?)[ _-]?U",
    "B": r"B|Bj|(Johnson|Bessell?)[ _-]?B|Blue|TB",
    "V": r"V|Vj|(Johnson|Bessell?)[ _-]?V|Green|G|TG",
    "R": r"R|Rc|(Cousins|Johnson|Bessell?)[ _-]?R|Red|TR",
    "I": r"I|Ic|(Cousins|Johnson|Bessell?)[ _-]?I",
    **{b: rf"(?i:(S|SDSS|Sloan|ZTF)[ _-]?{b}['′p]?|{b}['′p])|{b}s?" for b in "griz"},
}
_NEAREST = {
    "U": "B g V",
    "B": "g BP V",
    "V": "g G r",
    "R": "r G V",
    "I": "i RP r R",
    "g": "V B BP",
    "r": "R G V",
    "i": "I RP r R",
    "z": "i I RP",
}
_BROAD = "V G r R g"
"""For clear and unknown filters: V, as the AAVSO has it, and then those most like silicon."""
_COLOURS = (("B", "V"), ("g", "r"), ("BP", "RP"), ("V", "R"), ("r", "i"))


def band_of_filter(name: str) -> str:
    """Return the standard band that a filter's name means; empty if it is clear or unknown."""
    return next((band for band, form in _SAME.items() if re.fullmatch(form, name.strip())), "")


def nearest_band(name: str, available: list[str]) -> str:
    """Return the available catalogue band that is closest to this filter."""
    own = band_of_filter(name)
    choices = [*filter(None, [own]), *_NEAREST.get(own, "").split(), *_BROAD.split(), ""]
    return next((band for band in choices if band in available), available[0])


def colour_bands(available: list[str]) -> tuple[str, str] | None:
    """Return the preferred pair of available bands for a colour index, or None."""
    return next((pair for pair in _COLOURS if set(pair) <= set(available)), None)
