"""One frame of a sequence as five panels, and the paper's match on one object in it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import cast

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Call, Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence import describe
from translient_gui.pipelines.sequence.positions import centred_near
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.display import LARGEST_CUTOUT, SMALLEST_CUTOUT, Display
from translient_gui.review.panels import Panels
from translient_gui.stats.call import default_radius

MARGIN = 80
"""The margin around a cutout, in pixels, that the user can pan into."""
LONG_PATH = 20.0
"""By default, the cutouts follow a mover whose path is longer than this many FWHMs."""
CLICK_FWHMS = 1.5
"""A click on the field may miss a mover by this many FWHMs."""
PATH_POINTS = 33
"""Draw a track with this many points; a half circle is then off by 0.1% of its radius."""


def matching_radius(result: SequenceResult, index: int) -> float:
    """Return the radius of the matching disc for one frame, in pixels."""
    return result.series.settings.radius or default_radius(result.series.placed[index].fwhm)


def frame_panels(
    result: SequenceResult, index: int, window: tuple[float, float, int] | None = None
) -> Panels:
    """Return the panels of a frame against its reference.

    With ``window``, only the square (x, y, side) and a margin are made, which is faster.
    """
    series, comparisons = result.series, result.comparisons
    pair, maps = comparisons.pair(index), comparisons.maps(index)
    partner, left, bottom = comparisons.partner(index), 0, 0
    part = None
    if window is not None:
        x, y, side = window
        reach, (h, w) = side // 2 + MARGIN, series.shape
        left, bottom = (int(np.clip(c - reach, 0, n - 2)) for c, n in ((x, w), (y, h)))
        part = np.s_[bottom : bottom + 2 * reach + 1, left : left + 2 * reach + 1]
    ref = pair.new if maps is None else pair.ref
    noise = pair.new.noise.typical, ref.noise.typical

    def cut(image: Array) -> Array:
        """Cut out the window. A whole frame stays packed, and is read only where drawn."""
        return image if part is None else image[part]

    if maps is None:
        d = s = z_sigma = cut(np.broadcast_to(np.float32(0), series.shape))
    else:
        d, s, z_sigma = cut(maps.d), cut(maps.s), cut(maps.z_sigma)
    placed = series.placed[index]
    return Panels(
        new=cut(pair.new.image),
        ref=cut(ref.image),
        d=d,
        s=s,
        z_sigma=z_sigma,
        x0=left,
        y0=bottom,
        fwhm_new=placed.conditions.fwhm,
        fwhm_ref=series.fwhm if partner is None else series.placed[partner].conditions.fwhm,
        fwhm_d=placed.fwhm,
        radius=matching_radius(result, index),
        mask=cut(pair.mask),
        mask_new=cut(pair.new.mask),
        mask_ref=cut(ref.mask),
        wcs=series.wcs,
        noise_new=noise[0],
        noise_ref=noise[1],
    )


def is_empty(target: SkyObject, threshold: float) -> bool:
    """Return whether a requested position has data, but neither a change nor a source.

    A source is looked for in each frame, and in all frames together.
    """
    compared = [m for m in target.measurements if m.call]
    if (
        target.moves
        or not target.requested
        or not compared
        or any(m.reaches(threshold) for m in compared)
    ):
        return False
    snr = np.array([m.flux / m.flux_err for m in target.measurements if m.flux_err > 0])
    return bool(len(snr) and np.max([snr.max(), snr.sum() / math.sqrt(len(snr))]) < threshold)


def fixed_row_at(rows: Iterable[SkyObject], x: float, y: float, reach: float) -> SkyObject | None:
    """Return the nearest stationary row within `reach` pixels, so that none is added twice."""
    apart = {row: math.dist((row.x, row.y), (x, y)) for row in rows if not row.moves}
    return min((row for row in apart if apart[row] < reach), key=apart.__getitem__, default=None)


def path_of(result: SequenceResult, target: SkyObject) -> Array:
    """Return the track as (PATH_POINTS, 2), from the first to the last frame with data on it."""
    shown = result.series.clock[np.isfinite(describe.column(target, "flux"))]
    start, end = shown[[0, -1]] if len(shown) else (0.0, 0.0)
    return np.array([target.at(clock) for clock in np.linspace(start, end, PATH_POINTS).tolist()])


def is_fast(result: SequenceResult, target: SkyObject) -> bool:
    """Return whether the object's path is longer than `LONG_PATH`."""
    return math.hypot(*np.ptp(path_of(result, target), axis=0)) > LONG_PATH * result.series.fwhm


