"""Where each pixel of the reference falls in the new frame. The stars outrank the headers."""

import math
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice
from translient_gui.model.quality import Defect
from translient_gui.numerics.polynomial import Surface, terms
from translient_gui.numerics.robust import scatter
from translient_gui.numerics.stamps import Neighbours
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.asterisms import find_alignment
from translient_gui.prepare.register.matching import Match, match_radius, sky_sources
from translient_gui.prepare.register.transform import Transform
from translient_gui.prepare.star_width import LEAST_LOCUS, WIDEST_COSMIC_RAY
from translient_gui.prepare.stars import CENTROID_ERROR, CLEAR_SNR, Sources
from translient_gui.prepare.target import is_central

__all__ = ["Registration", "Transform", "register", "register_frames"]

LEAST_MATCHED = 3
"""The fewest matched stars. Two stars match just as well with the frame rotated by 180°."""
WORTH_FITTING = 2.0
"""A guess is fitted and judged if its count of coincidences alone gives these log odds."""
LEAST_LOG_ODDS = 7.0
"""Refuse a match with lower log odds against chance than this: about 1000 to 1."""
SURE_LOG_ODDS = 14.0
"""Warn about a match with lower log odds against chance than this: about a million to one."""
ENOUGH_STARS = 6
"""Frames with this many clear sources each would have matched, if they overlapped."""
MISALIGNED = 0.1
"""Frames offset by this many FWHMs are misaligned: a tenth of every star stays in the
difference."""
LARGEST_STAMP = 128
"""The largest side, in pixels, of a frame that may be assumed to be an aligned cutout. Surveys
deliver cutouts of 30 to 100 pixels, with the template on the same grid."""

SOLUTION_ORDER, SOLUTION_MARGIN, LEAST_INSIDE = 5, 0.05, 6
"""For the transform from the headers' WCS: the polynomial's order; the fraction of a frame by which
a WCS is trusted beyond the edge; and the fewest points of a 15 × 15 grid within that area."""
WCS_LOCK = threading.Lock()
"""Frames that are registered at once share the reference's WCS, which is not safe for threads."""


