"""The part of a sequence's search that stacks the frames along every track."""

import numpy as np

from translient_gui.detect.cube import CubeBuilder
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, span
from translient_gui.pipelines.findings import Findings, examine
from translient_gui.subtract.series import Series

BEYOND_DOUBT = 15.0
"""σ from which a linked mover needs no chance of being noise, and is kept out of the stack."""


def with_faint_movers(
    series: Series, builder: CubeBuilder, linked: Findings, progress: Progress
) -> tuple[Findings, tuple[Notice, ...]]:
    from translient_gui.detect.faint import best_tracks, tried_against_shuffles  # Loads numba.

    known = linked[linked.listed].measured
    paths, sigmas = known.places.paths, known.features.significance
    builder.leave_out(paths[sigmas > BEYOND_DOUBT], sigmas[sigmas > BEYOND_DOUBT])
    cube = builder.finish()
    tracks, heights = best_tracks(cube, span(progress, 0.0, 0.3))
    builder.leave_out(paths, sigmas)
    places, notices = tried_against_shuffles(
        cube, tracks, heights, builder.times, span(progress, 0.3, 0.85)
    )
    if not len(places):
        return linked, notices
    threshold, rest = series.settings.threshold, span(progress, 0.85, 1.0)
    faint = examine(series, places, threshold, np.zeros(0), [known.readings], rest)
    # Where both searches list a mover, the stack's row is kept, since it has a chance of noise.
    twins = faint[faint.listed].measured.places.paths
    apart = np.linalg.norm(linked.measured.places.paths[:, None] - twins, axis=3).max(axis=2)
    doubtful = linked.measured.features.significance <= BEYOND_DOUBT
    return linked[~(doubtful & (apart < series.fwhm).any(axis=1))] + faint, notices
