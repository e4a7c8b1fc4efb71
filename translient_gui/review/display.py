"""How pixel values become colours: the user's choices, and the scales that follow from them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Candidate
from translient_gui.review.colormaps import color_table
from translient_gui.review.panels import LAYERS, Layer, Panels

STRETCHES = ("asinh", "linear", "sqrt", "log", "zscale")
COLORMAPS = ("auto", "gray", "inverted", "viridis", "inferno", "cividis")
PAPER_LEVELS = (-5.0, 13.0)
SMALLEST_CUTOUT = 15
"""The smallest cutout side in pixels: the 5-pixel circle about the |S| peak must fit in it."""
LARGEST_CUTOUT = 511


@dataclass(frozen=True, kw_only=True)
class Display:
    """The choices that all image views share."""

    stretch: str = "asinh"
    """The stretch of New and Reference; the other three stay linear, so that they read in σ."""
    colormap: str = "auto"
    """``auto`` is grey for the sky, blue to orange for D, and inferno for |S| and Z_σ."""
    size: int = 0
    """The side of a cutout in pixels; 0 follows the FWHM."""
    paper_scale: bool = False
    """Whether every panel runs from −5σ to 13σ, as in the paper's figures."""
    contrast: float = 1.0
    bias: float = 0.5


DEFAULT_DISPLAY = Display()


@dataclass(frozen=True)
class Scale:
    """The mapping of one layer's values onto a colour table."""

    low: float
    high: float
    colormap: str
    stretch: str = "linear"
    asinh_gain: float = 10.0
    """How far the asinh stretch lifts faint light."""
    unit: str = "σ"
    per_unit: float = 1.0
    absolute: bool = False
    contrast: float = 1.0
    bias: float = 0.5

    @property
    def table(self) -> Array:
        return color_table(self.colormap, self.contrast, self.bias)

    def indices(self, values: Array) -> Array:
        """Return each value's row in the colour table."""
        level = np.subtract(np.abs(values) if self.absolute else values, self.low, dtype=np.float32)
        level *= np.float32(1 / (self.high - self.low or 1.0))
        # Unlike clip, these also send NaN to the bottom of the scale.
        np.fmin(np.fmax(level, 0, out=level), 1, out=level)
        top = 1.0
        if self.stretch == "sqrt":
            np.sqrt(level, out=level)
        elif self.stretch == "asinh":
            level *= np.float32(self.asinh_gain)
            level, top = np.arcsinh(level, out=level), math.asinh(self.asinh_gain)
        elif self.stretch == "log":
            level *= np.float32(100)
            level, top = np.log1p(level, out=level), math.log1p(100)
        level *= np.float32(255.9 / top)
        return level.astype(np.uint8)


def cutout_size(panels: Panels, candidate: Candidate | None, display: Display) -> int:
    """Return an odd cutout side that holds the matching disc and both ends of a mover's path."""
    if display.size:
        return display.size
    fwhm = panels.fwhm_d if math.isfinite(panels.fwhm_d) else 3.0
    path = candidate.shift if candidate and candidate.verdict == "mover" else 0.0
    side = max(SMALLEST_CUTOUT, 7 * fwhm, 3 * panels.radius)
    side += path if math.isfinite(path) else 0.0
    return min(int(side) | 1, LARGEST_CUTOUT)


def cutout_scales(
    panels: Panels,
    x: float,
    y: float,
    size: int,
    display: Display,
    candidate: Candidate | None = None,
) -> dict[Layer, Scale]:
    """Return the colour scale of each layer for the cutouts of one source.

    The source itself sets the scales, so that a bright neighbour does not black it out.
    """
    core = max(5, size // 3) | 1
    places = [(x, y)]
    if candidate:
        places += [(candidate.s_x, candidate.s_y), *path_ends(candidate)]
    peak = {
        layer: max(_peak(panels.stamp(layer, *place, core)) for place in places) for layer in LAYERS
    }
    noise = panels.sky_noise
    sky = np.concatenate([panels.stamp(layer, x, y, size).ravel() for layer in LAYERS[:2]])
    if display.stretch == "zscale":
        low, high = zscale(sky)
    else:
        # On a galaxy the darkest pixel lies far above the sky.
        low = max(-2 * noise, float(np.fmin.reduce(sky)))
        high = max(peak["new"], peak["ref"], low + 8 * noise)
    significance = max(peak["s"], peak["z_sigma"], 6.0)
    return _scales(
        panels, display, (low, high), max(peak["d"], 5 * panels.noise["d"]), significance
    )


def field_scales(panels: Panels, display: Display) -> dict[Layer, Scale]:
    """Return the colour scale of each layer for the whole field.

    New and Reference share a scale, so that blinking shows only what changed.
    """
    noise, sample = panels.sky_noise, panels.samples["ref"]
    if display.stretch == "zscale":
        low, high = zscale(sample)
    else:
        bright = float(np.percentile(sample, 99.7)) if sample.size else 0.0
        low, high = -1.5 * noise, max(bright, 25 * noise)
    return _scales(panels, display, (low, high), 6 * panels.noise["d"], 12.0)


def path_ends(candidate: Candidate) -> tuple[tuple[float, float], ...]:
    """Return a mover's positions in the reference and the new frame; empty for other sources."""
    c = candidate
    if c.verdict != "mover" or not math.isfinite(c.dx + c.dy):
        return ()
    return (c.x - c.dx / 2, c.y - c.dy / 2), (c.x + c.dx / 2, c.y + c.dy / 2)


def cutout_colors(
    panels: Panels, x: float, y: float, size: int, display: Display = DEFAULT_DISPLAY
) -> dict[Layer, Array]:
    """Return the five cutouts as (size, size, 3) bytes, top row first."""
    return {
        layer: scale.table[scale.indices(panels.stamp(layer, x, y, size)[::-1])]
        for layer, scale in cutout_scales(panels, x, y, size, display).items()
    }


def zscale(values: Array) -> tuple[float, float]:
    """Return the display limits from IRAF's zscale algorithm."""
    from astropy.visualization import ZScaleInterval

    if np.count_nonzero(np.isfinite(values)) < 5:
        return 0.0, 1.0
    low, high = map(float, ZScaleInterval().get_limits(values))
    return low, high if high > low else low + 1.0


def _peak(stamp: Array) -> float:
    return float(np.fmax.reduce(np.abs(stamp), axis=None, initial=0.0))


def _scales(
    panels: Panels, display: Display, sky: tuple[float, float], d: float, significance: float
) -> dict[Layer, Scale]:
    def plain(low: float, high: float, colormap: str) -> Scale:
        chosen = colormap if display.colormap == "auto" else display.colormap
        return Scale(low, high, chosen, contrast=display.contrast, bias=display.bias)

    if display.paper_scale:
        low, high = PAPER_LEVELS
        units = {layer: panels.noise.get(layer, 1.0) for layer in LAYERS}
        return {
            layer: replace(
                plain(low * unit, high * unit, "gray"), per_unit=unit, absolute=layer == "s"
            )
            for layer, unit in units.items()
        }
    asinh_gain = min(max((sky[1] - sky[0]) / (8 * panels.sky_noise), 1.0), 40.0)
    frames = replace(
        plain(*sky, "gray"), stretch=display.stretch, asinh_gain=asinh_gain, unit="counts"
    )
    maps = replace(plain(0.0, significance, "inferno"), absolute=True)
    # Zero keeps the middle colour of D, whatever the bias.
    difference = replace(plain(-d, d, "diverging"), bias=0.5, per_unit=panels.noise["d"])
    return {"new": frames, "ref": frames, "d": difference, "s": maps, "z_sigma": maps}
