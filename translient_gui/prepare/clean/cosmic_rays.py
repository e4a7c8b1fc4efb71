"""Hot pixels and cosmic rays: whatever is sharper than light that came through the optics."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.quality import Defect
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.stamps import cut_stamps, values_at, whole
from translient_gui.prepare.clean.dead_pixels import interpolate_over
from translient_gui.stats.tiles import strips

_SIZE = 9
_STEPS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)])
_RIM = np.pad(np.zeros((_SIZE - 2, _SIZE - 2), bool), 1, constant_values=True)

SHARPEST_STAR = np.array([0.17, 0.17, 0.0, 0.0, 0.0, 0.0])
"""The shoulders (see `star_shoulders`) of a star of FWHM 1.2 pixels, assumed until stars have been
measured."""

WELL_SAMPLED = 0.3
"""Stars with shoulders below this are so undersampled that one centred on a pixel has far lower
shoulders than the others."""
SHARPNESS_MARGIN = 1.5
"""The mean of a spike's four neighbours must fall short of a star's by this many σ of one pixel,
which is 3σ of that mean."""
SHOULDER_CUT = 0.5
"""A spike has less than this fraction of a star's shoulders; the wide margin spares sharp cores."""


def star_shoulders(image: Image, x: Array, y: Array) -> Array:
    """Return the sharper stars' shoulders: the level beside the peak ÷ the peak, per `_STEPS`.

    The mean of two opposite neighbours hardly depends on where the star lies in its pixel.
    """
    if len(x) < 3:
        return SHARPEST_STAR
    peak, shoulders = _profile(image, whole(x), whole(y))
    shares = np.quantile(shoulders / np.maximum(peak, 1e-30)[:, None], 0.2, axis=0)
    # A mover that the telescope tracked is not trailed like the stars, so use their narrow axis.
    shares = np.clip(shares.reshape(3, 2).min(axis=1), 0, 0.9)
    return np.repeat(shares * min(shares[0] / WELL_SAMPLED, 1), 2)


@dataclass(frozen=True)
class Repairs:
    """The pixels that each pass interpolated over: y, x, and their former values and flags."""

    turns: list[tuple[Array, Array, Array, Array]]

    def undo(self, image: Image, mask: Array) -> None:
        for y, x, values, flags in reversed(self.turns):
            image[y, x], mask[y, x] = values, flags


def repair_spikes(
    image: Image, mask: Array, noise: Mesh, x: Array, y: Array, star: Array
) -> Repairs:
    """Interpolate in place over the suspect pixels that are too sharp, and over their tracks."""
    (h, w), repairs = image.shape, Repairs([])
    for _ in range(4):
        sigma = noise.nearest(x, y)
        sharp = np.zeros(len(x), bool)
        for part in strips((len(x), _SIZE**2)):
            sharp[part] = _too_sharp(image, x[part], y[part], sigma[part], star)
        x, y = x[sharp], y[sharp]
        repairs.turns.append((y, x, image[y, x], mask[y, x]))
        mask[y, x] |= np.uint8(Defect.SPIKE)
        interpolate_over(image, x, y)
        # With the brightest pixels gone, the rest of a track stands out in turn.
        dy, dx = np.mgrid[-1:2, -1:2].reshape(2, -1)
        near = np.clip(y[:, None] + dy, 0, h - 1) * w + np.clip(x[:, None] + dx, 0, w - 1)
        y, x = np.divmod(np.unique(near), w)
        raised = values_at(image, x, y) > 3 * noise.nearest(x, y)
        x, y = x[raised], y[raised]
    return repairs


def _profile(image: Image, x: Array, y: Array) -> tuple[Array, Array]:
    """Return each pixel's height above its surroundings, and that of its opposite neighbours."""
    stamps, middle = cut_stamps(image, x, y, _SIZE, None), _SIZE // 2
    # A low quantile, so that a pixel on the flank of a bright star is not taken for a peak.
    base = np.sort(stamps[:, _RIM], axis=1)[:, 7]
    dy, dx = _STEPS.T
    pairs = (stamps[:, middle + dy, middle + dx] + stamps[:, middle - dy, middle - dx]) / 2
    return stamps[:, middle, middle] - base, pairs - base[:, None]


def _too_sharp(image: Image, x: Array, y: Array, sigma: Array, star: Array) -> Array:
    peak, shoulders = _profile(image, x, y)
    # The rim's low quantile lies 0.7σ under an empty sky.
    peak, shoulders = peak - 0.7 * sigma, shoulders - 0.7 * sigma[:, None]
    missing = (SHOULDER_CUT * star * peak[:, None] - shoulders) / sigma[:, None]
    across_a_track = ((missing > 2.2) & (star > 0.15)).any(axis=1)
    all_round = missing[:, :2].mean(axis=1) > 0.8
    all_round &= (star[0] * peak - shoulders[:, :2].mean(axis=1)) / sigma > SHARPNESS_MARGIN
    # The hole of a defocused star is dark too, but wide.
    depth = shoulders[:, :4].max(axis=1) - peak
    cold = (peak < -4 * sigma) & (depth > np.maximum(4 * sigma, -0.6 * peak))
    return ((peak > 3 * sigma) & (across_a_track | all_round)) | cold
