"""Point sources planted in real frames, on their own pixels and before any preparation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from translient_gui.model.arrays import Array, Image
from translient_gui.model.frame import Frame
from translient_gui.model.psf import PsfModel

SPLINE_ORDER = 5
"""The interpolation order, nearly a sinc. A lower order would blur a sharp star, which would then
pass the cosmic-ray test too easily."""

CORE_LEVEL = 0.02
"""To compare sharpness, sum a star's pixels that exceed this fraction of its peak."""
FEWEST_STARS = 5
MOST_SHARPENING = 1.4
"""The fewest stars, and the largest excess in their peaks, used to sharpen the PSF. Beyond these
limits the peaks say more about hot pixels than about the PSF."""


@dataclass(frozen=True, eq=False)
class Plant:
    """One injected source through all the frames, on the reference's grid and in its counts."""

    track: Array
    """The (frames, 2) positions."""
    flux: Array
    """The flux in each frame."""
    replaces: float = 0.0
    """The flux of the real star, at the track's start, that this source replaces."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Response:
    """How one frame records a star of the reference's grid."""

    to_frame: Callable[[float, float], Array]
    jacobian: Array
    """2×2, from offsets in the PSF to offsets in the frame."""
    psf: PsfModel
    """The PSF on the reference's grid."""
    stars: Array
    """The (n, 2) positions of bright, unsaturated stars."""
    counts: float
    """The counts stored in this frame for each count of the reference."""
    photon_variance: float
    """The variance added per count of light, both in the reference's counts."""
    saturation: float | None
    flat: Image | None = None


def planted_light(
    plants: Sequence[Plant],
    epoch: int,
    response: Response,
    shape: tuple[int, ...],
    rng: np.random.Generator | None = None,
) -> Image:
    """Return the counts that injected sources add to a frame, with photon noise if ``rng``."""
    light = np.zeros(shape, np.float32)
    for plant in plants:
        flux, place, start = plant.flux[epoch], plant.track[epoch], plant.track[0]
        if np.array_equal(place, start):
            _add_star(light, start, flux - plant.replaces, response)
        else:
            _add_star(light, start, -plant.replaces, response)
            _add_star(light, place, flux, response)
    if rng is not None:
        # Light that is taken away leaves its noise behind, which errs on the safe side.
        lit = light > 0
        light[lit] += rng.normal(0, np.sqrt(light[lit] * response.photon_variance))
    light *= np.float32(response.counts)
    if response.flat is not None:
        light *= np.nan_to_num(response.flat)
    return light


def with_light(frame: Frame, light: Image, saturation: float | None) -> Frame:
    """Return a copy of the frame with the light added; saturated pixels stay saturated."""
    data = frame.data + light
    if saturation is not None:
        full = (data > saturation) | (frame.data >= saturation)
        data[full] = np.maximum(frame.data[full], saturation)
    return replace(frame, data=data)


def as_sharp_as_stars(response: Response, image: Image) -> Response:
    """Return the response with its PSF narrowed to peak as high as the frame's real stars.

    A PSF is an average of shifted stars, and so blunter than an undersampled star: by a tenth at
    1.6 px. Injected unchanged, it would pass the cosmic-ray tests that real sources fail.
    """
    ratios = []
    for place in response.stars:
        x, y, model = _star(place, response)
        if min(x.min(), y.min()) >= 0 and x.max() < image.shape[1] and y.max() < image.shape[0]:
            real, core = image[y, x], model > CORE_LEVEL * model.max()
            real = real - np.median(real[model < np.median(model)])
            if real[core].sum() > 0:
                peak = real.flat[model.argmax()] / real[core].sum()
                ratios.append(peak * model[core].sum() / model.max())
    if len(ratios) < FEWEST_STARS:
        return response
    zoom = float(np.clip(np.median(ratios), 1, MOST_SHARPENING)) ** -0.5
    return replace(response, jacobian=response.jacobian * zoom)


def _add_star(image: Image, place: Array, flux: float, response: Response) -> None:
    if flux != 0:
        x, y, star = _star(place, response)
        inside = (x >= 0) & (x < image.shape[1]) & (y >= 0) & (y < image.shape[0])
        image[y[inside], x[inside]] += flux * star[inside]


def _star(place: Array, response: Response) -> tuple[Array, Array, Array]:
    """Return the frame's pixels x and y round a position, and a star's flux fraction in each."""
    psf, centre = response.psf.at(*place), response.to_frame(*place)
    half = int(max(psf.shape) / 2 * np.linalg.norm(response.jacobian, 2)) + 1
    steps = np.mgrid[-half : half + 1, -half : half + 1]
    x, y = steps + np.round(centre).astype(int)[:, None, None]
    u, v = np.tensordot(np.linalg.inv(response.jacobian), [x - centre[0], y - centre[1]], axes=1)
    rows, columns = v + psf.shape[0] // 2, u + psf.shape[1] // 2
    star = ndimage.map_coordinates(psf, [rows, columns], order=SPLINE_ORDER, mode="grid-constant")
    return x, y, star / star.sum()
