"""Compares an alert's science and template stamps by the same steps as any other pair."""

import math
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.classify.history import with_history
from translient_gui.formats.alerts import Alert, read_alert
from translient_gui.formats.tables.columns import Columns, led_by
from translient_gui.model.arrays import Image
from translient_gui.model.candidate import Candidate
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice, has_code
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.psf import PsfModel
from translient_gui.model.quality import PairQuality
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.pair import given_psf, given_widths, subtracted
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.prepare.alert import StampMatch, complete_source, match_stamps
from translient_gui.prepare.delivered import delivered_frame, delivered_pair
from translient_gui.prepare.frame import prepare_frame
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.pair import match_pair
from translient_gui.prepare.report import report
from translient_gui.stats.blas import single_threaded_blas
from translient_gui.stats.profiles import fwhm_of

CARRIED, ASSUMED_WIDTH = "the alert", "an assumed usual width"
COMPLETED = 3.0
"""Blank pixels within this many FWHMs of the stamp's centre are filled from the source's wings."""
CENTRAL_PIXELS = 2.5
"""A source within this many pixels of the stamp's centre is taken to be the alert's own."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AlertResult(PairResult):
    """The comparison of one alert's stamps, together with the alert."""

    alert: Alert

    @property
    def central(self) -> Candidate | None:
        """The best candidate at the alert's own position, if there is one."""
        near = (
            r for r in self.sources if math.dist((r.x, r.y), self.alert.centre) <= CENTRAL_PIXELS
        )
        return next(near, None)

    def columns(self) -> Columns:
        return led_by(super().columns(), alert=self.alert.file_name, object=self.alert.name)

    def recall(self, settings: Settings, progress: Progress = silent) -> "AlertResult":
        again = super().recall(settings, progress)
        return replace(self, **vars(again)).with_known_facts()

    def with_own_row(self) -> "AlertResult":
        """Return the result with a row at the alert's position, even if nothing is detected there.

        A table of alerts must not lose an alert.
        """
        if self.central is not None:
            return self
        (row,) = self.measure_many([self.alert.centre], snap=False)
        return replace(
            self, rows=(*self.rows, replace(row, id=len(self.rows) + 1))
        ).with_known_facts()

    def with_known_facts(self) -> "AlertResult":
        """Apply the alert's history, and the sky position that stamps lack, to the central row."""
        alert, central = self.alert, self.central
        if central is None:
            return self
        known = with_history(central, alert.asteroid, alert.history, alert.known_for)
        if alert.ra is not None and alert.dec is not None:
            known = replace(known, ra=alert.ra, dec=alert.dec)
        return replace(self, rows=tuple(known if row is central else row for row in self.rows))


@single_threaded_blas()
def compare_alert(
    alert: Alert | FilePath, settings: Settings | None = None, progress: Progress = silent
) -> AlertResult:
    """Compute S and Z_σ from an alert's science and template stamps, and search them.

    The alert's own verdict is not used.
    """
    settings = settings or Settings()
    progress("Reading", 0.0)
    alert = alert if isinstance(alert, Alert) else read_alert(alert)
    if settings.bias or settings.dark or settings.flat:
        raise InputError(f"{alert.file_name} is already calibrated; give no bias, dark or flat.")
    overrides = [*given_widths(settings), settings.flux_scale, settings.gain, settings.saturation]
    if alert.psfs and alert.has_variance and not any(overrides):
        matched = _as_delivered(alert, alert.psfs, settings)
    else:
        matched = _recovered(alert, settings, progress)
    pair, quality = matched
    # The alert's source must not count as a field star, or as its own bright neighbour.
    apart = np.hypot(*(pair.static.points - alert.centre).T) > 2 * pair.fwhm
    pair = pair.with_stars(pair.static[apart])
    difference = subtracted(pair, span(progress, 0.5, 0.8))
    notices = ["The stamps were taken to be registered, as the survey delivers them."]
    if not difference.field.summary.measured:
        notices.append(
            "The stamps hold too few other stars to judge by, so steady stars were assumed "
            "to change by 1 to 2%."
        )
    notices += quality.notices
    if settings.stars is not None:
        text = "An alert's stamps are too small to solve, so the star catalogue was not used."
        notices.append(Notice("plate_unsolved", text))
    quality = replace(quality, notices=tuple(notices))
    result = PairResult.of(difference, None, quality, settings, span(progress, 0.8, 1.0))
    return AlertResult(**vars(result), alert=alert).with_known_facts()


