"""From a frame's stars to a plate solution: the hints, the catalogue, and other programs' help."""

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.arrays import Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo, FrameSource
from translient_gui.model.notice import Notice, has_code
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.settings import GAIA, Settings
from translient_gui.model.sky import GAIA_EPOCH, Hint, Plate, StarCatalogue
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.prepare.frame import PreparedFrame, prepare_frame
from translient_gui.prepare.stars import find_sources
from translient_gui.services.waiting import Unreachable
from translient_gui.sky.solve import (
    FEWEST_STARS,
    SEARCH_DEGREES,
    SEARCH_WIDTHS,
    StarField,
    solve,
    spanned,
)
from translient_gui.stats.profiles import fwhm_of

if TYPE_CHECKING:
    from astropy.wcs import WCS

    from translient_gui.pipelines.sequence.result import SequenceResult

Result = TypeVar("Result", PairResult, "SequenceResult")
NOTICES = ("plate_solved", "plate_unsolved", "stars_incomplete")
LEAST_SPAN = 0.35
"""Warn if the matched stars span less than this fraction of the frame. A dozen stars scattered over
the whole frame span about a half."""
_HINTS = "give the field's centre and scale (--near RA,DEC --scale ARCSEC)"


@dataclass(frozen=True)
class Unsolved:
    """What is known of a frame before it is plate-solved: its stars, its image and a hint."""

    name: str
    field: StarField
    image: Image
    hint: Hint

    @classmethod
    def of(cls, result: "PairResult | SequenceResult", settings: Settings) -> "Unsolved":
        """Describe a pair's reference frame, or a sequence's earliest frame."""
        if not isinstance(result, PairResult):
            first = result.series.earliest
            field = StarField(first.sources, first.fwhm, first.info.shape, _year(first.info))
            hint = hint_for(first.info, result.series.wcs, settings)
            return cls(first.info.name, field, first.image, hint)
        pair = result.difference.pair
        ref, fwhm = pair.ref, fwhm_of(pair.ref.psf.at(*pair.middle))
        sources, _ = find_sources(ref.image, ref.mask, ref.noise, fwhm)
        field = StarField(sources, fwhm, ref.info.shape, _year(ref.info))
        hint = hint_for(ref.info, result.wcs, settings)
        hint = replace(hint, centre=hint.centre or pair.new.info.setup.pointing)
        return cls(ref.info.name, field, ref.image, hint)

    @classmethod
    def read(cls, source: FrameSource, settings: Settings) -> "Unsolved":
        """Read and prepare a frame, and describe it."""
        return cls.of_frame(prepare_frame(read_frame(source), settings), settings)

    @classmethod
    def of_frame(cls, frame: PreparedFrame, settings: Settings) -> "Unsolved":
        info = frame.info
        field = StarField(frame.sources, frame.fwhm, info.shape, _year(info))
        return cls(info.name, field, frame.image, hint_for(info, info.wcs, settings))


def on_the_sky(result: Result, settings: Settings, progress: Progress = silent) -> Result:
    """Plate-solve and calibrate the result if the settings name stars; a failure adds a notice."""
    if settings.stars is None:
        return result
    try:
        return solved(result, settings, progress)
    except InputError as error:
        wcs = result.wcs if isinstance(result, PairResult) else result.series.wcs
        rest = "no sky positions" if wcs is None else "the header's sky positions, unchecked,"
        text = f"{error} The result has {rest} and no magnitudes."
        return _told(result, (Notice("plate_unsolved", text),))


def solved(result: Result, settings: Settings, progress: Progress = silent) -> Result:
    """Plate-solve and calibrate the result, or raise `InputError`."""
    progress("Matching the stars", 0.0)
    plate, notices = find_plate(Unsolved.of(result, settings), settings, span(progress, 0.0, 0.6))
    return _with_plate(result, plate, notices, settings, span(progress, 0.6, 1.0))


