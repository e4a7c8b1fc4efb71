"""Stars that vary though they are too bright to be subtracted, in pairs and sequences alike."""

from dataclasses import replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.detect.wings import changed_wings
from translient_gui.pipelines.findings import Findings, examine
from translient_gui.subtract.difference import Epochs

MOVERS_REACH = 4.0
"""FWHMs beyond a mover's own extent within which it changes a star's wings, or is that star."""


def with_saturated_variables(
    epochs: Epochs, fixed: Findings, tracks: Findings, threshold: float
) -> Findings:
    points, movers = changed_wings(epochs, threshold), tracks[tracks.listed].measured.places
    apart = np.linalg.norm(points[:, None, None] - movers.paths, axis=3).min(axis=2)
    points = points[(apart > MOVERS_REACH * epochs.fwhm + movers.extent).all(axis=1)]
    if not len(points):
        return fixed
    places = replace(Places.fixed(points, len(epochs)), saturated=np.ones(len(points), bool))
    return fixed + examine(epochs, places, threshold, np.zeros(0), [])
