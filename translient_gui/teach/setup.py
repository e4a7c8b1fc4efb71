"""The lab's settings, and the dials that change them."""

import math
from dataclasses import dataclass, replace
from typing import Any

from translient_gui.stats.paper.simulations import CENTRE, SIMULATIONS, GaussianPsf, Simulation

LARGEST_SHIFT = 24.0


@dataclass(frozen=True, kw_only=True)
class Setup:
    """One field for each control. Lengths are pixels, and angles degrees from +x."""

    dx: float = 1.6
    dy: float = 1.2
    flux_ref: float = 2.5
    flux_new: float = 2.5
    noise: float = 0.008
    width_ref: float = 4.5
    height_ref: float = 4.5
    angle_ref: float = 0.0
    width_new: float = 4.5
    height_new: float = 4.5
    angle_new: float = 0.0
    host: float = 0.0
    neighbour: float = 0.0
    misregistration: float = 0.0
    radius: float = 0.0
    """The radius of the matching disc; 0 means the default of 5 pixels or one FWHM."""
    x_ref: float = CENTRE
    y_ref: float = CENTRE

    @classmethod
    def of_paper(cls, number: int) -> "Setup":
        """Return the setup of the paper's simulation with this number."""
        paper = SIMULATIONS[number]
        shared = ("dx", "dy", "flux_ref", "flux_new", "x_ref", "y_ref")
        values = {name: getattr(paper, name) for name in shared}
        for side, psf in (("ref", paper.seeing_ref), ("new", paper.seeing_new)):
            values |= {f"width_{side}": psf.along, f"height_{side}": psf.across}
            values[f"angle_{side}"] = psf.angle
        return cls(noise=paper.sigma_ref, **values)

    @property
    def shift(self) -> float:
        return math.hypot(self.dx, self.dy)

    @property
    def direction(self) -> float:
        return math.degrees(math.atan2(self.dy, self.dx))

    @property
    def simulation(self) -> Simulation:
        shared = ("dx", "dy", "flux_ref", "flux_new", "x_ref", "y_ref", "host", "neighbour")
        return Simulation(
            seeing_ref=GaussianPsf(self.width_ref, self.height_ref, self.angle_ref),
            seeing_new=GaussianPsf(self.width_new, self.height_new, self.angle_new),
            sigma_ref=self.noise,
            sigma_new=self.noise,
            misregistration=self.misregistration,
            **{name: getattr(self, name) for name in shared},
        )

    def changed(self, **values: Any) -> "Setup":
        """Return a copy with new values for any fields, or a ``shift`` in the same direction."""
        shift = values.pop("shift", None)
        setup = replace(self, **values)
        shift = min(setup.shift if shift is None else shift, LARGEST_SHIFT)
        if shift == setup.shift:
            return setup
        angle = math.radians(setup.direction)
        # A shift of exactly zero would lose its direction.
        length = max(shift, 1e-9)
        return replace(setup, dx=length * math.cos(angle), dy=length * math.sin(angle))

    def dragged_to(self, x: float, y: float) -> "Setup":
        """Return a copy with the source at this position in the new image."""
        return self.changed(dx=x - self.x_ref - self.misregistration, dy=y - self.y_ref)


@dataclass(frozen=True)
class Dial:
    """A slider for one of `Setup`'s numbers."""

    name: str
    label: str
    tip: str
    low: float
    high: float
    step: float
    pattern: str
    zero: str = ""
    """The word shown for a value of zero."""

    def text(self, value: float) -> str:
        shown = self.pattern.format(value).replace("-", "−")
        return self.zero if self.zero and value == 0 else shown


def _psf_dials(side: str, image: str) -> tuple[Dial, ...]:
    widths = 2.4, 18.0, 0.1, "{:.1f} px"
    return (
        Dial(f"width_{side}", "Width", f"FWHM of the {image}'s PSF along its axis", *widths),
        Dial(f"height_{side}", "Height", f"FWHM of the {image}'s PSF across its axis", *widths),
        Dial(f"angle_{side}", "Angle", "Of that axis, from +x towards +y", 0, 180, 5, "{:.0f}°"),
    )


_FLUXES = 0.0, 8.0, 0.05, "{:.2f}"
GROUPS: dict[str, tuple[Dial, ...]] = {
    "Source": (
        Dial("shift", "Shift", "How far it moved; or drag it", 0, LARGEST_SHIFT, 0.1, "{:.1f} px"),
        Dial("flux_ref", "Flux before", "αr, its flux in the reference", *_FLUXES),
        Dial("flux_new", "Flux after", "αn, its flux in the new image", *_FLUXES),
    ),
    "Sky": (
        Dial("noise", "Noise", "σ of a pixel, in both images", 0.001, 0.04, 0.0005, "{:.4f}"),
        Dial("host", "Galaxy", "Flux of a galaxy under the source", 0, 200, 2, "{:.0f}", "none"),
        Dial("neighbour", "Other star", "Flux of a steady star nearby", *_FLUXES, "none"),
        Dial(
            "misregistration",
            "Misalignment",
            "A registration error: the whole new image is displaced along x",
            *(-2.0, 2.0, 0.05, "{:+.2f} px"),
            "none",
        ),
    ),
    "Reference PSF": _psf_dials("ref", "reference"),
    "New PSF": _psf_dials("new", "new image"),
    "Call": (
        Dial(
            "radius",
            "Radius",
            "Of the disc about the |S| peak in which the Zσ peak is sought.\n"
            "Auto is 5 pixels, or one FWHM where that is larger",
            *(0.0, 15.0, 0.5, "{:.1f} px"),
            "auto",
        ),
    ),
}
DIALS = {dial.name: dial for dials in GROUPS.values() for dial in dials}

PRESETS: dict[str, Setup] = {
    "A small shift": Setup(),
    "A variable star": Setup(dx=0, dy=0, flux_new=4.0),
    "A fast asteroid": Setup(dx=12, dy=5, x_ref=CENTRE - 6, y_ref=CENTRE - 2.5),
    "A supernova": Setup(dx=0, dy=0, flux_ref=0, flux_new=1.5, host=90),
    "A misaligned pair": Setup(dx=0, dy=0, neighbour=4, misregistration=0.8),
} | {f"Paper, simulation {number}": Setup.of_paper(number) for number in SIMULATIONS}
