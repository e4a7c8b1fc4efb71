"""Which of a frame's sources are its stars, and so how wide the stars are.

Stars all have one shape, the PSF's. Cosmic rays, galaxies and dust rings may outnumber them and
share a width, but each has an elongation and a direction of its own.
"""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.stamps import cut_stamps, values_at
from translient_gui.prepare.stars import Sources, find_peaks, measure_at

ASSUMED_FWHM = 3.0
"""The FWHM in pixels assumed for a frame that shows no stars; used only to search for sources."""
WINDOWS = 2.1 * 1.5 ** np.arange(8)
"""The FWHMs of the measuring windows, in pixels. Each source is measured under the window nearest
its own width, which biases the width by 4% at most."""
SEARCH_WIDTHS = 4.5, 10.0
"""The FWHMs in pixels of two filters that between them find bright stars of any width."""
MOST_PEAKS = 400
"""The number of strongest peaks that are measured at each search width."""
LEAST_SNR = 8.0
"""The least S/N of a usable source. Below this, noise changes a measured width by over a third."""
SHAPE_SCATTER = 0.07
"""How much ln FWHM, and each component of the ellipticity, differ among a frame's bright stars."""
LOCUS_HALF_WIDTH = 0.15
"""A locus's width is measured from the sources within this distance in ln FWHM."""
DISTINCT = 0.35
"""Widths that differ by less than this in ln FWHM belong to one kind of source."""
LEAST_LOCUS = 3
"""The fewest sources in a locus. Fewer may be a coincidence, or may all have moved or flared."""
MANY_STARS = 50
"""This many sources of one shape are certainly stars, so the search for wider ones is skipped."""
RIVAL_SHARE = 0.02
"""A group of sources of one width may also be the stars if it has this fraction of the best
group's weight. It is kept, to be tested on a second frame."""
WIDEST_COSMIC_RAY = 2.2
"""The widest cosmic ray, in pixels. Anything wider came through the optics, and so cannot be much
narrower than a star."""


@dataclass(frozen=True)
class Locus:
    """Sources of one shape, brightest first."""

    fwhm: float
    stars: Sources


def stellar_loci(
    image: Image, mask: Array, noise: Mesh, given: float | None = None
) -> tuple[Locus, ...]:
    """Return the group of sources likeliest to be the stars, then up to two alternatives.

    With a ``given`` FWHM, only the group near that width is returned.
    """
    sources = _at_own_widths(image, mask, noise, given or SEARCH_WIDTHS[0])
    votes, alike = _votes(image, noise, sources)
    best = float(sources.fwhm[votes.argmax()]) if len(sources) else 0
    few = len(sources) == 0 or alike[votes.argmax()] < MANY_STARS
    if given is None and (few or best > np.mean(SEARCH_WIDTHS)):
        wide = _at_own_widths(image, mask, noise, max(SEARCH_WIDTHS[1], best))
        sources = Sources.joined([sources, wide]).distinct()
        votes = _votes(image, noise, sources)[0]
    logs, loci = np.log(sources.fwhm), list[Locus]()
    if given is not None:
        votes = votes * (np.abs(logs - math.log(given)) < DISTINCT)
    least = RIVAL_SHARE * votes.max(initial=0)
    while len(loci) < 3 and votes.max(initial=0) > least:
        off = np.abs(logs - logs[votes.argmax()])
        loci.append(_locus(image, mask, noise, sources[off < LOCUS_HALF_WIDTH]))
        votes = votes * (off > (DISTINCT if given is None else np.inf))
    return tuple(loci) or (Locus(given or ASSUMED_FWHM, sources[:0]),)


def _locus(image: Image, mask: Array, noise: Mesh, stars: Sources) -> Locus:
    """Return the stars' locus, with the FWHM of the brighter half under a window of their width."""
    stars = stars[:150]
    again = measure_at(image, mask, noise, stars.x, stars.y, float(np.median(stars.fwhm)))[0]
    return Locus(float(np.median(again.fwhm[: max(len(stars) // 2, 3)])), stars)


def _at_own_widths(image: Image, mask: Array, noise: Mesh, search: float) -> Sources:
    """Find the strongest peaks at this filter width; measure each in a window of its size."""
    x, y = _unclipped_peaks(image, noise, search)
    settled = []
    for window in WINDOWS[search / 2.5 < WINDOWS]:
        sources, found = measure_at(image, mask, noise, x, y, float(window))
        fits = found & (sources.snr > LEAST_SNR) & (sources.fwhm < 1.25 * window)
        settled.append(sources[fits & sources.intact & (sources.fwhm > max(window / 2, 1))])
        x, y = x[~fits & sources.intact], y[~fits & sources.intact]
        if len(x) == 0:
            break
    return Sources.joined(settled).distinct()


def _votes(image: Image, noise: Mesh, sources: Sources) -> tuple[Array, Array]:
    """Return each source's score for being a star, and the number of sources of similar shape."""
    size = np.log(sources.fwhm, dtype=np.float32)
    ellipticity = sources.ellipticity.astype(np.complex64)
    variance = (SHAPE_SCATTER**2 + sources.snr**-2).astype(np.float32)
    same_size = np.exp(-((size[:, None] - size) ** 2) / (2 * variance))
    alike = same_size * np.exp(-(np.abs(ellipticity[:, None] - ellipticity) ** 2) / (2 * variance))
    weights = np.log(sources.snr / 5) ** 2 / sources.elongation
    weights /= 1 + (10 * unevenness(image, noise, sources)) ** 2
    support = alike @ weights
    votes = support**2 / (same_size @ weights)
    narrower = (size < size[:, None] - DISTINCT) & (sources.fwhm > WIDEST_COSMIC_RAY)
    return votes * support / (support + narrower @ weights), alike.sum(axis=1)


def _unclipped_peaks(image: Image, noise: Mesh, fwhm: float) -> tuple[Array, Array]:
    """Return the strongest peaks, without any cluster of saturated stars, which look too wide."""
    x, y = (axis[: 10 * MOST_PEAKS] for axis in find_peaks(image, noise, fwhm))
    height = cut_stamps(image, x, y, 5).max(axis=(1, 2))
    high = height > 0.6 * height.max(initial=0)
    if 8 <= np.count_nonzero(high) <= len(x) / 2:
        x, y = x[~high], y[~high]
    return x[:MOST_PEAKS], y[:MOST_PEAKS]


def unevenness(image: Image, noise: Mesh, sources: Sources) -> Array:
    """Return the sky's roughness around each source ÷ its height; large for knots in a nebula."""
    if len(sources) == 0:
        return np.zeros(0)
    ring = (2 * sources.fwhm[:, None] + 1) * np.exp(2j * np.pi * np.arange(20) / 20)
    around = values_at(image, sources.x[:, None] + ring.real, sources.y[:, None] + ring.imag)
    low, middle, high = np.percentile(around, [20, 50, 80], axis=1)
    rough = np.maximum(high - low - 2.5 * noise.nearest(sources.x, sources.y), 0)
    height = cut_stamps(image, sources.x, sources.y, 3).max(axis=(1, 2)) - middle
    return rough / np.maximum(height, 0.1 * rough + 1e-30)
