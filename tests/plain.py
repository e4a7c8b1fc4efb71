"""The statistics as the formulas stand: whole frames, complex transforms, float64, no tuning."""

import numpy as np
from scipy import special


def plain_statistics(new, ref, psf_new, psf_ref, sigma_new, sigma_ref):
    """D, S, Z² and Z_σ of periodic images."""

    def spectrum(psf):
        placed = np.zeros(new.shape)
        placed[: psf.shape[0], : psf.shape[1]] = psf / psf.sum()
        return np.fft.fft2(np.roll(placed, [-(n // 2) for n in psf.shape], (0, 1)))

    def rolled_off(length):
        frequency = np.fft.fftfreq(length)
        return frequency * np.cos(np.pi / 2 * np.clip((abs(frequency) - 0.3) / 0.2, 0, 1)) ** 2

    pn, pr = spectrum(psf_new), spectrum(psf_ref)
    den = abs(pr) ** 2 * sigma_new**2 + abs(pn) ** 2 * sigma_ref**2
    u = pr * np.fft.fft2(new) - pn * np.fft.fft2(ref)
    s_hat, s_power = (pn * pr).conj() * u / den, abs(pn * pr) ** 2 / den
    k = np.broadcast_arrays(rolled_off(new.shape[1]), rolled_off(new.shape[0])[:, None])
    z = np.array([np.fft.ifft2(1j * component * s_hat).real for component in k])
    precision = np.linalg.inv([[np.mean(a * b * s_power) for a in k] for b in k])
    z2 = np.einsum("iyx,ij,jyx->yx", z, precision, z)
    d, s = np.fft.ifft2(u / np.sqrt(den)).real, np.fft.ifft2(s_hat).real / np.sqrt(s_power.mean())
    return d, s, z2, -special.ndtri_exp(-z2 / 2 - np.log(2))


def plain_shift_and_add(cube, plan):
    """The highest sum through each pixel inside the border, by NumPy slices, track by track."""
    border, (h, w) = plan.border, np.array(cube.shape[1:]) - 2 * plan.border
    best = np.zeros((h, w), np.int16)
    for shifts in plan.shifts:
        for nudges in plan.nudges:
            total = np.zeros((h, w), np.int16)
            for plane, (x, y) in zip(cube, border + shifts + nudges[plan.part], strict=True):
                total += plane[y : y + h, x : x + w]
            np.maximum(best, total, out=best)
    return best
