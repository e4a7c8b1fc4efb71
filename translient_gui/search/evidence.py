"""Everything that is measured about a peak before it gets a verdict."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.prepare.stamps import radii
from translient_gui.search import surroundings
from translient_gui.search.field import FieldModel
from translient_gui.search.probe import Probe
from translient_gui.search.seeds import Seeds
from translient_gui.stats.fourier import inverse, mode_weights, power


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Parallel arrays, one entry a seed."""

    place: Array
    """(n, 2): the peak of S, between pixels."""
    change: Array
    """The flux gained there."""
    host: Array
    """The flux that the fainter frame has there."""
    host_is_star: Array
    seen_directly: Array
    """The share of the change that the brighter frame shows as a source of its own."""
    dipole_flux: Array
    """The lesser of the two frames' fluxes at the crest of Z_σ, in units of the dipole."""
    flux_score: Array
    shift_score: Array
    """|S| and Z_σ in units of what noise and steady stars leave at such a place."""
    beside_bright_star: Array
    """Whether a neighbour, more than the source itself, brought the scores down."""
    shape: Array
    """(n, 2): least and greatest curvature of the peak, as a share of a point source's."""
    pixel_likeness: Array
    """0 if the change is as smooth as the PSF, 1 if one pixel explains it as well."""
    on_streak: Array
    fixed_on_detector: Array
    missing: Array
    to_blank: Array
    to_saturated: Array
    to_spike: Array
    to_clipped: Array
    """FWHMs to the nearest defect of each kind."""


def gather(probe: Probe, seeds: Seeds, field: FieldModel) -> Evidence:
    pair, maps, difference = probe.pair, probe.maps, probe.difference
    peak, crest = seeds.peak.astype(float), seeds.crest.astype(float)
    place = difference.climb(peak, 0.2 * pair.fwhm + 0.5)
    change = difference.at(place).value
    dipole = np.linalg.norm(difference.dipole(crest), axis=1)
    new, ref = (view.at(place).value for view in probe.direct)
    host = np.maximum(np.minimum(new, ref), 0)
    crest_host = np.maximum(np.minimum(*(view.at(crest).value for view in probe.direct)), 0)
    sharpness = np.where(new < ref, *(view.shape(place).mean(axis=1) for view in probe.direct))

    rough = surroundings.local_scatter(pair, maps, (peak + crest) / 2)
    halo = surroundings.halo_scatter(pair, maps, place)
    missing = surroundings.missing_share(pair, place)
    scores, crowded = [], []
    for which, (significance, size, where, light) in enumerate(
        ((np.abs(seeds.s), np.abs(change), place, host), (seeds.z, dipole, crest, crest_host))
    ):
        noise = size / np.maximum(significance, 1e-6)
        floor = field.floor(pair, where, light, which)
        crowded.append(
            (floor > np.maximum(noise, 3 * light * field.profiles[which].max())) | (halo > 1.5)
        )
        total = np.sqrt(
            (noise * np.maximum(rough, halo)) ** 2 + floor**2 + (missing * light / 3) ** 2
        )
        total *= np.where(light > 2 * noise, field.unrest(where, light, which), 1)
        scores.append(size / np.maximum(total, 1e-30))

    noise = np.abs(change) / np.maximum(np.abs(seeds.s), 1e-6)
    distance = surroundings.defect_distance(pair, place)
    return Evidence(
        place=place,
        change=change,
        host=host,
        host_is_star=(host > _host_limit(probe, change, new < ref))
        & (sharpness > 0.72 - 1.5 * noise / np.maximum(host, noise + 1e-30)),
        seen_directly=np.maximum(new, ref) / np.maximum(np.abs(change), 1e-30),
        dipole_flux=crest_host / np.maximum(dipole, 1e-30),
        flux_score=scores[0],
        shift_score=scores[1],
        beside_bright_star=np.where(seeds.z > np.abs(seeds.s), crowded[1], crowded[0]),
        shape=difference.shape(place),
        pixel_likeness=_pixel_likeness(probe, np.sign(seeds.s), np.maximum(np.abs(change), dipole)),
        on_streak=surroundings.on_streak(pair, maps, seeds),
        fixed_on_detector=surroundings.fixed_on_detector(pair, maps, seeds),
        missing=missing,
        to_blank=distance[Defect.NO_DATA],
        to_saturated=distance[Defect.SATURATED],
        to_spike=distance[Defect.SPIKE],
        to_clipped=distance[Defect.CLIPPED],
    )


def _host_limit(probe: Probe, change: Array, new_is_fainter: Array) -> Array:
    """The least flux that counts as a source in the fainter frame: 3σ of that frame's sky."""
    weights = mode_weights(probe.shape)
    noises = [
        frame.noise.nearest(*probe.points.T) * np.sqrt(np.sum(power(kernel) * weights, axis=(1, 2)))
        for view in probe.direct
        for frame, kernel in view.kernels
    ]
    scale = probe.maps.s_scale.nearest(*probe.points.T)
    return np.maximum(3 * scale * np.where(new_is_fainter, *noises), 0.01 * np.abs(change))


def _pixel_likeness(probe: Probe, sign: Array, size: Array) -> Array:
    """Compare the matched filter for one pixel of the brighter frame with that for the PSF."""
    filters, weights = probe.filters, mode_weights(probe.shape)
    pixel = np.where(sign[:, None, None] > 0, filters.new, -filters.ref)
    norm = np.sqrt(np.sum(power(pixel) * weights, axis=(1, 2), keepdims=True))
    core = radii(probe.size) <= 0.6 * probe.pair.fwhm + 1
    matched = pixel.conj() / norm
    seen = inverse(probe.d_spectrum * matched, probe.size)[:, core].max(axis=1, initial=0)
    smooth = np.abs(inverse(filters.psf * matched, probe.size)).max(axis=(1, 2), initial=0)
    root = np.sqrt(filters.sharpness)
    expected = np.minimum(smooth / root, 0.9)
    return (seen / np.maximum(size * root, 1e-30) - expected) / (1 - expected)
