"""Saturated movers, which the subtraction leaves out but whose wings still have a centre."""

from dataclasses import replace

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.places import Places
from translient_gui.detect.routes.curves import MOST_BRIGHT, loosely_linked
from translient_gui.detect.saturated import displaced_cores, saturated_ends
from translient_gui.model.arrays import concatenated


def propose(clues: Clues) -> Places:
    """Propose tracks through the saturated cores that changed position."""
    epochs, clock = clues.epochs, clues.epochs.clock
    ends, radii = saturated_ends(epochs.difference(len(epochs) - 1))
    share = (clock / (clock[-1] or 1))[:, None]
    groups = [Places.tracks(ends[:, :1] * (1 - share) + ends[:, 1:] * share, extent=2 * radii)]
    if len(epochs) > 2:
        pairs = (epochs.difference(index).pair for index in range(len(epochs)))
        cores = [displaced_cores(pair)[:MOST_BRIGHT, :3] for pair in pairs]
        for frames in clues.series.searched_runs:
            groups.append(loosely_linked(epochs, frames, [cores[index] for index in frames]))
    places = concatenated(groups)
    return replace(places, saturated=np.ones(len(places), bool))