def solved_as_before(
    result: Result, plate: Plate, notices: tuple[Notice, ...], hint: Hint | None, progress: Progress
) -> Result:
    """Apply a stored plate solution to the result.

    With a ``hint``, the stored plate belongs to another pixel grid, and the result is solved again
    on that plate's stars.
    """
    if hint is not None:
        frame = Unsolved.of(result, Settings())
        if (again := solve(frame.field, plate.stars, hint, span(progress, 0.0, 0.6))) is None:
            raise InputError(f"{frame.name} matches none of the stars that the review holds.")
        plate = again
    result = _told(result, (Notice("plate_solved", plate.sentence), *notices))
    return result.with_plate(plate, span(progress, 0.6, 1.0))


def _with_plate(
    result: Result, plate: Plate, notices: tuple[Notice, ...], asked: Settings, progress: Progress
) -> Result:
    result = _told(result, (Notice("plate_solved", plate.sentence), *notices))
    return _recorded(result, asked).with_plate(plate, progress)


def find_plate(
    frame: Unsolved, settings: Settings, progress: Progress = silent
) -> tuple[Plate, tuple[Notice, ...]]:
    """Return a frame's plate solution and notices, or raise `InputError` with cause and advice."""
    from translient_gui.formats.tables.stars import read_stars

    if (count := len(frame.field.sources)) < FEWEST_STARS:
        raise InputError(
            f"{frame.name} cannot be solved: that takes {FEWEST_STARS} stars, and it has {count}."
        )
    try:
        if settings.stars is None or settings.stars == GAIA:
            return _against_gaia(frame, progress)
        stars = read_stars(settings.stars)
        plate = _against_list(frame, stars, progress)
        # A long catalogue is searched to its faint end only around a hint.
        if plate is None and frame.hint.centre is None and (hint := _blind(frame, progress)):
            plate = solve(frame.field, stars, hint, progress)
    except Unreachable as error:
        raise InputError(f"{frame.name} was not solved: {error}") from error
    if plate is None:
        advice = "" if frame.hint.centre else f", and {_HINTS}"
        raise InputError(
            f"{frame.name} was not solved: its stars match none in {stars.source}; check that "
            f"the catalogue has at least {FEWEST_STARS} stars in the field{advice}."
        )
    notices = []
    if stars.epoch_guessed:
        later = solve(
            frame.field, replace(stars, epoch=GAIA_EPOCH), hint_of(plate.wcs, frame.field.shape)
        )
        plate, epoch = (
            (later, GAIA_EPOCH) if later and later.rms < plate.rms else (plate, stars.epoch)
        )
        text = f"{stars.source} gives no epoch; {epoch:g} fits best, and was assumed."
        notices.append(Notice("stars_incomplete", text))
    if (share := spanned(plate, frame.field.shape)) < LEAST_SPAN:
        text = (
            f"The stars of {stars.source} span only {share:.0%} of the frame; beyond them, "
            "distortion may put positions further off than their errors say."
        )
        notices.append(Notice("stars_incomplete", text))
    return plate, tuple(notices)


def _against_list(frame: Unsolved, stars: StarCatalogue, progress: Progress) -> Plate | None:
    """Solve against a star list, which may lack saturated stars or give RA in hours."""
    field = frame.field
    fields = [field, replace(field, sources=field.sources[field.sources.intact])]
    lists = [stars] + [replace(stars, ra=15 * stars.ra)] * bool(stars.ra.max(initial=0) < 24)
    tries = (solve(f, each, frame.hint, progress) for f in fields for each in lists)
    return next(filter(None, tries), None)


def hint_for(info: FrameInfo, wcs: "WCS | None", settings: Settings) -> Hint:
    """Return a centre and scale: the user's, else a stored solution's, else the instrument's."""
    stored = Hint() if wcs is None else hint_of(wcs, info.shape)
    return Hint(
        settings.near or stored.centre or info.setup.pointing,
        settings.scale or stored.scale or info.setup.scale,
        info.setup.aspect,
    )


