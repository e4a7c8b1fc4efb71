"""The one path from a run of frames to objects and their measurements."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from translient_gui.model.frame import FrameSource
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.settings import FilePath, Settings
from translient_gui.pipelines.folder.masters import with_found
from translient_gui.pipelines.sequence.cache_keys import search_name
from translient_gui.pipelines.sequence.clock_jump import on_true_clock
from translient_gui.pipelines.sequence.found import Found, search_series
from translient_gui.pipelines.sequence.ingest import ingest_frames
from translient_gui.pipelines.sequence.listing import list_shots
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.pipelines.solve import on_the_sky
from translient_gui.stats.blas import single_threaded_blas
from translient_gui.subtract.references import Comparisons, chosen_reference
from translient_gui.subtract.series import Series

INGEST_SHARE = 0.65
FIRST_LOOK = 4
"""Partial results are first searched after this many frames, then whenever the count triples."""


@single_threaded_blas()
def sequence(
    frames: FilePath | Iterable[FrameSource],
    settings: Settings | None = None,
    *,
    reference: FilePath | int = "first",
    progress: Progress = silent,
    partial: Callable[[SequenceResult], None] | None = None,
    **overrides: Any,
) -> SequenceResult:
    """Find what moved and what varied through a run of frames of one field.

    Parameters
    ----------
    frames : path, or iterable of paths, 2-D arrays, HDUs or CCDData
        A folder with its subfolders, a time cube, or the frames themselves, in counts. They are
        put in order of time where the headers give it. A frame that cannot be used is skipped.
    settings : Settings, optional
        The threshold, the matching radius, and overrides of the automatic steps.
    reference : {"first", "previous", "stack"}, path or int, optional
        What each frame is compared with: a rule, or one frame by its name or its number from 1.
    progress : callable, optional
        Called, from any thread, with the name of a stage and the fraction done, 0 to 1.
    partial : callable, optional
        Called with the `SequenceResult` so far after each frame.
    **overrides
        Any field of `Settings` by name, as in ``threshold=6``. It wins over ``settings``.

    Returns
    -------
    SequenceResult
        The tables ``objects`` and ``measurements``, and the frames ``skipped``. Positions are
        0-based pixels on the earliest frame's grid, fluxes are in its counts, velocities are in
        pixels an hour, and times are mid-exposure UTC.

    Raises
    ------
    InputError
        If fewer than two frames can be used, there are several targets and ``target`` chooses
        none, or the reference or a setting is not valid.
    """
    settings = replace(settings or Settings(), **overrides)
    listing = list_shots(frames, span(progress, 0.0, 0.02), settings)
    # From here on the settings name every file that the result depends on.
    sources = [shot.source for shot in listing.shots]
    settings = with_found(settings, sources, listing.calibration, span(progress, 0.02, 0.02))
    settings = replace(settings, target=None)
    chosen = chosen_reference(reference, listing.shots)
    preview = _Preview(len(listing.shots), progress)
    for series in ingest_frames(listing, settings, preview.report):
        if partial is not None:
            partial(preview.of(series))
    searching = span(progress, INGEST_SHARE, 0.9)
    series, found = on_true_clock(series, lambda each: _kept_search(each, searching))
    comparisons = Comparisons.of(series, chosen, span(progress, 0.9, 0.95))
    end = 1.0 if settings.stars is None else 0.97
    result = SequenceResult.of(comparisons, found, span(progress, 0.95, end))
    result = on_the_sky(result, settings, span(progress, end, 1.0))
    if settings.survey is None:
        return result
    from translient_gui.pipelines.sequence.against_survey import against_survey

    return against_survey(result, settings, span(progress, 1.0, 1.0))


def _kept_search(series: Series, progress: Progress) -> Found:
    return series.archive.kept(search_name(series), lambda: search_series(series, progress))


class _Preview:
    """Builds partial results while frames arrive, at a cost linear in the number of frames."""

    def __init__(self, count: int, progress: Progress) -> None:
        self.count, self.progress, self.fraction = count, progress, 0.0
        self.next_look = FIRST_LOOK
        self.found: Found | None = None
        self.last: SequenceResult | None = None

    def report(self, stage: str, fraction: float) -> None:
        self.fraction = 0.02 + (INGEST_SHARE - 0.02) * fraction
        self.progress(stage, self.fraction)

    def of(self, series: Series) -> SequenceResult:
        """Return a partial result, renewed only after 10% more frames: measuring reads them all."""
        if self.last is not None and self.last.series.earliest is not series.earliest:
            self.last, self.found, self.next_look = None, None, FIRST_LOOK
        if self.last is None or len(series) >= 1.1 * len(self.last.frames):
            standing = span(self.progress, self.fraction, self.fraction)
            if self.next_look <= len(series) <= self.count / 2:
                self.next_look = 3 * len(series)
                self.found = search_series(series, standing)
            self.last = SequenceResult.of(Comparisons(series), self.found, standing)
        return self.last