@dataclass(frozen=True)
class Registration:
    """The transform between two frames, and the matched sources that support it."""

    transform: Transform
    new: Sources
    ref: Sources
    """The sources seen in both frames, in matching order, each on its own frame's pixels."""
    description: str
    warnings: tuple[Notice, ...] = ()
    log_odds: float = math.nan
    """Natural logarithm of the odds against a chance match; NaN if the stars did not decide."""

    @cached_property
    def offsets(self) -> Array:
        """The (n, 2) residual offsets of the sources after registration, in reference pixels."""
        return self.transform.back(self.new.points) - self.ref.points

    @property
    def scatter(self) -> float:
        """The scatter of the brighter stars' offsets, in pixels per axis."""
        usable = np.flatnonzero(self.new.intact & self.ref.intact)
        bright = usable[: max(len(usable) // 4, 5)]
        return float(scatter(self.offsets[bright])) if len(bright) > 1 else math.nan


def register(new: PreparedFrame, ref: PreparedFrame, registered: bool = False) -> Registration:
    """Register the new frame to the reference."""
    return register_frames(new, ref, registered)[2]


def register_frames(
    new: PreparedFrame, ref: PreparedFrame, registered: bool = False
) -> tuple[PreparedFrame, PreparedFrame, Registration]:
    """Register the new frame to the reference; return both frames and the registration.

    A frame is measured again if the sources that it took for stars are not in the other frame.
    """
    if registered and new.info.shape != ref.info.shape:
        raise InputError(
            f"{new.info.name} and {ref.info.name} differ in size, so they cannot be "
            "registered already."
        )
    with WCS_LOCK:
        by_header = None if registered else _from_wcs(new, ref)
    match = _best_match(new, ref, registered, by_header)
    if match is None:
        return new, ref, _without_stars(new, ref, by_header)
    if registered:
        words, doubts, odds = "taken as already registered", _contradictions(match), math.nan
    else:
        words, doubts, odds = match.transform.describe(), _doubts(match), match.log_odds
    return match.new, match.ref, Registration(match.transform, *match.partners, words, doubts, odds)


def _best_match(
    new: PreparedFrame, ref: PreparedFrame, registered: bool, by_header: Transform | None
) -> Match | None:
    """Return the match under which the stars are found in both frames, or None.

    Dust and warm pixels are in both frames too, but do not move with the sky.
    """
    best = None
    for frames in _readings(new, ref):
        same = Match(*frames, Transform.identity(ref.info.shape))
        match = same if registered else _by_stars(*frames, by_header)
        if match and (not best or (match.recurring, match.moved) > (best.recurring, best.moved)):
            best = match
        if best and best.recurring == 2 and (registered or not _may_be_fixed(best)):
            break
    return best


def _readings(
    new: PreparedFrame, ref: PreparedFrame
) -> Iterator[tuple[PreparedFrame, PreparedFrame]]:
    """Yield the frames as they are, then with each alternative locus taken as the stars."""
    yield new, ref
    first, second = (
        [frame, *(frame.with_locus(x) for x in frame.loci[1:] if len(x.stars) >= LEAST_LOCUS)]
        for frame in (new, ref)
    )
    yield from list(product(first, second))[1:]


def _may_be_fixed(match: Match) -> bool:
    """Return whether the match may be of detector artefacts rather than of stars.

    That is possible if nothing moved, and each frame has another locus that could be the stars.
    """
    return not match.moved and all(
        any(
            locus.fwhm > min(frame.fwhm, WIDEST_COSMIC_RAY) and not match.recurs(locus, of_new)
            for locus in frame.loci[1:]
        )
        for frame, of_new in ((match.new, True), (match.ref, False))
    )


def _by_stars(new: PreparedFrame, ref: PreparedFrame, by_header: Transform | None) -> Match | None:
    match = _aligned(new, ref, by_header)
    if match is None or match.moved or match.recurring == 2:
        return match
    # What matched kept its detector pixel while the stars did not, so search again without it.
    rest = [frame.without(fixed) for frame, fixed in zip((new, ref), match.partners, strict=True)]
    second = _aligned(rest[0], rest[1], by_header)
    if second is not None and second.recurring > match.recurring:
        return second
    few = min(len(frame.loci[0].stars) for frame in (new, ref)) < 2
    return match if match.recurring or few else None


def _aligned(new: PreparedFrame, ref: PreparedFrame, by_header: Transform | None) -> Match | None:
    there, here = sky_sources(new).points, sky_sources(ref).points
    if min(len(there), len(here)) < LEAST_MATCHED:
        return None
    hint = None if by_header is None else by_header.linear
    found = find_alignment(there, here, new.info.shape, match_radius(new.fwhm), hint, WORTH_FITTING)
    if found is None:
        return None
    match = Match(new, ref, Transform.affine(found, ref.info.shape)).refined(by_header)
    enough = len(match.partners[1]) >= LEAST_MATCHED
    return match if enough and match.log_odds >= LEAST_LOG_ODDS else None


def _doubts(match: Match) -> tuple[Notice, ...]:
    """Return warnings if a match is weak, or if the stars scatter widely about it."""
    there, here = match.partners
    doubts = []
    if match.log_odds < SURE_LOG_ODDS:
        text = (
            f"The registration rests on {len(here)} sources, which would agree by chance once in "
            f"{math.exp(match.log_odds):,.0f} times: blink the frames to check it."
        )
        doubts.append(Notice("registration_unsure", text))
    # Saturated and faint sources have poor centroids under the best of transforms.
    good = there.intact & here.intact
    good &= CENTROID_ERROR * np.hypot(1 / there.snr, 1 / here.snr) < MISALIGNED / 2
    offsets = there.points[good] - match.transform(*here.points[good].T)
    if len(offsets) > 1 and (spread := float(scatter(offsets))) > MISALIGNED * match.fwhm:
        text = (
            f"The stars scatter by {spread:.1f} px about the registration, far more than their "
            "centroids' errors: smaller shifts cannot be seen."
        )
        doubts.append(Notice("registration_scatter", text))
    return tuple(doubts)


def _contradictions(same: Match) -> tuple[Notice, ...]:
    """Return a warning if the stars contradict the user's claim that the frames are aligned."""
    new, ref = same.new, same.ref
    if min(len(_clear(new)), len(_clear(ref))) < 2:
        return ()
    free = same.refined() if same.recurring == 2 else None
    # A turn or a change of scale leaves the stars near its centre where they were.
    free = free if free and free.log_odds >= LEAST_LOG_ODDS else _by_stars(new, ref, None)
    if (
        free is not None
        and free.displacement > MISALIGNED * free.fwhm
        and len(free.partners[1]) >= LEAST_MATCHED
    ):
        found = f"their stars are offset: {free.transform.describe()}. Leave out --registered."
    elif same.recurring == 0:
        found = "their stars lie in different places, so the result is not to be trusted."
    else:
        return ()
    return (Notice("not_registered", f"The frames were given as registered, but {found}"),)


def _without_stars(
    new: PreparedFrame, ref: PreparedFrame, by_header: Transform | None
) -> Registration:
    """Register frames with no pattern of stars in common: by WCS, as cutouts, or not at all."""
    names = f"{new.info.name} and {ref.info.name}"
    sparse, rich = sorted((new, ref), key=lambda frame: len(_clear(frame)))
    count = len(_clear(sparse))
    if count >= ENOUGH_STARS:
        raise InputError(
            f"{names} have no pattern of stars in common: either they show different fields, "
            "or one is too shallow or too blurred to show the other's stars."
        )
    if by_header is not None:
        match = Match(new, ref, by_header)
        if match.recurring == 0 and count >= LEAST_LOCUS:
            raise InputError(
                f"{names} have no pattern of stars in common, not even where their headers' WCS "
                "puts them."
            )
        text = "Too few stars to check the registration, which rests on the headers' WCS alone."
        doubt = Notice("registration_from_wcs", text)
        return Registration(
            by_header, *match.partners, f"from the WCS: {by_header.describe()}", (doubt,)
        )
    same = Match(new, ref, Transform.identity(ref.info.shape))
    off_centre = [s[~is_central(s.points, ref)] for s in (_clear(sparse), _clear(rich))]
    apart = Neighbours(rich.sources.points).nearest(off_centre[0].points)[1]
    # Only the target, in the middle, may have moved or appeared.
    plausible = new.info.shape == ref.info.shape and len(_clear(rich)) < ENOUGH_STARS
    plausible &= bool((apart < 2 * MISALIGNED * same.fwhm).all())
    witnessed = len(off_centre[0]) > 0 or (len(off_centre[1]) == 0 and len(same.partners[1]) > 0)
    if plausible and witnessed and max(ref.info.shape) <= LARGEST_STAMP:
        text = (
            "Too few stars to register on. The frames look like cutouts of one place, and were "
            "taken to be aligned."
        )
        doubt = Notice("registration_assumed", text)
        return Registration(same.transform, *same.partners, "taken as already registered", (doubt,))
    advice = "; only if both are known to share one pixel grid, say so with --registered"
    if not ((plausible and witnessed) or (count == 0 and new.info.shape == ref.info.shape)):
        advice = f", and no pattern in common with {rich.info.name}" if count else ""
    raise InputError(f"{sparse.info.name} has too few stars to register ({count} found){advice}.")


def _clear(frame: PreparedFrame) -> Sources:
    sources = sky_sources(frame)
    return sources[(sources.snr > CLEAR_SNR) & (sources.defects & Defect.NO_DATA == 0)]


def _from_wcs(new: PreparedFrame, ref: PreparedFrame) -> Transform | None:
    if new.info.wcs is None or ref.info.wcs is None:
        return None
    shape = ref.info.shape
    x, y = (g.ravel() for g in np.meshgrid(*(np.linspace(0, n - 1, 15) for n in shape[::-1])))
    with warnings.catch_warnings():
        # A wrong solution may not converge; it is only a hint.
        warnings.simplefilter("ignore")
        placed = np.column_stack(new.info.wcs.world_to_pixel(ref.info.wcs.pixel_to_world(x, y)))
    size = np.array(new.info.shape[::-1])
    # A solution's distortion means nothing beyond its own frame, so there the map goes on straight.
    inside = (np.abs(placed - size / 2) < (0.5 + SOLUTION_MARGIN) * size).all(axis=1)
    if np.count_nonzero(inside) < LEAST_INSIDE:
        inside = np.isfinite(placed).all(axis=1)
    if np.count_nonzero(inside) < LEAST_INSIDE:
        return None
    design = terms(x, y, SOLUTION_ORDER, shape)
    straight = design[:, :3] @ np.linalg.lstsq(design[inside, :3], placed[inside], rcond=None)[0]
    weights = np.where(inside, 1, 1e-3)[:, None]
    placed = np.where(inside[:, None], placed, straight)
    solution = np.linalg.lstsq(design * weights, placed * weights, rcond=None)[0]
    transform = Transform(Surface(solution[:, 0], shape), Surface(solution[:, 1], shape))
    return transform if 0.01 < transform.area < 100 else None
