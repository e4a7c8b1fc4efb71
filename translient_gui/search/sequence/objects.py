"""The search of a whole sequence: leads, then tracks, then the places that stayed put."""

from dataclasses import replace

import numpy as np

from translient_gui.detect.leads import find_leads
from translient_gui.detect.linking import link
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.search.sequence.changes import find_changes
from translient_gui.search.sequence.creepers import find_creepers
from translient_gui.search.sequence.places import choose_places
from translient_gui.search.sequence.readings import read_places
from translient_gui.search.sequence.tracks import find_movers, path_of
from translient_gui.subtract.series import Series

WAKE = 2.5
"""FWHMs within which a passing mover spoils a light curve."""


def find_objects(series: Series, progress: Progress) -> list[SkyObject]:
    """Best first, numbered, and not yet measured. They do not depend on the chosen reference."""
    found = _in_sequence(series, progress) if len(series) > 2 else _in_pair(series)
    found.sort(key=lambda thing: -thing.score)
    return [replace(thing, id=number) for number, thing in enumerate(found, 1)]


def _in_sequence(series: Series, progress: Progress) -> list[SkyObject]:
    leads = find_leads(series, span(progress, 0.0, 0.25))
    lines = link(leads.peaks, series.clock, series.shape, series.fwhm, span(progress, 0.25, 0.4))
    places = choose_places(series, leads.seeds)
    readings = read_places(series, places.points, span(progress, 0.4, 0.8))
    creepers = find_creepers(series, places, readings)
    movers = find_movers(series, lines, creepers, span(progress, 0.8, 1.0))
    crossed = np.zeros_like(readings.valid)
    for mover in movers:
        apart = np.linalg.norm(places.points[:, None] - path_of(series, mover), axis=2)
        crossed |= apart < WAKE * series.fwhm
    return [*movers, *find_changes(series, places, readings, crossed)]


def _in_pair(series: Series) -> list[SkyObject]:
    """Two frames can tell no more than a pair does."""
    found, interval = [], float(series.clock[1]) or 1.0
    for row in series.search(1).candidates(series.settings):
        if row.listed:
            dx, dy = (row.dx, row.dy) if row.verdict == "mover" else (0.0, 0.0)
            x, y, velocity = row.x - dx / 2, row.y - dy / 2, (dx / interval, dy / interval)
            found.append(
                SkyObject(verdict=row.verdict, x=x, y=y, score=row.score, velocity=velocity)
            )
    return found
