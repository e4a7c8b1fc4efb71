"""A source's flux and place in every frame: one meaning for pairs, sequences and alerts.

Flux is that of the PSF which best fits the source, in the first frame's counts. Its error is that
frame's own: photon noise, and the share by which the field's bright stars scatter.
"""

import math
from dataclasses import dataclass

import numpy as np

from translient_gui.measure.readings import Readings
from translient_gui.measure.summary import or_all, sound
from translient_gui.measure.variation import weighted_mean
from translient_gui.measure.yardstick import HALF
from translient_gui.model.arrays import Array
from translient_gui.subtract.difference import Epochs

MAGNITUDES_PER_LOG = 2.5 / math.log(10)


@dataclass(frozen=True, kw_only=True)
class Photometry:
    """Arrays of (sources, frames, …)."""

    flux: Array
    flux_error: Array
    centre: Array
    """(…, 2); NaN where there is no source to have one."""
    centre_error: Array
    """(…, 2), with the field's jitter; NaN where it was too faint to centre on."""


def photometry(
    epochs: Epochs, r: Readings, moving: bool, on_star: Array, own_share: Array
) -> Photometry:
    """``on_star`` marks the fixed places that hold a star even at their faintest, and
    ``own_share`` is the part of each change that is not its background's."""
    fields = [epochs.difference(index).field.summary for index in range(len(epochs))]
    scatter, jitter = HALF * np.array([(f.flux_scatter, f.jitter) for f in fields]).T
    flux = r.change if moving else _at_place(r, on_star, own_share)
    has_centre = moving | (on_star[:, None] & np.isfinite(r.centre_error[..., 0]))
    return Photometry(
        flux=flux,
        flux_error=np.hypot(r.noise, flux * scatter),
        centre=np.where(np.broadcast_to(has_centre, flux.shape)[..., None], r.centre, np.nan),
        centre_error=np.hypot(r.centre_error, jitter[:, None]),
    )


def _at_place(r: Readings, on_star: Array, own_share: Array) -> Array:
    """Changes come from the differences; only their zero point is read from the first frame."""
    change = r.change * own_share[:, None]
    usable = or_all(sound(r), 1)
    faintest = np.where(usable, change + 3 * r.noise, np.inf).min(axis=1, keepdims=True)
    low = usable & (change - 2 * r.noise <= faintest)
    weights = low / r.noise**2
    # A frame cannot tell a transient from its host, so on one it is absent at its faintest.
    hosted = np.abs(weighted_mean(r.flux, weights)) > 3 * weights.sum(axis=1) ** -0.5
    absent = -weighted_mean(change, weights)
    return change + np.where(~on_star & hosted, absent, r.flux[:, 0])[:, None]
