"""Star catalogues, plate solutions and zero points, which tie pixels and counts to the sky."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.model.arrays import Array

if TYPE_CHECKING:
    from astropy.wcs import WCS

MAGNITUDES_PER_LOG = 2.5 / math.log(10)
GAIA_EPOCH = 2016.0
"""The epoch of the positions in Gaia DR3, and so of most lists with proper motions."""
UNNAMED_BAND = "cat"
"""The band of a catalogue whose only column is called ``mag``."""


def band_name(band: str) -> str:
    """Return the prefix of a magnitude, such as the "V" in "V 15.2"."""
    return "mag" if band == UNNAMED_BAND else band


@dataclass(frozen=True, kw_only=True, eq=False)
class StarCatalogue:
    """Catalogue stars as parallel arrays, with one entry for each star; NaN is unknown."""

    source: str
    """The file's or the survey's name."""
    code: str = ""
    """The MPC's code for the catalogue, such as ``Gaia3``, if known."""
    ra: Array
    dec: Array
    """ICRS degrees. Those of a `Plate` are at the frame's epoch."""
    magnitudes: dict[str, Array]
    """By band: ``V``, ``B``, ``R``, ``I``; Sloan's ``g``, ``r``, ``i``, ``z``; Gaia's ``G``,
    ``BP``, ``RP``; or the empty string for a column that is only called ``mag``."""
    variable: Array
    """Whether each star is a known variable."""
    names: tuple[str, ...] = ()
    motion: Array | None = None
    """(n, 2): proper motions east and north, in milliarcseconds a year."""
    epoch: float | None = None
    """The epoch of the positions, as a year."""
    epoch_guessed: bool = False

    @property
    def brightness(self) -> Array:
        """A magnitude to sort by: for each star, from the most complete band that has a value."""
        merged = np.full(len(self.ra), np.nan)
        for values in sorted(self.magnitudes.values(), key=lambda band: np.isnan(band).sum()):
            merged = np.where(np.isnan(merged), values, merged)
        return merged

    def rows(self, chosen: Array) -> "StarCatalogue":
        """Return the catalogue of the stars with these indices."""
        return replace(
            self,
            ra=self.ra[chosen],
            dec=self.dec[chosen],
            magnitudes={band: values[chosen] for band, values in self.magnitudes.items()},
            variable=self.variable[chosen],
            names=self.names and tuple(self.names[n] for n in chosen.tolist()),
            motion=None if self.motion is None else self.motion[chosen],
        )


@dataclass(frozen=True)
class Hint:
    """Roughly where a frame lies."""

    centre: tuple[float, float] | None = None
    """Right ascension and declination in degrees."""
    scale: float | None = None
    """Arcseconds a pixel."""
    aspect: float = 1.0
    """A pixel's height over its width."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Plate:
    """A sky solution of the grid, fitted to a catalogue."""

    wcs: "WCS"
    stars: StarCatalogue
    """The matched stars, and no others."""
    points: Array
    residuals: Array
    """(n, 2): the measured pixels; and measured minus catalogue, in arcseconds east and north."""
    rms: float
    """The rms of the residuals, in pixels."""
    error: float
    """The solution's typical error in arcseconds per axis, even for a perfect centroid."""
    order: int = 1
    """The order of the polynomial; 1 has no distortion."""

    @property
    def scale(self) -> float:
        """Arcseconds a pixel."""
        return pixel_scale(self.wcs)

    @property
    def sentence(self) -> str:
        bent = f", with distortion of order {self.order}" if self.order > 1 else ""
        return (
            f"Solved on {len(self.points):,} stars of {self.stars.source}{bent}: rms "
            f"{self.rms:.2f} px ({self.rms * self.scale:.2f}″), and the solution is good to "
            f"{self.error:.2g}″."
        )


PATCH_SIZE = 0.6
"""The size of a patch of cloud or poor focus, as a fraction of the field's half width."""


@dataclass(frozen=True, eq=False)
class ZeroField:
    """The zero point's variation over the field, in coordinates from about −1 to 1."""

    stars: Array
    weights: Array
    precision: Array
    """The stars' places, and the Gaussian process on their offsets."""
    fall_off: float
    patches: float
    """The sizes in magnitudes of a radial change and of a patchy one."""

    @staticmethod
    def covariance(one: Array, other: Array, fall_off: float, patches: float) -> Array:
        """Return the zero points' covariance for two sets of (n, 2) places, with unknown mean."""
        apart = np.sum((one[:, None] - other) ** 2, axis=2) / PATCH_SIZE**2
        squares = np.outer(np.sum(one**2, axis=1), np.sum(other**2, axis=1))
        radial = squares + squares**2 / 20 + one @ other.T / 100
        return 1 + fall_off**2 * radial + patches**2 * np.exp(-apart / 2)

    def at(self, places: Array) -> tuple[Array, Array]:
        """Return the offset at each of these (n, 2) places, and its error."""
        sizes = self.fall_off, self.patches
        shared = self.covariance(places, self.stars, *sizes)
        known = np.sum(shared @ self.precision * shared, axis=1)
        variance = np.diag(self.covariance(places, places, *sizes)) - known
        return shared @ self.weights, np.sqrt(np.maximum(variance, 0))


@dataclass(frozen=True, kw_only=True, eq=False)
class ZeroPoints:
    """Each frame's zero point: magnitude = zero point − 2.5 log₁₀ flux, at the typical colour."""

    source: str
    bands: tuple[str, ...]
    """The catalogue's band that each frame was tied to; ``cat`` if the catalogue names none."""
    values: Array
    errors: Array
    """NaN where a frame has none. The errors include `colour_errors`."""
    colour_terms: Array
    colour_errors: Array
    """The colour term in magnitudes per magnitude of colour; 0 where none was measured.

    `colour_errors` is the error that a source's unknown colour then adds.
    """
    stars: Array
    """The number of stars behind each zero point."""
    colours: Array
    """The colour of each of the plate's stars, minus the typical colour; NaN if unknown."""
    fields: tuple[ZeroField | None, ...]
    """Each zero point's variation over the field; None where the field is uniform."""
    shape: tuple[int, int]

    def at(self, places: Array) -> "ZeroPoints":
        """Return the zero points for a source at these (frames, 2) pixel positions."""
        values, errors = self.values.copy(), self.errors.copy()
        for field in filter(None, set(self.fields)):
            own = np.array([each is field for each in self.fields])
            offset, error = field.at(across_field(places[own], self.shape))
            values[own] += offset
            errors[own] = np.maximum(errors[own], np.hypot(error, self.colour_errors[own]))
        return replace(self, values=values, errors=errors)


def across_field(pixels: Array, shape: tuple[int, int]) -> Array:
    """Scale (n, 2) pixel positions to run from −1 to 1 along the field's longer side."""
    return (2 * pixels + 1 - shape[::-1]) / max(shape)


def pixel_scale(wcs: "WCS | None", shape: tuple[int, ...] | None = None) -> float:
    """Return the pixel scale in arcseconds; NaN without a sky solution.

    It is measured at the middle of a frame of this shape, or else at the reference pixel.
    """
    if wcs is None:
        return math.nan
    import erfa

    middle = wcs.wcs.crpix if shape is None else np.array(shape[::-1]) / 2
    sky = np.radians(wcs.all_pix2world(middle + np.array([(0, 0), (1, 0), (0, 1)]), 0))
    here, *beside = erfa.s2c(sky[:, wcs.wcs.lng], sky[:, wcs.wcs.lat])
    return 3600 * math.degrees(np.linalg.norm(np.cross(*(beside - here))) ** 0.5)
