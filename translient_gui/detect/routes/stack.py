"""Movers below the limit of one frame, by shift-and-stack in each night and over all of them."""

from dataclasses import replace

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.places import Places
from translient_gui.model.arrays import concatenated
from translient_gui.model.features import BEYOND_DOUBT
from translient_gui.model.progress import span


def propose(clues: Clues) -> Places:
    """Propose the tracks that shift-and-stack finds once the known movers are masked."""
    builders, tracks, count = clues.leads.cubes, clues.tracks, len(clues.epochs)
    groups, searches = [Places.tracks(np.zeros((0, count, 2)))], len(builders)
    sure = tracks.listed & (tracks.significance > BEYOND_DOUBT)
    while builders:
        # Loads numba.
        from translient_gui.detect.faint import best_tracks, tried_against_shuffles

        progress = span(
            clues.progress, 1 - len(builders) / searches, 1 - (len(builders) - 1) / searches
        )
        builder = builders.pop(0)
        builder.leave_out(tracks.places, tracks.significance * sure)
        cube = builder.finish()
        found, heights = best_tracks(cube, span(progress, 0.0, 0.35))
        builder.leave_out(tracks.places, tracks.significance * tracks.listed)
        places, notices = tried_against_shuffles(
            cube, found, heights, builder.times, searches, span(progress, 0.35, 1.0)
        )
        present = np.tile(np.isin(np.arange(count), builder.frames), (len(places), 1))
        groups.append(replace(places, present=present))
        clues.notices += notices
    return concatenated(groups)
