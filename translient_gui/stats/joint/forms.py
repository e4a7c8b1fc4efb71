"""The paper's three sets of parameters for one likelihood.

Cartesian is equation 28, polar 29 and linearised 30 of doi:10.3847/1538-3881/ad408d.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from translient_gui.model.arrays import Array

Form: TypeAlias = Literal["cartesian", "polar", "linearised"]


@dataclass(frozen=True)
class Parameter:
    """A fit parameter's name, symbol and unit."""

    name: str
    symbol: str
    unit: str = ""

    @property
    def label(self) -> str:
        return f"{self.symbol} ({self.unit})" if self.unit else self.symbol


_THETA = Parameter("theta", "θ", "rad")
_DIFFERENCE = Parameter("flux_difference", "αr − αn")
CENTRE = (Parameter("x", "x", "px"), Parameter("y", "y", "px"))
FORMS: dict[Form, tuple[Parameter, ...]] = {
    "cartesian": (
        Parameter("dx", "Δx", "px"),
        Parameter("dy", "Δy", "px"),
        Parameter("flux_ref", "αr"),
        Parameter("flux_new", "αn"),
    ),
    "polar": (
        Parameter("shift", "‖Δ‖", "px"),
        _THETA,
        _DIFFERENCE,
        Parameter("flux_sum", "αr + αn"),
    ),
    "linearised": (_DIFFERENCE, Parameter("dipole", "(αr + αn)‖Δ‖"), _THETA),
}


def parameters(form: Form, fix_centre: bool) -> tuple[Parameter, ...]:
    """Return the parameters of a form, followed by x and y unless the centre is fixed."""
    return FORMS[form] + (() if fix_centre else CENTRE)


def from_source(form: Form, source: Array, fix_centre: bool, theta_near: float = 0.0) -> Array:
    """Convert sources to this form's parameters.

    θ runs from +x towards +y, and is wrapped to within π of `theta_near`.
    """
    x, y, dx, dy, ref, new = np.moveaxis(source, -1, 0)
    shift = np.hypot(dx, dy)
    theta = (np.arctan2(dy, dx) - theta_near + np.pi) % (2 * np.pi) + theta_near - np.pi
    values = {
        "cartesian": [dx, dy, ref, new],
        "polar": [shift, theta, ref - new, ref + new],
        "linearised": [ref - new, (ref + new) * shift, theta],
    }[form]
    return np.stack(values if fix_centre else [*values, x, y], axis=-1)


def to_source(form: Form, values: Array, centre: Array) -> tuple[Array, Array]:
    """Convert this form's parameters to sources.

    Also return the Jacobian that keeps the prior flat in Δx and Δy.
    The linearised form knows only the product of the flux and the shift: its source has a flux
    sum of one. ``centre`` is used if the values do not include x and y.
    """
    source = np.empty((*values.shape[:-1], 6))
    count = len(FORMS[form])
    source[..., :2] = values[..., count:] if values.shape[-1] > count else centre
    if form == "cartesian":
        source[..., 2:] = values[..., :4]
        return source, np.ones(values.shape[:-1])
    if form == "polar":
        length, theta, difference, total = np.moveaxis(values[..., :4], -1, 0)
    else:
        (difference, length, theta), total = np.moveaxis(values[..., :3], -1, 0), 1.0
    source[..., 2], source[..., 3] = length * np.cos(theta), length * np.sin(theta)
    source[..., 4], source[..., 5] = (total + difference) / 2, (total - difference) / 2
    return source, length


def linear_terms(source: Array) -> Array:
    """Return (αr − αn, (αr + αn) Δx, (αr + αn) Δy).

    For a small shift, the difference image measures only these three terms.
    """
    ref, new = source[..., 4:5], source[..., 5:]
    return np.concatenate([ref - new, (ref + new) * source[..., 2:4]], axis=-1)
