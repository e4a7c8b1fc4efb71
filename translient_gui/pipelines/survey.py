"""A survey's image, made into a reference on the pixels of the user's frame."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from translient_gui.formats.headers.wcs import from_icrs, to_icrs
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.settings import SURVEY_FRAME, Settings
from translient_gui.model.sky import StarCatalogue
from translient_gui.pipelines.folder.masters import Masters, with_found
from translient_gui.pipelines.solve import Unsolved, find_plate, hint_of
from translient_gui.prepare import survey_response
from translient_gui.prepare.frame import PreparedFrame, prepare_frame
from translient_gui.prepare.sky import sky_noise
from translient_gui.prepare.stars import find_sources
from translient_gui.services import hips
from translient_gui.services.waiting import Unreachable
from translient_gui.sky.bands import band_of_filter
from translient_gui.sky.solve import solve
from translient_gui.stats.profiles import FWHM_PER_SIGMA

if TYPE_CHECKING:
    from astropy.wcs import WCS


@dataclass(frozen=True)
class Survey:
    """A sky survey that can serve as the reference frame."""

    title: str
    """The survey's name, with the years of its images."""
    prefix: str
    bands: dict[str, float]
    """The end of each band's HiPS identifier, and its wavelength in nanometres."""
    southern_limit: float = -90.0


_SLOAN = {"g": 480.0, "r": 620.0, "i": 755.0, "z": 880.0}
SURVEYS = {
    "ps1": Survey("Pan-STARRS DR1 (2010–2014)", "CDS/P/PanSTARRS/DR1/", _SLOAN, -30.0),
    "legacy": Survey("Legacy Surveys DR10 (2013–2021)", "CDS/P/DESI-Legacy-Surveys/DR10/", _SLOAN),
    "sdss": Survey("SDSS DR9 (1998–2009)", "CDS/P/SDSS9/", _SLOAN, -25.0),
    "dss": Survey("DSS2 (1984–2000)", "CDS/P/DSS2/", {"blue": 470.0, "red": 660.0}),
}
"""The surveys, in the order in which ``auto`` tries them."""
WAVELENGTHS = _SLOAN | {"U": 365.0, "B": 440.0, "V": 545.0, "R": 640.0, "I": 800.0, "": 590.0}
"""The wavelengths of the user's filters, in nanometres; the last is for an unfiltered camera."""
PIXEL_SIZES = (1.0, 0.5, 0.25)
"""The pixel sizes to request, in arcseconds. hips2fits samples and does not average, so coarser
pixels would miss stars."""
MOST_PIXELS = 49_000_000
"""The server's limit is 50 million."""
MARGIN, GRID_DEGREES, GRID_PIXELS = 40.0, 0.01, 64
"""The margin around the frame, in arcseconds; and the steps to which a request's centre and size
are rounded, so that a slightly different pointing finds the same image in the cache."""
STAR_SNR, MOST_STARS = 8.0, 200
BLUR, LEAST_BLUR = 0.7, 1.9
"""Smooth the survey by `BLUR` times the frame's FWHM, and by at least `LEAST_BLUR` pixels."""
NOISE_FLOOR = 0.2
"""Add white noise of this fraction of the frame's noise, because the smoothed survey's noise is
correlated and would be underestimated. It costs 2% of the signal-to-noise ratio."""


def survey_reference(new: Any, settings: Settings, progress: Progress = silent) -> Frame:
    """Return a survey image as the frame's reference, in about its counts.

    Raises `InputError` if the image cannot be fetched or matched.
    """
    frame = read_frame(new, name="the new frame")
    masters = Masters(with_found(settings, (new,)), [frame.info], progress)
    own = prepare_frame(frame, settings, masters.checked(frame), span(progress, 0, 0.1))
    unsolved, wcs = Unsolved.of_frame(own, settings), own.info.wcs
    try:
        if wcs is None:
            if settings.survey_offline and settings.stars is None:
                raise InputError(f"{own.info.name} has no sky solution; ask for the survey again.")
            wcs = find_plate(unsolved, settings, span(progress, 0.1, 0.2))[0].wcs
        grid = _request_grid(wcs, own.info)
        survey, images = _fetched(settings, grid, own.info, span(progress, 0.2, 0.8))
    except Unreachable as error:
        raise InputError(str(error)) from error
    progress("Matching the survey", 0.8)
    wcs = _refined(wcs, unsolved, own, grid, images[0])
    linear = _linear(images, grid, wcs, own)
    if linear is None:
        raise InputError(
            f"{own.info.name} and {survey.title} have fewer than {survey_response.LEAST_STARS} "
            "unsaturated stars in common, so the survey's response cannot be measured."
        )
    image = _projected(linear.image, grid, wcs, own) * np.float32(_zoom(wcs, grid, own.info) ** 2)
    # Mask as far as the smoothing, and then the frame's seeing, spread a saturated core.
    bad = _projected(linear.unusable.astype(np.float32), grid, wcs, own, outside=1.0)
    bad = bad > 0.02 / _zoom(wcs, grid, own.info) ** 2 / own.fwhm**2
    noise = np.random.default_rng(0).standard_normal(image.shape, np.float32)
    image += np.float32(NOISE_FLOOR * own.noise.typical) * noise
    text = f"The reference is {survey.title}, matched to this frame on its stars."
    info = FrameInfo(
        name=SURVEY_FRAME,
        shape=own.info.shape,
        wcs=wcs,
        band=own.info.band,
        survey=survey.title,
        notices=(Notice("survey_reference", text),),
    )
    return Frame(image, info, bad)