def _as_delivered(
    alert: Alert, psfs: tuple[Image, Image], settings: Settings
) -> tuple[MatchedPair, PairQuality]:
    new, ref = map(delivered_frame, (alert.new, alert.ref), psfs)
    pair = delivered_pair(new, ref, psfs)
    quality = report(new, ref, pair, settings)
    return pair, replace(
        quality,
        new=replace(quality.new, psf_source=CARRIED),
        ref=replace(quality.ref, psf_source=CARRIED),
        notices=("The PSFs, variance and flux scale are the survey's own.", *quality.notices),
    )


def _recovered(
    alert: Alert, settings: Settings, progress: Progress
) -> tuple[MatchedPair, PairQuality]:
    """Match the stamps like any pair, estimating from them whatever the alert does not supply."""
    new, ref = (
        prepare_frame(frame, settings, given_fwhm=width)
        for frame, width in zip((alert.new, alert.ref), given_widths(settings), strict=True)
    )
    progress("Matching the stamps", 0.3)
    if alert.psfs:
        match = StampMatch(*alert.psfs, 1.0)
    else:
        match = match_stamps(alert.new.data, alert.ref.data, alert.difference, alert.centre)
    scale = settings.flux_scale or match.flux_scale or 1.0
    assumed = replace(settings, registered=True, flux_scale=scale)
    psfs = (
        given_psf(settings.psf_new, settings.fwhm_new) or PsfModel(match.psf_new[None]),
        given_psf(settings.psf_ref, settings.fwhm_ref) or PsfModel(match.psf_ref[None]),
    )
    reach = COMPLETED * max(fwhm_of(psf.at(*alert.centre)) for psf in psfs)
    new, ref = (
        complete_source(frame, psf.at(*alert.centre), alert.centre, reach)
        for frame, psf in zip((new, ref), psfs, strict=True)
    )
    pair = match_pair(new, ref, assumed, psfs)
    basis = ""
    if alert.psfs:
        basis = CARRIED
    elif match.flux_scale is not None:
        basis = "the stamps' other stars" if alert.difference is None else "the survey's difference"
    return pair, _with_assumptions(
        report(new, ref, pair, assumed), basis, match.source_seen, settings
    )


def _with_assumptions(
    quality: PairQuality, basis: str, seen: bool, settings: Settings
) -> PairQuality:
    """Return the quality report with notices of what was assumed.

    `basis` names where the flux scale and the template's PSF came from, if anywhere.
    """
    notices = []
    if settings.flux_scale is None and basis != CARRIED:
        notices.append(
            f"The flux scale was recovered from {basis}."
            if basis
            else Notice(
                "flux_scale_assumed",
                "The stamps do not tell their flux scale, and were taken to share one.",
            )
        )
    new, ref = quality.new, quality.ref
    if settings.psf_new is None and settings.fwhm_new is None:
        own = "the alert's own source" if seen else ASSUMED_WIDTH
        new = replace(new, psf_source=basis if basis == CARRIED else own, psf_assumed=not seen)
    if settings.psf_ref is None and settings.fwhm_ref is None:
        ref = replace(ref, psf_source=basis or ASSUMED_WIDTH, psf_assumed=not basis)
    # The stamps' own stars calibrate nothing here, so their number is no cause for a warning.
    warnings = tuple(
        text for text in quality.warnings if not has_code(text, "few_calibration_stars")
    )
    return replace(
        quality, new=new, ref=ref, warnings=warnings, notices=(*notices, *quality.notices)
    )
