"""The one path from two files to candidates: frame, prepared frame, matched pair, maps, rows."""

from dataclasses import replace
from typing import Any

from translient_gui.formats.images.frames import read_frame
from translient_gui.formats.images.psf import read_psf
from translient_gui.measure.field import study_field
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame, FrameSource
from translient_gui.model.notice import has_code
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.psf import PsfModel
from translient_gui.model.quality import PairQuality
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.folder.masters import Masters, with_found
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.pipelines.solve import on_the_sky
from translient_gui.prepare.frame import PreparedFrame, prepare_frame
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.pair import match_pair
from translient_gui.prepare.register.resample import Interpolation, lanczos
from translient_gui.prepare.report import report
from translient_gui.sky.astrometry import grid_wcs
from translient_gui.stats.blas import single_threaded_blas
from translient_gui.stats.profiles import fwhm_of, gaussian_psf
from translient_gui.stats.tiles import in_parallel
from translient_gui.subtract.difference import Difference
from translient_gui.subtract.maps import subtract


def compare(
    new: FrameSource,
    ref: FrameSource | None = None,
    settings: Settings | None = None,
    *,
    progress: Progress = silent,
    **overrides: Any,
) -> PairResult:
    """Find what moved and what varied between two images of one piece of sky.

    Parameters
    ----------
    new, ref : path, 2-D array, HDU, HDUList or CCDData
        The new frame and the reference, in counts, raw or calibrated. They need not share a
        pixel grid, a flux scale or a seeing. Neither is changed. With the setting ``survey``
        there is no ``ref``: a sky survey is fetched in its place.
    settings : Settings, optional
        The threshold, the matching radius, and overrides of the automatic steps.
    progress : callable, optional
        Called, from any thread, with the name of a stage and the fraction done, 0 to 1.
    **overrides
        Any field of `Settings` by name, as in ``threshold=6``. It wins over ``settings``.

    Returns
    -------
    PairResult
        The table ``candidates``, the maps, and the ``quality`` of each step. Positions are
        0-based pixels on the reference's grid, fluxes are in its counts, S and Z_σ are in σ.

    Raises
    ------
    InputError
        If a frame cannot be read, the two cannot be matched, or a setting is out of range.
    """
    settings = replace(settings or Settings(), **overrides)
    progress("Reading", 0.0)
    if settings.survey and not (ref is None or isinstance(ref, Frame)):
        raise InputError("A survey takes the place of the reference, so give only one frame.")
    frames = [read_frame(new, name="the new frame"), reference_of(new, ref, settings, progress)]
    settings = with_found(settings, (new, ref))
    own = [frame for frame in frames if not frame.info.survey]
    masters = Masters(settings, [frame.info for frame in own], progress)
    # A survey's image is not from the user's camera, so no calibration or override applies to it.
    how = [(settings, masters.checked(frame)) for frame in own] + [(Settings(), None)]
    preparing = span(progress, 0.05, 0.3)
    prepared = in_parallel(
        lambda each: prepare_frame(each[0], each[1][0], each[1][1], preparing, each[2]),
        list(zip(frames, how, given_widths(settings), strict=False)),
    )
    # Each stage's input goes before the next stage allocates, which halves the peak memory.
    applied, doubts = masters.sentences, masters.warnings
    del frames, own, how, masters
    matched = _match(prepared[0], prepared[1], settings, span(progress, 0.3, 0.5))
    del prepared
    pair, quality = matched
    quality = replace(quality, warnings=(*doubts, *quality.warnings), calibration=applied)
    difference = subtracted(pair, span(progress, 0.5, 0.8))
    end = 1.0 if settings.stars is None else 0.9
    result = PairResult.of(difference, grid_wcs(pair), quality, settings, span(progress, 0.8, end))
    return on_the_sky(result, settings, span(progress, end, 1.0))


def reference_of(
    new: FrameSource, ref: FrameSource | None, settings: Settings, progress: Progress
) -> Frame:
    """Read the reference, or make one from the survey that the settings name."""
    if ref is not None:
        return read_frame(ref, name="the reference")
    if settings.survey is None:
        raise InputError("One frame needs a reference frame, or a survey, to be compared with.")
    from translient_gui.pipelines.survey import survey_reference

    return survey_reference(new, settings, span(progress, 0.0, 0.05))


def subtract_prepared(
    new: PreparedFrame,
    ref: PreparedFrame,
    settings: Settings,
    progress: Progress = silent,
    interpolate: Interpolation = lanczos,
) -> tuple[Difference, PairQuality]:
    """Match and subtract two prepared frames; neither is changed, so both can be used again."""
    pair, quality = _match(new, ref, settings, span(progress, 0.0, 0.4), interpolate)
    return subtracted(pair, span(progress, 0.4, 1.0)), quality


@single_threaded_blas()
def _match(
    new: PreparedFrame,
    ref: PreparedFrame,
    settings: Settings,
    progress: Progress,
    interpolate: Interpolation = lanczos,
) -> tuple[MatchedPair, PairQuality]:
    psfs = (
        given_psf(settings.psf_new, settings.fwhm_new),
        given_psf(settings.psf_ref, settings.fwhm_ref),
    )
    try:
        pair = match_pair(new, ref, settings, psfs, progress, interpolate)
    except InputError as error:
        notices = (*new.info.notices, *ref.info.notices)
        if causes := [text for text in notices if has_code(text, "mask_hides_much")]:
            raise InputError(f"{error} {causes[0]}") from error
        raise
    return pair, report(new, ref, pair, settings)


@single_threaded_blas()
def subtracted(pair: MatchedPair, progress: Progress) -> Difference:
    """Subtract a matched pair, and measure its field stars."""
    maps = subtract(pair, span(progress, 0.0, 0.85))
    progress("Measuring the field stars", 0.85)
    return Difference(pair, maps, study_field(pair, maps))


def given_psf(path: FilePath | None, fwhm: float | None) -> PsfModel | None:
    """Return the PSF that the user gave as a file or as a FWHM, or None."""
    if path is not None:
        return read_psf(path)
    return None if fwhm is None else PsfModel(gaussian_psf(fwhm)[None])


def given_widths(settings: Settings) -> list[float | None]:
    """Return the FWHMs of the user's PSFs for the new and reference frames; None if not given."""
    given = (settings.psf_new, settings.fwhm_new), (settings.psf_ref, settings.fwhm_ref)
    psfs = [given_psf(*each) for each in given]
    return [fwhm_of(psf.at(*psf.origin)) if psf else None for psf in psfs]
