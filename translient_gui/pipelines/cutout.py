"""Square cutouts of a matched pair, in the form that the joint fit needs."""

import numpy as np

from translient_gui.model.cutout import IdealCutout
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import cut_stamps, fitted_to, whole
from translient_gui.prepare.matched import MatchedPair
from translient_gui.subtract.maps import PairMaps


def ideal_cutout(pair: MatchedPair, maps: PairMaps, x: float, y: float, size: int) -> IdealCutout:
    """Return both frames' cutouts around (x, y), with their PSFs and noise."""
    place = np.array([x]), np.array([y])
    blank = cut_stamps(pair.mask, *place, size, Defect.NO_DATA)[0] & np.uint8(Defect.NO_DATA) > 0
    scale = float(maps.s_scale.nearest(x, y))
    parts = []
    for frame in (pair.new, pair.ref):
        pixels = np.where(blank, np.float32(0), cut_stamps(frame.image, *place, size)[0])
        psf = fitted_to(frame.psf.at(*place), min(pair.psf_size, size - 1 | 1))[0]
        weights = fitted_to(psf[None], size)[0] ** 2
        light = max(float(np.average(pixels, weights=weights)), 0)
        variance = float(frame.noise.nearest(x, y)) ** 2 + frame.photon_variance * light
        parts.append((pixels, psf / psf.sum(), scale * variance**0.5))
    (new, psf_new, sigma_new), (ref, psf_ref, sigma_ref) = parts
    x0, y0 = (whole(np.array([x, y])) - size // 2).tolist()
    return IdealCutout(
        new=new,
        ref=ref,
        psf_new=psf_new,
        psf_ref=psf_ref,
        sigma_new=sigma_new,
        sigma_ref=sigma_ref,
        x0=x0,
        y0=y0,
    )