def framing(
    result: SequenceResult,
    target: SkyObject,
    index: int,
    follow: bool,
    display: Display,
    frames: Sequence[int] = (),
) -> tuple[float, float, int]:
    """Return the cutouts' centre and side: on the mover, or fixed on the sky around its path.

    With ``frames``, only the path through those and their references counts.
    """
    series = result.series
    side = display.size or int(max(SMALLEST_CUTOUT, 7 * series.fwhm)) | 1
    if follow:
        return *target.at(float(series.clock[index])), side
    places = path_of(result, target)
    if frames:
        shown = {*frames, *map(result.comparisons.partner, frames)}
        places = np.array([target.at(series.clock[i]) for i in shown if i is not None])
    places = np.clip(places, 0, series.shape[::-1])
    x, y = ((places.min(axis=0) + places.max(axis=0)) / 2).tolist()
    path = np.ptp(places, axis=0).max()
    return x, y, display.size or min(int(max(side, 0.6 * side + path)) | 1, LARGEST_CUTOUT)


def clearest_frame(target: SkyObject) -> int:
    """Return the index of the frame that shows the object best.

    That is a mover's clearest dipole, a variable's most significant change of magnitude (a bright
    star's |S| may be all jitter), or else the largest |S|.
    """
    if target.verdict == "variable":
        change, error = (describe.kept(target, name) for name in ("dmag", "dmag_err"))
        sure = np.divide(np.abs(change), error, out=np.zeros(len(error)), where=error > 0)
        if (sure > 0).any():
            return int(np.nanargmax(sure))
    s, z = (np.nan_to_num(np.abs(describe.column(target, n)), nan=-1) for n in ("s", "z_sigma"))
    dipoles = (z > np.maximum(s, 5)) & target.moves
    return int(np.argmax(z * dipoles if dipoles.any() else s))


def as_candidate(result: SequenceResult, target: SkyObject, index: int) -> Candidate | None:
    """Return one frame's measurement as a `Candidate`; None if it was not compared there."""
    m, series = target.measurements[index], result.series
    if not m.call:
        return None
    moved = target.moves
    rate, angle = describe.on_sky(series, m.x, m.y, *target.velocity)
    x, y = (m.x - m.dx / 2, m.y - m.dy / 2) if moved else (m.x, m.y)
    (ra,), (dec,) = describe.sky_places(series, np.array([x]), np.array([y]))
    copied = ("s", "z_sigma", "s_x", "s_y", "z_x", "z_y", "dx", "dy", "dmag", "dmag_err")
    calibrated = ("mag", "mag_err", "mag_limit", "band")
    return Candidate(
        id=target.id,
        x=x,
        y=y,
        ra=ra,
        dec=dec,
        call=cast(Call, m.call),
        verdict=target.verdict,
        score=target.score,
        shift=m.shift if moved else math.nan,
        rate=rate if series.timed else math.nan,
        rate_px=math.hypot(*target.velocity) if moved and series.timed else math.nan,
        position_angle=angle,
        flags=target.flags,
        reason=target.reason,
        **{name: getattr(m, name) for name in (*copied, *calibrated)},
    )


def crossing(target: SkyObject) -> float:
    """Return the shift in pixels at which |S| finally overtakes Z_σ; NaN if that is not seen."""
    shift, s, z = (np.abs(describe.column(target, n)) for n in ("shift", "s", "z_sigma"))
    clear = np.flatnonzero(np.maximum(s, z) > 5)
    clear = clear[np.argsort(shift[clear])]
    lead = (z - s)[clear]
    ahead = np.flatnonzero(lead >= 0)
    if not len(ahead) or ahead[-1] == len(lead) - 1:
        return math.nan
    around = [ahead[-1] + 1, ahead[-1]]
    return float(np.interp(0, lead[around], shift[clear][around]))


def shift_axis(result: SequenceResult) -> tuple[float, str]:
    """Return the factor from pixels to the plotted unit, and the unit: arcsec if possible."""
    scale = result.series.pixel_scale
    return (scale, "arcsec") if math.isfinite(scale) else (1.0, "pixels")


def time_axis(result: SequenceResult) -> tuple[float, str]:
    """Return the factor from `Shot.clock` to a unit that suits the run's length, and the unit."""
    length = result.series.clock[-1]
    if not result.series.timed:
        return 1.0, "frames"
    return (1 / 24, "days") if length > 72 else (1.0, "hours") if length > 1 else (60.0, "minutes")


def line_through(
    result: SequenceResult, places: Mapping[int, tuple[float, float]]
) -> tuple[float, float, float, float]:
    """Return the x, y and velocity of the track through a mover's places, given by frame.

    Each place is first moved to the peak near it, if its frame shows one.
    """
    clock = result.series.clock
    if not all(0 <= index < len(clock) for index in places):
        raise InputError(f"The frames of a track must be numbered from 1 to {len(clock)}.")
    if len(np.unique(times := clock[list(places)])) < 2:
        raise InputError("A track needs the mover's place in two frames.")
    centres = dict(places)
    for index, place in places.items():
        with suppress(InputError):
            centres[index] = centred_near(result, index, place, CLICK_FWHMS)[:2]
    (vx, vy), (x, y) = np.polyfit(times, list(centres.values()), 1).tolist()
    return x, y, vx, vy
