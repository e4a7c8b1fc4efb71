"""What one setting of the lab gives: the five panels and the call."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.candidate import Call, Candidate
from translient_gui.model.cutout import IdealCutout
from translient_gui.model.settings import Settings
from translient_gui.review.panels import Panels
from translient_gui.stats.call import decide, default_radius, largest_within
from translient_gui.stats.fourier import centred_stamp, inverse
from translient_gui.stats.paper.roc import difference_spectrum
from translient_gui.stats.paper.simulations import CENTRE, SHAPE, SIZE, GaussianPsf, filters_of
from translient_gui.stats.profiles import fwhm_of
from translient_gui.stats.significance import z_significance
from translient_gui.teach.setup import Setup

THRESHOLD = Settings().threshold
_STILL = 0.005
"""A shift below this many pixels counts as no shift."""


@dataclass(frozen=True)
class Experiment:
    """One simulated pair, with its panels and its call."""

    setup: Setup
    pair: IdealCutout
    panels: Panels
    z: Array
    """(2, 64, 64): the whitened vector field whose length is Z."""
    candidate: Candidate
    """The strongest |S| peak about the source, whether or not it reaches the threshold."""

    @property
    def detected(self) -> bool:
        return max(abs(self.candidate.s), self.candidate.z_sigma) > THRESHOLD

    @property
    def plainly_subtracted(self) -> Panels:
        """The panels with New − Reference in the place of D."""
        return replace(self.panels, d=self.pair.new - self.pair.ref, fwhm_d=math.nan)

    @property
    def view_size(self) -> int:
        """A cutout side, centred on the images, that shows the whole source."""
        setup, fwhm = self.setup, self.panels.fwhm_d
        reach = max(abs(setup.x_ref + setup.dx - CENTRE), abs(setup.y_ref + setup.dy - CENTRE))
        side = max(5.2 * fwhm, 2 * (reach + 1.5 * fwhm), 37 if setup.host or setup.neighbour else 0)
        return min(int(side) | 1, SIZE - 1)


def run_experiment(setup: Setup, seed: int) -> Experiment:
    """Simulate and subtract a pair. The same seed gives the same noise, whatever the setup."""
    simulation = setup.simulation
    pair, filters = simulation.draw(seed), simulation.filters
    d_hat = difference_spectrum(simulation, np.stack([pair.new, pair.ref]))
    s_hat = d_hat * filters.matched
    z = np.stack([inverse(s_hat * factor, SIZE) for factor in filters.whitened_gradient])
    fwhm = difference_fwhm(simulation.seeing_new, simulation.seeing_ref)
    panels = Panels(
        new=pair.new,
        ref=pair.ref,
        d=inverse(d_hat / float(filters.sigma), SIZE),
        s=inverse(s_hat, SIZE),
        z_sigma=z_significance(np.sum(z**2, axis=0)),
        fwhm_new=math.sqrt(setup.width_new * setup.height_new),
        fwhm_ref=math.sqrt(setup.width_ref * setup.height_ref),
        fwhm_d=fwhm,
        radius=setup.radius or default_radius(fwhm),
        noise_new=setup.noise,
        noise_ref=setup.noise,
    )
    return Experiment(setup, pair, panels, z, _candidate(simulation.source, panels))


@lru_cache(maxsize=8)
def difference_fwhm(new: GaussianPsf, ref: GaussianPsf) -> float:
    """Return the FWHM of D's PSF, in pixels, for equal noise in the two images."""
    psf = inverse(filters_of(new, ref, 1.0, 1.0).psf.copy(), SIZE)
    return fwhm_of(centred_stamp(psf, SIZE // 2 - 1))


def _candidate(source: Array, panels: Panels) -> Candidate:
    x, y, dx, dy, flux_ref, flux_new = source.tolist()
    shift = math.hypot(dx, dy)
    rows, columns = np.indices(SHAPE)
    near = np.hypot(columns - x, rows - y) <= shift / 2 + 1.2 * panels.fwhm_d
    s_y, s_x = divmod(int(np.argmax(np.abs(panels.s) * near)), SIZE)
    peak = largest_within(panels.z_sigma, np.array([s_x]), np.array([s_y]), panels.radius)
    z_x, z_y = (int(along[0]) for along in peak)
    s, z_sigma = float(panels.s[s_y, s_x]), float(panels.z_sigma[z_y, z_x])
    call = decide(s, z_sigma)
    moved = shift > _STILL and min(flux_ref, flux_new) > 0
    return Candidate(
        id=0,
        x=x,
        y=y,
        s=s,
        z_sigma=z_sigma,
        call=call,
        # The verdict is the truth, so the panels mark both ends of whatever really moved.
        verdict="mover" if moved else "variable",
        score=max(abs(s), z_sigma),
        s_x=s_x,
        s_y=s_y,
        z_x=z_x,
        z_y=z_y,
        dx=dx,
        dy=dy,
        shift=shift,
        flux_ref=flux_ref,
        flux_new=flux_new,
        reason=_reason(call, moved, flux_ref != flux_new, shift / panels.fwhm_d, panels),
    )


def _reason(call: Call, moved: bool, varied: bool, fwhms: float, panels: Panels) -> str:
    if moved and varied:
        larger = "the shift" if call == "motion" else "the change of flux"
        if call == "motion" or fwhms < 1:
            return f"It moved and varied; the call names {larger}, which weighs more in D."
    if call == "motion" and moved:
        return "D is a dipole, which z matches better than S does: the mark of a shift."
    if call == "motion":
        return "Nothing moved here: noise or a misaligned neighbour lifted Zσ above |S|."
    if not moved:
        return "D is one blob with the shape of the PSF, which is just what S looks for."
    if fwhms >= 1:
        return "The two images of the source have parted, and each looks like a change of flux."
    if panels.radius < 0.5 * panels.fwhm_d:
        return "The disc is too small to reach the Zσ peak, so a mover is miscalled."
    return "The source moved, but too little to stand out from the noise."


def describe_truth(experiment: Experiment) -> str:
    """Return a sentence that says what the simulated source really did."""
    c, setup = experiment.candidate, experiment.setup
    shift = f"moved {setup.shift:.1f} px ({setup.shift / experiment.panels.fwhm_d:.2f} FWHM)"
    end = (
        f"; the images are {abs(setup.misregistration):.2g} px out."
        if setup.misregistration
        else "."
    )
    if min(c.flux_ref, c.flux_new) == 0:
        change = "appeared" if c.flux_new else "vanished" if c.flux_ref else "is not there"
        return f"Truth: the source {change}{end}"
    percent = 100 * (c.flux_new / c.flux_ref - 1)
    flux = f"{'brightened' if percent > 0 else 'faded'} by {abs(percent):.0f}%"
    parts = shift if setup.shift > _STILL else "stayed put", flux if percent else "kept its flux"
    return f"Truth: the source {parts[0]} and {parts[1]}{end}"
