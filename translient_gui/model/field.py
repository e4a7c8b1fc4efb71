"""What the ordinary stars did between two frames: the yardstick for every candidate."""

from dataclasses import dataclass

from translient_gui.model.arrays import Array
from translient_gui.model.quality import FieldStars

FLUX, SHIFT = 0, 1
"""Indices of the two things that a steady star scatters in, as S and z see them."""


@dataclass(frozen=True, kw_only=True)
class FieldModel:
    """Scatter is a share of a star's flux; for `SHIFT`, also of the width of a peak in S."""

    summary: FieldStars
    scatter: Array
    """(2,): of the bright stars."""
    distances: Array
    profiles: Array
    """(2, distances): the residual that a star of unit flux leaves so many pixels from itself."""
    points: Array
    flux: Array
    residuals: Array
    """(stars, 2, 2): each star's residuals, in units of its noise and of `scatter`."""
    sharpness: Array
    """(stars, 2): the greater curvature of each in the new frame and in the reference, over the
    PSF's; NaN if it is faint or no star."""
    bounds: Array
    """(2, 2): the least and the greatest (x, y) at which both frames have data."""
    edge_distances: Array
    edge_scatter: Array
    """(2, edge_distances): the scatter so many pixels inside those bounds."""
