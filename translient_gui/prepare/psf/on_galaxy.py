"""PSFs and flux scale where the only source is a galaxy with the change on it.

Its total light cannot set the scale, since that would calibrate the change away. But a change is
a point and the host is not: N = a·(host ⊗ Pn) + b·Pn and R = host ⊗ Pr. Whatever the host looks
like, it cancels in Pr ⊗ N − a·Pn ⊗ R, and what is left must be a point source of flux b.
"""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.numerics.stamps import cut_stamps
from translient_gui.prepare.alert import moffat_psf
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.psf.gain import TYPICAL_NOISE
from translient_gui.prepare.psf.stack import stamp_size

LEAST_GAIN = 25.0
"""Adding the point source must lower χ² by this much (5σ) compared with the host alone."""
LEAST_SHARE = 0.05
"""The point source must have at least this fraction of the host's flux."""
LOOSEST_SCALE = 0.2
"""The largest useful relative error of the scale. On a bare star, a and b are degenerate."""
LEAST_EXTENT = 1.3
"""The least ratio of the host's measured width to the PSF's; a star with wings gives 1.1."""
NARROWEST = 1.3
"""The smallest FWHM that is tried, in pixels."""


@dataclass(frozen=True)
class HostMatch:
    """The PSFs and the flux scale that were fitted on a host galaxy."""

    psf_new: Image
    psf_ref: Image
    flux_scale: float
    """Brings the new frame's counts to the reference's."""


def match_on_host(
    new: PreparedFrame, ref: PreparedFrame, place: Array, ratio: float
) -> HostMatch | None:
    """Fit the PSFs and flux scale on a galaxy; return None unless it holds a point source too.

    Both frames are on one grid, and the source at ``place`` is ``ratio`` times as bright in
    ``new``. The fit must find both a host and a point source.
    """
    from scipy.optimize import least_squares

    size = stamp_size(max(new.fwhm, ref.fwhm))
    cuts = [cut_stamps(frame.image, place[:1], place[1:], size)[0] for frame in (new, ref)]
    n, r = (np.fft.fft2(np.fft.ifftshift(cut.astype(float))) / size for cut in cuts)
    k = 2 * np.pi * np.fft.fftfreq(size)

    def residuals(p: Array) -> Array:
        """Return the proper difference, minus a point source if ``p`` includes its position."""
        a, *widths = np.exp(p[:3])
        pn, pr = (
            np.fft.fft2(np.fft.ifftshift(moffat_psf(w, size).astype(float))).real for w in widths
        )
        noise = np.hypot(pr * new.noise.typical, a * pn * ref.noise.typical)
        noise[0, 0] = np.inf  # The two skies are free.
        d = (pr * n - a * pn * r) / noise
        if len(p) > 3:
            point = pn * pr / noise * np.exp(-1j * (k * p[3] + k[:, None] * p[4]))
            d -= point * np.vdot(point, d).real / np.vdot(point, point).real
        return (d.real + d.imag).ravel()

    sides = np.log([ratio, max(new.fwhm, 2 * NARROWEST), max(ref.fwhm, 2 * NARROWEST)])
    low = np.array([sides[0] - 4, *np.log([NARROWEST] * 2), -ref.fwhm, -ref.fwhm])
    high = np.array([sides[0] + 4, *sides[1:] + 0.2, ref.fwhm, ref.fwhm])
    alone = least_squares(
        residuals, sides - [0, 0.4, 0.4], bounds=(low[:3], high[:3]), diff_step=1e-3
    )
    steps = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]) * ref.fwhm / 4
    starts = [[*sides - [dim, 0.4, 0.4], *step] for dim in (0.5, -0.5) for step in steps]
    fit = min(
        (least_squares(residuals, p, bounds=(low, high), diff_step=1e-3) for p in starts),
        key=lambda f: f.cost,
    )
    # Stacking correlates the noise, and real PSFs are not Moffat's: errors follow the residuals.
    variance = max(2 * fit.cost / size**2, 1)
    curvature = fit.jac.T @ fit.jac + 1e-6 * np.eye(5)
    error = math.sqrt(variance * np.linalg.inv(curvature)[0, 0])
    a, width_new, width_ref = np.exp(fit.x[:3])
    # On a bright source, photon noise and errors of the PSFs leave a false point of their own.
    photons = (
        1
        + sum(cut.max() / f.noise.typical for cut, f in zip(cuts, (new, ref), strict=True))
        / TYPICAL_NOISE
        / 2
    )
    found = 2 * (alone.cost - fit.cost) > LEAST_GAIN * variance * photons
    found &= abs(fit.x[0] - alone.x[0]) > LEAST_SHARE
    if not (found and error < LOOSEST_SCALE and ref.fwhm > LEAST_EXTENT * width_ref):
        return None
    return HostMatch(moffat_psf(width_new, size), moffat_psf(width_ref, size), 1 / a)
