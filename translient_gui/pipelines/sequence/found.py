"""Searches a sequence, and chooses its comparison stars among those that did not change."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from translient_gui.detect.routes.variation import whole_stars
from translient_gui.measure.comparison import read_field
from translient_gui.measure.ensemble import MOST_COMPARISONS, FieldCurves
from translient_gui.model.progress import Progress
from translient_gui.model.result import Result
from translient_gui.pipelines.search import Search
from translient_gui.pipelines.sequence.drift import drift_notices
from translient_gui.subtract.series import Series


class Found(NamedTuple):
    """A sequence's search result and field stars. Neither depends on the chosen reference frame."""

    result: Result
    stars: FieldCurves


def search_series(series: Series, progress: Progress) -> Found:
    """Search a sequence, and choose its comparison stars among those that did not change."""
    search = Search(series, series.settings.threshold, progress)
    result = search.result()
    stars = search.stars or read_field(series, whole_stars(series).points[: 2 * MOST_COMPARISONS])
    changed = np.array([(source.x, source.y) for source in result.listed])
    notices = result.notices + drift_notices(series)
    return Found(replace(result, notices=notices), stars.chosen(stars.near(changed)))