def _against_gaia(frame: Unsolved, progress: Progress) -> tuple[Plate, tuple[Notice, ...]]:
    """Locate the field with Gaia's bright stars in a wide circle, then fit all its stars."""
    from translient_gui.sky import gaia

    field, hint = frame.field, frame.hint

    def search(hint: Hint) -> Plate | None:
        if hint.centre is None:
            return None
        width = hint.scale and hint.scale * max(field.shape) / 3600
        for radius in [SEARCH_WIDTHS[-1] * width] if width else SEARCH_DEGREES:
            stars = gaia.bright_stars(*hint.centre, radius, span(progress, 0.0, 0.3))
            if plate := solve(field, stars, hint, span(progress, 0.3, 0.4)):
                return plate
        return None

    rough = search(hint) or search(_blind(frame, span(progress, 0.0, 0.0)) or Hint())
    if rough is None:
        cause = "nothing says where it points"
        if hint.centre:
            cause = "its stars match none of Gaia's near {:.3f}, {:+.3f}".format(*hint.centre)
        raise InputError(
            f"{frame.name} was not solved: {cause}; {_HINTS}, or install astrometry.net or ASTAP "
            "with indexes for this field's size."
        )
    exact = hint_of(rough.wcs, field.shape)
    ra, dec = rough.wcs.wcs.crval
    radius = rough.scale * math.hypot(*field.shape) / 7200
    try:
        stars, notices = gaia.field_stars(ra, dec, radius, span(progress, 0.4, 0.9))
    except Unreachable as error:
        text = f"{error} Only Gaia's bright stars were used, in Gaia's own bands."
        return rough, (Notice("stars_incomplete", text),)
    return solve(field, stars, exact, span(progress, 0.9, 1.0)) or rough, notices


def _blind(frame: Unsolved, progress: Progress) -> Hint | None:
    """Return a hint from an external blind solver; it must be confirmed like any other hint."""
    from translient_gui.services.solvers import solve_blind

    wcs = solve_blind(frame.image, progress, frame.hint.scale)
    return None if wcs is None else hint_of(wcs, frame.field.shape)


def hint_of(wcs: "WCS", shape: tuple[int, int]) -> Hint:
    """Return the centre, pixel scale and pixel aspect ratio that a WCS gives a frame."""
    ra, dec = map(float, to_icrs(wcs, (shape[1] - 1) / 2, (shape[0] - 1) / 2))
    (a, b), (c, d) = wcs.pixel_scale_matrix
    centre = (ra, dec) if math.isfinite(ra + dec) else None
    return Hint(centre, 3600 * math.sqrt(abs(a * d - b * c)), math.hypot(b, d) / math.hypot(a, c))


def _year(info: FrameInfo) -> float | None:
    return None if info.time is None else 2000 + (info.time - 51_544.5) / 365.25


def _recorded(result: Result, settings: Settings) -> Result:
    """Record the catalogue in the result's settings, so that an audit's searches are solved too."""
    chosen: dict[str, Any] = {name: getattr(settings, name) for name in ("stars", "near", "scale")}
    if isinstance(result, PairResult):
        return replace(result, settings=replace(result.settings, **chosen))
    series = copy(result.series)  # Unlike `replace`, this keeps the template.
    vars(series)["settings"] = replace(series.settings, **chosen)
    return replace(result, comparisons=replace(result.comparisons, series=series))


def _told(result: Result, notices: tuple[Notice, ...]) -> Result:
    """Return the result with these notices in place of those of an earlier attempt to solve."""

    def others(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(text for text in texts if not has_code(text, *NOTICES))

    if not isinstance(result, PairResult):
        return replace(result, search_notices=(*others(result.search_notices), *notices))
    good: tuple[str, ...] = tuple(text for text in notices if has_code(text, "plate_solved"))
    quality = replace(
        result.quality,
        notices=(*others(result.quality.notices), *good),
        warnings=(*others(result.quality.warnings), *notices[len(good) :]),
    )
    return replace(result, quality=quality)