def _request_grid(wcs: "WCS", info: FrameInfo) -> "WCS":
    """Return a north-up TAN grid that covers the frame."""
    from astropy.wcs import WCS

    hint, (h, w) = hint_of(wcs, info.shape), info.shape
    assert hint.centre and hint.scale
    pixel = next((size for size in PIXEL_SIZES if size <= hint.scale * 1.5), PIXEL_SIZES[-1])
    grid = WCS(naxis=2)
    grid.wcs.ctype, grid.wcs.cdelt = ["RA---TAN", "DEC--TAN"], [-pixel / 3600, pixel / 3600]
    grid.wcs.crval = np.round(np.divide(hint.centre, GRID_DEGREES)) * GRID_DEGREES
    corners = from_icrs(grid, *to_icrs(wcs, [0, w, 0, w], [0, 0, h, h]))
    size = 2 * (np.abs(corners).max(axis=1) + MARGIN / pixel)
    width, height = (np.ceil(size / GRID_PIXELS).astype(int) * GRID_PIXELS).tolist()
    if width * height > MOST_PIXELS:
        raise InputError(
            f"{info.name} covers {width * height * (pixel / 3600) ** 2:.1f} square degrees, and "
            f"hips2fits serves at most {MOST_PIXELS * (pixel / 3600) ** 2:.1f}; crop the frame."
        )
    grid.wcs.crpix, grid.pixel_shape = [(width + 1) / 2, (height + 1) / 2], (width, height)
    return grid


def _fetched(
    settings: Settings, grid: "WCS", info: FrameInfo, progress: Progress
) -> tuple[Survey, list[Image]]:
    """Return the first survey that covers the field, in the two bands nearest to the filter."""
    automatic, offline = settings.survey == "auto", settings.survey_offline
    surveys = [s for s in SURVEYS.values() if grid.wcs.crval[1] > s.southern_limit]
    wanted = WAVELENGTHS[band_of_filter(info.band)]
    # What is in the cache is looked for first, so that a field works offline once it was fetched.
    for cached in (True, False)[: 2 - offline]:
        for survey in surveys if automatic else [SURVEYS[str(settings.survey)]]:
            first, second = sorted(survey.bands, key=lambda b: abs(survey.bands[b] - wanted))[:2]
            try:
                images = [
                    hips.survey_image(survey.prefix + first, grid, cached, span(progress, 0, 0.5))
                ]
            except Unreachable as error:
                failure = error
                if cached or isinstance(error, hips.OutsideSurvey):
                    continue
                raise
            with suppress(Unreachable):  # One band is enough, with larger colour residuals.
                images += [
                    hips.survey_image(survey.prefix + second, grid, cached, span(progress, 0.5, 1))
                ]
            return survey, images
    if automatic and isinstance(failure, hips.OutsideSurvey):
        raise Unreachable("No survey covers this field: every image came back blank.")
    raise failure


def _zoom(wcs: "WCS", grid: "WCS", info: FrameInfo) -> float:
    """Return the number of the survey's pixels across one of the frame's."""
    return float((hint_of(wcs, info.shape).scale or 1) / (3600 * grid.wcs.cdelt[1]))


def _projected(
    image: Image, grid: "WCS", wcs: "WCS", own: PreparedFrame, outside: float = 0.0
) -> Image:
    """Smooth an image of the survey, and sample it at the frame's pixels."""
    from scipy.interpolate import RectBivariateSpline

    blur = max(BLUR * own.fwhm, LEAST_BLUR) * _zoom(wcs, grid, own.info) / FWHM_PER_SIGMA
    rows, columns = (np.linspace(0, n - 1, 33) for n in own.info.shape)
    knots = from_icrs(grid, *to_icrs(wcs, *np.meshgrid(columns, rows)))
    x, y = (
        RectBivariateSpline(rows, columns, each)(*map(np.arange, own.info.shape)).astype(np.float32)
        for each in knots
    )
    smooth = cv2.GaussianBlur(image, (0, 0), blur)
    return cv2.remap(smooth, x, y, cv2.INTER_LANCZOS4, borderValue=(outside,))


def _refined(
    wcs: "WCS", unsolved: Unsolved, own: PreparedFrame, grid: "WCS", image: Image
) -> "WCS":
    """Solve the frame on the survey's stars, since a header's solution may be pixels off."""
    rough = _projected(np.nan_to_num(image - np.nanmedian(image[::3, ::3])), grid, wcs, own)
    found = find_sources(rough, np.zeros(rough.shape, np.uint8), sky_noise(rough), own.fwhm)[0]
    found = found[found.flux > 0][: 3 * MOST_STARS]
    ra, dec = to_icrs(wcs, found.x, found.y) if len(found) else (np.zeros(0), np.zeros(0))
    stars = StarCatalogue(
        source="the survey",
        ra=ra,
        dec=dec,
        magnitudes={"": -2.5 * np.log10(found.flux)},
        variable=np.zeros(len(found), bool),
    )
    plate = solve(replace(unsolved.field, year=None), stars, hint_of(wcs, own.info.shape))
    return plate.wcs if plate else wcs


def _linear(
    images: list[Image], grid: "WCS", wcs: "WCS", own: PreparedFrame
) -> survey_response.LinearSurvey | None:
    stars = own.sources[own.sources.starlike(own.fwhm) & (own.sources.snr > STAR_SNR)][:MOST_STARS]
    if not len(stars):
        return None
    places: Array = np.column_stack(from_icrs(grid, *to_icrs(wcs, stars.x, stars.y)))
    radius = max(own.fwhm * _zoom(wcs, grid, own.info), 3.0 / (3600 * grid.wcs.cdelt[1]))
    first, *others = (
        survey_response.linearised(image, places, stars.flux, math.ceil(radius)) for image in images
    )
    second = next(filter(None, others), None)
    return survey_response.mixed(first, second, stars.flux) if first and second else first
