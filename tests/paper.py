"""The paper's numbers and its likelihood written out plainly, to hold the product against."""

import numpy as np

from translient_gui.stats.joint.estimates import estimates
from translient_gui.stats.joint.forms import FORMS, from_source
from translient_gui.stats.joint.posterior import sample_posterior
from translient_gui.stats.paper.posteriors import paper_fit
from translient_gui.stats.paper.simulations import SIMULATIONS

# From 40,000 + 40,000 trials of a separate program that reproduces the published curves.
AREAS = {
    1: {"s": 0.991, "z_published": 0.999, "z": 1.000},
    2: {"s": 0.881, "z_published": 0.932, "z": 0.951},
    3: {"s": 0.749, "z_published": 0.803, "z": 0.823},
    4: {"s": 0.983, "z_published": 0.996, "z": 0.998},
    5: {"s": 0.919, "z_published": 0.962, "z": 0.975},
    6: {"s": 0.779, "z_published": 0.834, "z": 0.857},
}
# The forms in which no parameter is degenerate, with the widths read off the paper's figures.
WIDTHS = {(7, "cartesian"): (0.6, 0.27, 0.13, 0.11), (8, "linearised"): (0.07, 1.15, 0.1)}


def spectrum(stamp, shape):
    padded = np.zeros(shape)
    padded[: stamp.shape[0], : stamp.shape[1]] = stamp
    return np.fft.fft2(np.roll(padded, [-(n // 2) for n in stamp.shape], (0, 1)))


def plain_likelihood(new, ref, psf_new, psf_ref, sigma_new, sigma_ref):
    """log P of one (x, y, Δx, Δy, αr, αn), summed over every frequency as the paper writes it."""
    pn, pr = (spectrum(psf, new.shape) for psf in (psf_new, psf_ref))
    u, both = pr * np.fft.fft2(new) - pn * np.fft.fft2(ref), pn * pr
    den = abs(pr) ** 2 * sigma_new**2 + abs(pn) ** 2 * sigma_ref**2
    log_zeta = np.log(2 * np.pi * new.size * den).sum() / 2
    ky, kx = np.meshgrid(*(2 * np.pi * np.fft.fftfreq(n) for n in new.shape), indexing="ij")

    def log_p(source):
        x, y, dx, dy, flux_ref, flux_new = source
        q = np.exp(-1j * (kx * (x - dx / 2) + ky * (y - dy / 2)))
        p = np.exp(-1j * (kx * (x + dx / 2) + ky * (y + dy / 2)))
        d_t = u + both * (flux_ref * q - flux_new * p)
        return -log_zeta - np.sum(abs(d_t) ** 2 / den) / (2 * new.size)

    return log_p


def coverage(number, form, trials, sampled=False):
    """By parameter, the share of trials whose 68% interval holds the truth."""
    simulation = SIMULATIONS[number]
    truth, hits = from_source(form, simulation.source, fix_centre=True), []
    for seed in range(trials):
        fit = paper_fit(simulation, seed)
        if sampled:
            low, _, high = sample_posterior(fit, form, seed=seed).intervals
        else:
            values, errors = np.array([(e.value, e.error) for e in estimates(fit, form)]).T
            low, high = values - errors, values + errors
        hits.append((low <= truth) & (truth <= high))
    return dict(zip((p.symbol for p in FORMS[form]), np.mean(hits, axis=0), strict=True))
