"""The five images that every view shows: New, Reference, D, |S| and Z_σ."""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self, TypeAlias

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.progress import Progress, silent
from translient_gui.review.reductions import (
    Reductions,
    Sketch,
    halve_bits,
    halve_by_mean,
    halve_by_peak,
)

if TYPE_CHECKING:
    from astropy.wcs import WCS

    from translient_gui.pipelines.pair_result import PairResult

Layer: TypeAlias = Literal["new", "ref", "d", "s", "z_sigma"]

LAYERS: tuple[Layer, ...] = ("new", "ref", "d", "s", "z_sigma")
TITLES: dict[Layer, str] = {"new": "New", "ref": "Reference", "d": "D", "s": "|S|", "z_sigma": "Zσ"}
MEANINGS: dict[Layer, str] = {
    "new": "The new frame, sky-subtracted and matched to the reference",
    "ref": "The reference frame, sky-subtracted",
    "d": "The proper difference: a shift leaves a dipole, a flux change a spot",
    "s": "The significance of a change in flux",
    "z_sigma": "The significance of a small shift",
}
SAMPLE_SIZE = 20_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Panels:
    """Five arrays of one shape, and what is needed to draw on them."""

    new: Image
    ref: Image
    d: Image
    s: Image
    """S with its sign; it is drawn as |S|."""
    z_sigma: Image
    x0: int = 0
    y0: int = 0
    """Where pixel [0, 0] lies on the grid that positions refer to."""
    fwhm_new: float = math.nan
    fwhm_ref: float = math.nan
    fwhm_d: float = math.nan
    radius: float = 5.0
    """The three FWHMs and the matching radius are in pixels."""
    mask: Array | None = None
    mask_new: Array | None = None
    mask_ref: Array | None = None
    """`Defect` bits of both frames together, and of each."""
    wcs: "WCS | None" = None
    noise_new: float | None = None
    noise_ref: float | None = None
    """The noise per pixel; estimated from the arrays if not given."""
    sketched: bool = False
    """Whether zoomed-out views are drawn from only a sample of the pixels."""

    @classmethod
    def of(cls, result: "PairResult") -> Self:
        quality = result.quality
        return cls(
            **{layer: getattr(result, layer) for layer in LAYERS},
            fwhm_new=math.nan if quality.new.psf_assumed else quality.new.fwhm,
            fwhm_ref=math.nan if quality.ref.psf_assumed else quality.ref.fwhm,
            fwhm_d=quality.fwhm_difference,
            radius=result.radius,
            mask=result.mask,
            mask_new=result.difference.pair.new.mask,
            mask_ref=result.difference.pair.ref.mask,
            wcs=result.wcs,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.ref.shape[0], self.ref.shape[1]

    def fwhm(self, layer: Layer) -> float:
        return {"new": self.fwhm_new, "ref": self.fwhm_ref}.get(layer, self.fwhm_d)

    def contains(self, x: float, y: float) -> bool:
        h, w = self.shape
        return -0.5 <= x - self.x0 < w - 0.5 and -0.5 <= y - self.y0 < h - 0.5

    def stamp(self, layer: Layer, x: float, y: float, size: int) -> Image:
        """Cut a square with the pixel nearest (x, y) at index size

        2; zero outside the frame.
        """
        left, bottom = round(x) - self.x0 - size // 2, round(y) - self.y0 - size // 2
        part = getattr(self, layer)[
            max(bottom, 0) : max(bottom + size, 0), max(left, 0) : max(left + size, 0)
        ]
        stamp = np.zeros((size, size), np.float32)
        stamp[max(-bottom, 0) :, max(-left, 0) :][: part.shape[0], : part.shape[1]] = part
        return stamp

    @cached_property
    def samples(self) -> dict[Layer, Array]:
        """Pixels from all over New, Reference and D, without the zeros that fill holes."""
        step = max(1, math.isqrt(self.ref.size // SAMPLE_SIZE))
        grids = {layer: getattr(self, layer)[::step, ::step] for layer in LAYERS[:3]}
        return {layer: grid[np.isfinite(grid) & (grid != 0)] for layer, grid in grids.items()}

    @cached_property
    def noise(self) -> dict[Layer, float]:
        """The sky noise of New, Reference and D."""
        return {
            "new": self.noise_new or _scatter(self.samples["new"]),
            "ref": self.noise_ref or _scatter(self.samples["ref"]),
            "d": _scatter(self.samples["d"]),
        }

    @property
    def sky_noise(self) -> float:
        return max(self.noise["new"], self.noise["ref"])

    @cached_property
    def reductions(self) -> dict[str, Reductions]:
        """The reduced copies of each layer, and under "mask" those of the mask, if any."""
        kind = Sketch if self.sketched else Reductions
        found: dict[str, Reductions] = {
            layer: kind(
                getattr(self, layer), halve_by_peak if layer in LAYERS[3:] else halve_by_mean
            )
            for layer in LAYERS
        }
        if self.mask is not None:
            found["mask"] = kind(self.mask, halve_bits)
        return found

    @cached_property
    def own_masks(self) -> dict[str, Reductions]:
        """For each layer, the defects of the pixels that it is made of."""
        own = {"new": self.mask_new, "ref": self.mask_ref}
        masks = {layer: self.mask if own.get(layer) is None else own[layer] for layer in LAYERS}
        return {name: Sketch(mask, halve_bits) for name, mask in masks.items() if mask is not None}

    @property
    def is_warm(self) -> bool:
        return "reductions" in vars(self)

    def with_reference_as_new(self) -> Self:
        """Return a copy with the reference in place of the new frame, for blinking."""
        noise = self.noise
        return replace(
            self,
            new=self.ref,
            mask_new=self.mask_ref,
            noise_new=noise["new"],
            noise_ref=noise["ref"],
        )

    def with_radius(self, radius: float) -> Self:
        """Return a copy with another matching radius, which shares the cached data."""
        other = copy.copy(self)
        object.__setattr__(other, "radius", radius)
        return other

    def warm(self, progress: Progress = silent) -> Self:
        """Compute the reductions and noise levels now, so that the GUI thread need not."""
        for done, reductions in enumerate(self.reductions.values()):
            progress("Drawing", done / len(self.reductions))
            reductions.build()
        _ = self.noise
        return self


def _scatter(sample: Array) -> float:
    """Estimate the sky's standard deviation from below the median, where stars add nothing."""
    if not sample.size:
        return 1.0
    low, median = np.percentile(sample, [15.87, 50])
    return float(median - low) or float(sample.std(dtype=float)) or 1.0
