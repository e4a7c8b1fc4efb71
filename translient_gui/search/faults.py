"""The flags: ways in which a peak is explained without anything changing in the sky."""

import numpy as np

from translient_gui.detect.peaks import Seeds
from translient_gui.model.arrays import Array
from translient_gui.search.evidence import Evidence

SHAPE_NOISE = 0.9
"""Noise makes a point source's curvature scatter by about this over |S|."""


def find_faults(seeds: Seeds, e: Evidence, dipole: Array, weak: Array) -> dict[str, Array]:
    """For each flag, the peaks that it explains; the first flag found gives the reason."""
    noise = SHAPE_NOISE / np.maximum(np.abs(seeds.s), 1)
    # On a star, its jitter bends the peak as much as noise does.
    noise = np.where(
        e.on_star, np.maximum(noise, 2 * SHAPE_NOISE / np.maximum(e.flux_score, 1)), noise
    )
    flattest, sharpest = e.shape.T
    whole = e.to_clipped > 1
    sharp = _too_sharp(e, noise) & ~dipole
    like_a_pixel = e.pixel_likeness > np.where(e.fixed_on_detector, 0.3, 0.75)
    repaired = (e.repaired > 0.35) | ((e.repaired > 0.08) & (np.abs(seeds.s) < 10))
    misshapen = ~dipole & ((flattest < 0.35 - noise) | (sharpest > 1.6 + 3 * noise))
    misshapen |= ~dipole & ~e.on_star & (e.misfit > 0.7 + 3 * e.misfit_noise)
    # A source must show in its own frame; a shift needs one in both.
    unseen = np.where(dipole, ~e.has_two_ends, e.seen_directly < 0.4)
    cut = (e.missing > 0.15) | ((e.to_blank < 1.5) & (weak | misshapen | dipole))
    return {
        "saturated": e.to_saturated < 2,
        "edge": cut & e.at_edge,
        "masked": cut & ~e.at_edge,
        "spike": whole & (sharp | like_a_pixel | repaired),
        "streak": whole & e.on_streak,
        "bright_neighbor": e.beside_bright_star & weak,
        "bad_shape": whole & ~sharp & (misshapen | unseen),
    }


def likely_spikes(seeds: Seeds, e: Evidence, known: list[int]) -> Array:
    """Faint peaks on empty sky that are likelier one of these frames' spikes than a source.

    Among many cosmic rays some look like stars by chance. The ``known`` ones say how many there
    are at each |S| and how sharp; against them stands a prior of one real transient a pair.
    """
    size, sharpness = np.maximum(np.abs(seeds.s), 1), e.shape.mean(axis=1)
    open_sky = ~e.on_star & (e.to_saturated > 2) & (e.to_blank > 2) & (e.lopsidedness < 1.1)
    spikes = np.intersect1d(known, np.flatnonzero(open_sky)).astype(int)
    doubtful = np.zeros(len(seeds), bool)
    for level in np.arange(4.0, 10.0):
        alike = spikes[np.abs(np.log(size[spikes] / (level + 0.5))) < 0.3]
        if len(alike) >= 3:
            star = SHAPE_NOISE / size
            spike = np.hypot(star, 0.08)
            as_star = np.exp(-0.5 * (np.maximum(sharpness - 1, 0) / star) ** 2) / star
            gap = np.maximum(np.median(sharpness[alike]) - sharpness, 0)
            as_spike = len(alike) * np.exp(-0.5 * (gap / spike) ** 2) / spike
            doubtful |= (np.floor(size) == level) & (as_spike > as_star)
    return np.flatnonzero(doubtful & open_sky)


def _too_sharp(e: Evidence, noise: Array) -> Array:
    """Part of the way from the PSF's curvature to a single pixel's, or narrow across a track."""
    # A cosmic ray seldom lands just on a star, and a poorly known PSF is no fine ruler.
    lenient = e.on_star | e.psf_uncertain
    noise = np.where(e.psf_uncertain, 2.5, 1.6) * noise
    margin = np.maximum(np.where(lenient, 0.6, 0.3) * (e.pixel_sharpness - 1), 0.11)
    mean, sharpest = e.shape.mean(axis=1), e.shape[:, 1]
    tolerance = 0.025 + 0.1 * e.host / np.maximum(np.abs(e.change), 1e-30)
    ragged = ~lenient & (sharpest > 1.12) & (e.misfit > 3.3 * np.hypot(e.misfit_noise, tolerance))
    narrow = sharpest > 1 + np.maximum(2 * margin, 0.1 + 1.8 * noise)
    return (mean > 1 + np.maximum(margin, noise)) | narrow | ragged
