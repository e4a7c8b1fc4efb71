"""Nights with movers whose brightness is given as the σ of an ideal stack."""

import numpy as np

from tests.pipelines.sequence.night import SKY, Body, Night
from translient_gui.simulate.render import Seeing

HOURS = 3.0


def flux_for(sigma, frames, fwhm=3.0):
    """Under each frame's matched filter, on bare sky, at the seeings that `Night` draws."""
    dy, dx = np.mgrid[-20:21, -20:21]
    widths = fwhm * np.linspace(0.9, 1.2, 7)
    sharpness = np.mean([np.sum(Seeing(width).profile(dx, dy) ** 2) for width in widths])
    return sigma / np.sqrt(frames * sharpness / SKY)


def faint_night(sigmas, frames, side, seed):
    """At uneven times; the movers go 6 to 50 FWHM, in all directions, and stay on the frame."""
    rng = np.random.default_rng([seed, frames])
    hours = np.cumsum(np.r_[0, rng.uniform(0.5, 1.5, frames - 1)])
    hours *= HOURS / hours[-1]
    bodies = []
    for sigma in sigmas:
        way = 3.0 * rng.uniform(6, 50) * np.exp(2j * np.pi * rng.random())
        way = np.array([way.real, way.imag])
        start = rng.uniform(12 + np.abs(way) / 2, side - 12 - np.abs(way) / 2) - way / 2
        bodies.append(Body(*start, flux_for(sigma, frames), *(way / HOURS)))
    return Night(bodies, seed=seed + 1, size=side, stars=side**2 // 2800 + 30), hours


def found_among(result, paths):
    """For each (frames, 2) path the best row that follows it, listed or rejected; or nothing."""
    rows = [row for row in (*result.rows, *result.rejected_rows) if row.moves]
    tracks = [np.array([row.at(clock) for clock in result.series.clock]) for row in rows]

    def follows(track, path):
        inside = ((path > 0) & (path < result.series.shape[::-1])).all(axis=1)
        return np.median(np.linalg.norm(track - path, axis=1)[inside]) < result.series.fwhm

    return [
        next((row for row, track in zip(rows, tracks, strict=True) if follows(track, path)), None)
        for path in paths
    ]
