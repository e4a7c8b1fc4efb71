"""Finds the galaxy that a transient most likely belongs to."""

import math

import cv2
import numpy as np

from translient_gui.model.arrays import Image
from translient_gui.numerics.robust import scatter
from translient_gui.stats.profiles import FWHM_PER_SIGMA

ISOPHOTE = 3.0
"""Draw a source's outline at this many σ in the smoothed image."""
WIDER_THAN_A_STAR = 1.3
"""A galaxy's area above half its peak must be this many times that of a star."""
FARTHEST = 6.0
"""The largest offset from a host, in half-light radii, as for supernovae (Gupta et al. 2016)."""


def host_centre(image: Image, x: float, y: float, fwhm: float) -> tuple[float, float] | None:
    """Return the centre of the extended source that is nearest in units of its own size."""
    from photutils.centroids import centroid_com
    from scipy import ndimage

    smooth = cv2.GaussianBlur(image, (0, 0), fwhm / FWHM_PER_SIGMA / 2)
    smooth -= np.median(smooth)
    if not (noise := float(scatter(smooth[smooth != 0]))) > 0:
        return None
    summits = (smooth == ndimage.maximum_filter(smooth, 2 * round(fwhm) + 1)) & (
        smooth > 2 * ISOPHOTE * noise
    )
    star_area, hosts = math.pi * 1.25 * (fwhm / 2) ** 2, []
    for row, column in np.argwhere(summits)[np.argsort(-smooth[summits])][:100].tolist():
        regions = ndimage.label(smooth > smooth[row, column] / 2)[0]
        core = regions == regions[row, column]
        # A knot on a galaxy's flank shares its outline with the brighter nucleus.
        if core.sum() > WIDER_THAN_A_STAR * star_area and smooth[core].max() == smooth[row, column]:
            outlines = ndimage.label(smooth > ISOPHOTE * noise)[0]
            size = math.sqrt(np.count_nonzero(outlines == outlines[row, column]) / math.pi) / 2
            centre = centroid_com((smooth - smooth[row, column] / 2) * core)
            hosts.append((math.dist(centre, (x, y)) / size, float(centre[0]), float(centre[1])))
    return min(hosts)[1:] if hosts and min(hosts)[0] < FARTHEST else None
