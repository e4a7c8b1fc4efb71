"""How the field stars changed between two frames, which every candidate is judged against."""

from dataclasses import dataclass

from translient_gui.model.arrays import Array
from translient_gui.model.quality import FieldStars

FLUX, SHIFT = 0, 1
"""The indices of a steady star's two kinds of scatter: in flux (from S) and in position (z)."""


@dataclass(frozen=True, kw_only=True)
class FieldModel:
    """A model of the residuals that steady stars leave in the difference.

    Scatter is a fraction of a star's flux; for `SHIFT`, also of the width of a peak in S.
    """

    summary: FieldStars
    scatter: Array
    """(2,): the scatter of the bright stars."""
    distances: Array
    profiles: Array
    """(2, distances): the residual of a star of unit flux, at each of `distances` in pixels."""
    points: Array
    flux: Array
    residuals: Array
    """(stars, 2, 2): each star's residuals, in units of its noise and of `scatter`."""
    sharpness: Array
    """(stars, 2): each star's larger curvature, relative to the PSF's.

    The two columns are the new frame and the reference. NaN if the source is faint or not a star.
    """
    bounds: Array
    """(2, 2): the least and the greatest (x, y) at which both frames have data."""
    edge_distances: Array
    edge_scatter: Array
    """(2, edge_distances): the scatter at each of `edge_distances`, in pixels inside `bounds`."""
