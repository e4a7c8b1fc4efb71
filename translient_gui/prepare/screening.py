"""Telling a cloudy, trailed or blurred frame from the rest of its sequence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.notice import Notice
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.registration import Registration
from translient_gui.prepare.stars import NARROWEST_STAR

COMPARED_STARS = 30
"""Frames are compared on this many of the brightest stars, which stay measurable through cloud."""
USUAL_QUANTILE = 0.3
"""The quantile, from the best, that defines usual conditions. Over half of a night may be bad."""
LIKE_EXPOSURES = 2.0
"""The largest ratio of exposure times among frames that should be equally deep."""
TRAILED, MORE_TRAILED = 2.0, 1.6
"""A frame is trailed if its stars' elongation exceeds both `TRAILED` and `MORE_TRAILED` times the
usual elongation."""
BLURRED = 2.5
"""A frame is blurred above this many times the usual FWHM, where it has a sixth of the weight."""
CLOUDY_LIGHT, CLOUDY_LIMIT = 0.35, 2.2
"""A frame is cloudy if its stars keep less than `CLOUDY_LIGHT` of their usual flux and its limiting
flux is over `CLOUDY_LIMIT` times the usual one."""
SHALLOW_LIMIT = 6.0
"""A frame is too shallow above this many times the usual limiting flux: two magnitudes."""


@dataclass(frozen=True)
class Conditions:
    """A frame's observing conditions, in the pixels and counts of a common reference frame."""

    fwhm: float
    elongation: float
    light: float
    """The counts that the same stars give, per second where the exposures are known."""
    limit: float
    """The noise on the flux of a faint star."""
    band: str
    exposure: float
    """The exposure time in seconds; 0 if unknown."""

    @classmethod
    def of(
        cls, frame: PreparedFrame, ref: PreparedFrame, registration: Registration | None
    ) -> "Conditions":
        """Measure a frame's conditions relative to ``ref``.

        ``registration`` registers the frame to ``ref``, and is None for ``ref`` itself.
        """
        stars, share, area = frame.sources, 1.0, 1.0
        if registration is not None:
            whole = registration.new.intact & registration.ref.intact
            stars, area = registration.new[whole][:COMPARED_STARS], registration.transform.area
            # A flux is measured as if the star had the frame's usual width, but noise picks
            # which faint ones are found: so only the brightest are compared.
            ratios = stars.flux / registration.ref[whole][:COMPARED_STARS].flux
            share = float(np.median(ratios[: max(len(ratios) // 2, 3)])) if len(stars) else 1.0
        shapes = stars[stars.intact & (stars.fwhm > NARROWEST_STAR * frame.fwhm)][
            :COMPARED_STARS
        ].elongation
        seconds = frame.info.exposure, ref.info.exposure
        return cls(
            frame.fwhm / math.sqrt(area),
            float(np.median(shapes)) if len(shapes) else 1.0,
            share * (seconds[1] / seconds[0] if seconds[0] and seconds[1] else 1.0),
            frame.noise.typical * frame.fwhm / share,
            frame.info.band,
            frame.info.exposure or 0.0,
        )

    def is_like(self, other: "Conditions") -> bool:
        """Return whether two frames should be equally deep, judging by filter and exposure time."""
        short, long = sorted((self.exposure, other.exposure))
        same_band = self.band == other.band or not (self.band and other.band)
        return same_band and (long <= LIKE_EXPOSURES * short or not short)


def faults(seen: Sequence[Conditions]) -> list[str]:
    """Return for each frame why it is unusable, as words to follow its name; empty if usable."""
    normal: dict[tuple[str, int], Conditions] = {}
    found = []
    for each in seen:
        setting = each.band, round(4 * math.log1p(each.exposure))
        if setting not in normal:
            normal[setting] = _usual(each, seen)
        found.append(_fault(each, normal[setting]))
    return found


def _usual(like: Conditions, seen: Sequence[Conditions]) -> Conditions:
    """Return the usual conditions: the 30th percentile, from the best, of comparable frames."""

    def good(values: list[float]) -> float:
        return sorted(values)[int(USUAL_QUANTILE * len(values))]

    peers = [other for other in seen if other.is_like(like)]
    return replace(
        like,
        fwhm=good([other.fwhm for other in seen]),
        elongation=good([other.elongation for other in seen]),
        light=-good([-peer.light for peer in peers]),
        limit=good([peer.limit for peer in peers]),
    )


def _fault(seen: Conditions, normal: Conditions) -> str:
    light, limit = seen.light / normal.light, seen.limit / normal.limit
    if seen.elongation > max(TRAILED, MORE_TRAILED * normal.elongation):
        text = f"is trailed: its stars are {seen.elongation:.1f} times as long as wide."
        return Notice("trailed", text)
    if seen.fwhm > BLURRED * normal.fwhm:
        text = f"is blurred: its stars are {seen.fwhm / normal.fwhm:.1f} times too wide."
        return Notice("blurred", text)
    if light < CLOUDY_LIGHT and limit > CLOUDY_LIMIT:
        return Notice("cloudy", f"is cloudy: its stars have {light:.0%} of their usual light.")
    if limit > SHALLOW_LIMIT:
        return Notice(
            "shallow",
            f"is too shallow, as in cloud or twilight: it falls "
            f"{2.5 * math.log10(limit):.1f} mag short of the other frames.",
        )
    return ""
