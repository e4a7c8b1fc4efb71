"""The comparison stars as the rows of a table."""

import math
from typing import NamedTuple

from translient_gui.measure.aperture import FIRST_APERTURE, USUAL_APERTURE
from translient_gui.model.ensemble import Place
from translient_gui.model.sequence import SkyObject
from translient_gui.model.sky import MAGNITUDES_PER_LOG
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.sky.bands import band_of_filter, nearest_band


class StarLine(NamedTuple):
    """One comparison or check star in the table."""

    place: Place
    title: str
    """The star's permanent number, as ``C3``, or ``K3`` for the check star."""
    scatter: float
    """The scatter against the other stars, in magnitudes."""
    magnitude: float
    name: str


def band_on_show(result: SequenceResult, epoch: int) -> str:
    """Return the band whose magnitudes are shown and typed for this frame's filter."""
    known = [band for record in result.ensemble.records for band in record.magnitudes]
    name = str(result.series.bands[epoch])
    return nearest_band(name, known) if result.ensemble.chart and known else band_of_filter(name)


def star_titles(result: SequenceResult) -> dict[Place, str]:
    """Return each star's title, such as ``C3`` or ``K3``, by position."""
    stars = result.ensemble
    return {
        p: f"{'K' if p == stars.check else 'C'}{stars.record_at(p).number}" for p in stars.places
    }


def star_lines(result: SequenceResult, target: SkyObject | None, epoch: int) -> list[StarLine]:
    """Return the stars by number, with their scatter under the target's estimator, if any."""
    stars, ensemble, band = result.stars, result.ensemble, band_on_show(result, epoch)
    estimator = FIRST_APERTURE + USUAL_APERTURE
    if target in result.rows:
        estimator = result.curves[result.rows.index(target)].estimator
    rows = [*stars.members, *[stars.check] * (stars.check is not None)]
    lines = {}
    for row, (place, title) in zip(rows, star_titles(result).items(), strict=True):
        record, scatter = ensemble.record_at(place), float(stars.scatter[row, estimator])
        magnitude = record.magnitudes.get(band, math.nan)
        lines[record.number] = StarLine(
            place, title, MAGNITUDES_PER_LOG * scatter, magnitude, record.name
        )
    return [lines[number] for number in sorted(lines)]
