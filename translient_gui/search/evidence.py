"""Everything that is measured about a peak before it gets a verdict."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.detect.peaks import Seeds
from translient_gui.measure.field import FieldModel
from translient_gui.measure.stamps import Stamps
from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.prepare.stamps import radii
from translient_gui.search import surroundings
from translient_gui.stats.fourier import inverse, mode_weights, power

GLARE_SCATTER = 0.04
"""Ghosts and spikes move with the pointing, so a bright star's halo repeats no better than this."""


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
    lopsidedness: Array
    """Z over |S| against the sky's noise alone: 0.6 for a change of flux, 1.65 for a shift."""
    has_two_ends: Array
    """Whether each frame shows a point source at its own lobe, as a mover must."""
    flux_score: Array
    shift_score: Array
    """|S| and Z_σ in units of what noise and steady stars leave at such a place."""
    beside_bright_star: Array
    """Whether a neighbour, more than the source itself, brought the scores down."""
    shape: Array
    """(n, 2): least and greatest curvature of the peak, as a share of a point source's."""
    misfit: Array
    misfit_noise: Array
    """The share of the change's χ² that a point source leaves in D, and its 1σ."""
    pixel_sharpness: Array
    """The mean curvature that one hot pixel would give."""
    pixel_likeness: Array
    """0 if the change is as smooth as the PSF, 1 if one pixel explains it as well."""
    on_streak: Array
    fixed_on_detector: Array
    psf_uncertain: Array
    missing: Array
    repaired: Array
    """The share of a star's light here that falls on pixels with no data, and on mended ones."""
    at_edge: Array
    """Whether the missing pixels are the frame's border rather than a hole."""
    to_blank: Array
    to_saturated: Array
    to_clipped: Array
    """FWHMs to the nearest defect of each kind."""

    @property
    def on_star(self) -> Array:
        """Whether a star at least a third as bright as the change is there in both frames."""
        return self.host_is_star & (self.host > 0.3 * np.abs(self.change))


def gather(stamps: Stamps, seeds: Seeds, field: FieldModel) -> Evidence:
    pair, maps, difference = stamps.pair, stamps.maps, stamps.difference
    peak, crest = seeds.peak.astype(float), seeds.crest.astype(float)
    place = difference.climb(peak, 0.2 * pair.fwhm + 0.5)
    change = difference.at(place).value
    dipole = np.linalg.norm(difference.dipole(crest), axis=1)
    new, ref = (view.at(place).value for view in stamps.direct)
    host = np.maximum(np.minimum(new, ref), 0)
    crest_host = np.maximum(np.minimum(*(view.at(crest).value for view in stamps.direct)), 0)

    rough = surroundings.local_scatter(pair, maps, (peak + crest) / 2)
    halo, glare = surroundings.halo(pair, maps, place, change)
    glare = glare / stamps.filters.sharpness
    missing = surroundings.share_on(pair, place, Defect.NO_DATA)
    scores, crowded = [], []
    for which, (significance, size, where, light) in enumerate(
        ((np.abs(seeds.s), np.abs(change), place, host), (seeds.z, dipole, crest, crest_host))
    ):
        noise = size / np.maximum(significance, 1e-6)
        floor = field.floor(pair, where, light, which)
        if which:
            floor = np.maximum(floor, light * field.local_drift(pair, where))
        floor = np.hypot(floor, GLARE_SCATTER * glare)
        crowded.append(
            (floor > np.maximum(noise, 3 * light * field.profiles[which].max())) | (halo > 1.5)
        )
        total = np.sqrt(
            (noise * np.maximum(rough, halo)) ** 2 + floor**2 + (missing * light / 3) ** 2
        )
        total *= np.where(light > 2 * noise, field.unrest(where, light, which), 1)
        scores.append(size / np.maximum(total, 1e-30))

    pixel = np.where(seeds.s[:, None, None] > 0, stamps.filters.new, -stamps.filters.ref)
    misfit, misfit_noise = _misfit(stamps, place, change)
    distance = surroundings.defect_distance(pair, place)
    return Evidence(
        place=place,
        change=change,
        host=host,
        host_is_star=_host_is_star(stamps, place, change, new < ref),
        seen_directly=np.maximum(new, ref) / np.maximum(np.abs(change), 1e-30),
        lopsidedness=dipole / np.maximum(np.abs(change), 1e-30),
        has_two_ends=_has_two_ends(stamps, seeds, np.abs(change)),
        flux_score=scores[0],
        shift_score=scores[1],
        beside_bright_star=np.where(seeds.z > np.abs(seeds.s), crowded[1], crowded[0]),
        shape=difference.shape(place),
        misfit=misfit,
        misfit_noise=misfit_noise,
        pixel_sharpness=_pixel_sharpness(stamps, pixel),
        pixel_likeness=_pixel_likeness(stamps, pixel, np.maximum(np.abs(change), dipole)),
        on_streak=surroundings.on_streak(pair, maps, seeds),
        fixed_on_detector=surroundings.fixed_on_detector(pair, maps, seeds),
        psf_uncertain=np.full(len(seeds), pair.psf_stars < 4),
        missing=missing,
        repaired=surroundings.share_on(pair, place, Defect.SPIKE),
        at_edge=surroundings.at_edge(pair, place),
        to_blank=distance[Defect.NO_DATA],
        to_saturated=distance[Defect.SATURATED],
        to_clipped=distance[Defect.CLIPPED],
    )


