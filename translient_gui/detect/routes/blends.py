"""Small shifts on a galaxy or in a crowd: clear dipoles for which the frames show no mover."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.partners import dipoles, distinct
from translient_gui.detect.places import Places
from translient_gui.model.features import BALANCED
from translient_gui.numerics.stamps import Neighbours


def propose(clues: Clues) -> Places:
    """Propose the clear, balanced dipoles that no earlier track explains."""
    peaks, fwhm, tracks = clues.peaks, clues.epochs.fwhm, clues.tracks
    found, ends = dipoles(peaks, fwhm)
    lobes, z = np.abs([peaks.s[found], peaks.lobe_s[found]]), peaks.z[found]
    clear = (z > clues.limit) & (z > lobes.max(axis=0))
    clear &= lobes.min(axis=0) > BALANCED * lobes.max(axis=0)
    known = Neighbours(tracks.places.paths[tracks.moved].mean(axis=1))
    ends = ends[clear & (known.nearest(ends.mean(axis=1))[1].min(axis=1, initial=np.inf) > fwhm)]
    return Places.tracks(ends[distinct(ends, fwhm)], confused=True)
