"""The search of a whole sequence: leads, then tracks, then the places that stayed put."""

from dataclasses import replace

import numpy as np

from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.search.sequence.changes import find_changes
from translient_gui.search.sequence.creepers import find_creepers
from translient_gui.search.sequence.linking import link
from translient_gui.search.sequence.places import choose_places
from translient_gui.search.sequence.readings import read_places
from translient_gui.search.sequence.residuals import find_leads
from translient_gui.search.sequence.survey import Survey
from translient_gui.search.sequence.tracks import find_movers, path_of

WAKE = 2.5
"""FWHMs within which a passing mover spoils a light curve."""


def find_objects(survey: Survey, progress: Progress) -> list[SkyObject]:
    """Best first, numbered, and not yet measured. They do not depend on the chosen reference."""
    found = _in_sequence(survey, progress) if len(survey) > 2 else _in_pair(survey)
    found.sort(key=lambda thing: -thing.score)
    return [replace(thing, id=number) for number, thing in enumerate(found, 1)]


def _in_sequence(survey: Survey, progress: Progress) -> list[SkyObject]:
    leads = find_leads(survey, span(progress, 0.0, 0.25))
    lines = link(leads.peaks, survey.clock, survey.shape, survey.fwhm, span(progress, 0.25, 0.4))
    places = choose_places(survey, leads.seeds)
    readings = read_places(survey, places.points, span(progress, 0.4, 0.8))
    creepers = find_creepers(survey, places, readings)
    movers = find_movers(survey, lines, creepers, span(progress, 0.8, 1.0))
    crossed = np.zeros_like(readings.valid)
    for mover in movers:
        apart = np.linalg.norm(places.points[:, None] - path_of(survey, mover), axis=2)
        crossed |= apart < WAKE * survey.fwhm
    return [*movers, *find_changes(survey, places, readings, crossed)]


def _in_pair(survey: Survey) -> list[SkyObject]:
    """Two frames can tell no more than a pair does."""
    found, interval = [], float(survey.clock[1]) or 1.0
    for row in survey.search(1).candidates(survey.settings):
        if row.listed:
            dx, dy = (row.dx, row.dy) if row.verdict == "mover" else (0.0, 0.0)
            x, y, velocity = row.x - dx / 2, row.y - dy / 2, (dx / interval, dy / interval)
            found.append(
                SkyObject(verdict=row.verdict, x=x, y=y, score=row.score, velocity=velocity)
            )
    return found