def _host_is_star(stamps: Stamps, place: Array, change: Array, new_is_fainter: Array) -> Array:
    """Whether the fainter frame has a point source right there, not a galaxy or a neighbour."""
    found = []
    for view in stamps.direct:
        ((frame, kernel),) = view.kernels
        norm = np.sqrt(np.sum(power(kernel) * mode_weights(stamps.shape), axis=(1, 2)))
        noise = norm * frame.noise.nearest(*place.T) * stamps.maps.s_scale.nearest(*place.T)
        centre = view.climb(place, 0.8 * stamps.pair.fwhm)
        flux = view.at(centre).value
        blur = noise / np.maximum(flux, noise)
        least, faint = np.maximum(3 * noise, 0.01 * np.abs(change)), flux < 0.3 * np.abs(change)
        # Something faint lies near any place in a crowd or on a galaxy, so it must match closely.
        reach = np.where(faint & (blur > 0.15), 0.3, 0.55) + 0.5 * blur
        flattest, sharpest = view.shape(centre).T
        alone = (
            (flux > least)
            & (np.linalg.norm(centre - place, axis=1) < reach * stamps.pair.fwhm)
            & (sharpest > 0.82 - 1.5 * blur)
            & (~faint | (flattest > 0.55 - 1.5 * blur))
        )
        # On a brighter star's flank it makes no peak of its own, but still bends the image.
        value = view.at(place).value
        lesser, greater = np.sort(view.shape(place) * value[:, None], axis=1).T
        blended = (lesser > np.maximum(2 * least, 0.25 * greater)) & (greater > 1.5 * value)
        found.append(alone | blended)
    return np.where(new_is_fainter, *found)


def _has_two_ends(stamps: Stamps, seeds: Seeds, change: Array) -> Array:
    found = np.ones(len(seeds), bool)
    noise = change / np.maximum(np.abs(seeds.s), 1e-6)
    for view, sign in zip(stamps.direct, (1, -1), strict=True):
        own, other = np.where(
            sign * seeds.s[:, None] > 0, [seeds.peak, seeds.lobe], [seeds.lobe, seeds.peak]
        )
        place = view.climb(0.8 * own + 0.2 * other, 0.6 * stamps.pair.fwhm)
        flux, flattest = view.at(place).value, view.shape(place)[:, 0]
        found &= (flux > np.maximum(0.3 * change, 3 * noise)) & (flattest > 0.42)
    return found


def _misfit(stamps: Stamps, place: Array, change: Array) -> tuple[Array, Array]:
    pair, distance = stamps.pair, radii(stamps.size)
    source = inverse(stamps.filters.psf * stamps.phase(place), stamps.size) * change[:, None, None]
    variance = stamps.variance(pair.new) + stamps.variance(pair.ref)
    squares = (stamps.cut(stamps.maps.d) - source) ** 2 / variance
    core, around = distance <= 0.8 * pair.fwhm + 1, distance > 2 * pair.fwhm
    # Resampled or stacked pixels are quieter than white noise, so the stamp sets its own level.
    level = np.median(squares[:, around][:, ::3], axis=1) / 0.455
    signal = np.maximum(np.sum((source**2 / variance)[:, core], axis=1), 1e-9)
    count = np.count_nonzero(core)
    return (squares[:, core].sum(axis=1) - count * level) / signal, level * (
        2 * count
    ) ** 0.5 / signal


def _pixel_sharpness(stamps: Stamps, pixel: Array) -> Array:
    response = replace(stamps.difference, spectrum=pixel * stamps.filters.psf.conj())
    return response.shape(stamps.corners).mean(axis=1)


def _pixel_likeness(stamps: Stamps, pixel: Array, size: Array) -> Array:
    """Compare the matched filter for one pixel of the brighter frame with that for the PSF."""
    filters, weights = stamps.filters, mode_weights(stamps.shape)
    norm = np.sqrt(np.sum(power(pixel) * weights, axis=(1, 2), keepdims=True))
    core = radii(stamps.size) <= 0.6 * stamps.pair.fwhm + 1
    matched = pixel.conj() / norm
    seen = inverse(stamps.d_spectrum * matched, stamps.size)[:, core].max(axis=1, initial=0)
    smooth = np.abs(inverse(filters.psf * matched, stamps.size)).max(axis=(1, 2), initial=0)
    root = np.sqrt(filters.sharpness)
    expected = np.minimum(smooth / root, 0.9)
    return (seen / np.maximum(size * root, 1e-30) - expected) / (1 - expected)
