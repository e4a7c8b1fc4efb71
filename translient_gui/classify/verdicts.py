"""Turns features into verdicts, in the same way for pairs, sequences and alerts."""

from dataclasses import dataclass, replace

import numpy as np

from translient_gui.classify import evidence
from translient_gui.classify.evidence import NOTABLE
from translient_gui.classify.rules import RULES, TOO_WEAK, Rule
from translient_gui.model.arrays import Array
from translient_gui.model.candidate import LISTED, Verdict
from translient_gui.model.features import Features

ALIKE = 0.5
"""Spikes count as similar to a peak within this distance in the natural log of significance."""
MARGINAL = (3.5, 6.0)
"""Spikes with evidence in this range, in σ, imply similar ones that pass for stars."""


@dataclass(frozen=True, kw_only=True)
class Judgement:
    """The verdict on one source, with its score, flags and failed rules."""

    verdict: Verdict
    score: float
    flags: tuple[str, ...]
    failed: tuple[Rule, ...]
    """The failed rules; the first gives the reason."""
    on_star: bool
    own_share: float
    """The fraction of the change that does not come from the background."""
    features: dict[str, float]
    """Every measurement, and each rule's margin."""

    @property
    def listed(self) -> bool:
        return self.verdict in LISTED

    def fails_only(self, *rules: str) -> bool:
        """Return whether the source passes every rule other than the named ones."""
        return all(rule.name in rules for rule in self.failed)

    @property
    def rank(self) -> tuple[int, float]:
        """A sort key: listed rows, then jitter, then artifacts, each by falling score."""
        return (not self.listed) + (self.verdict == "artifact"), -self.score


def spike_levels(f: Features) -> Array:
    """Return the significances of the spikes that could most easily be taken for new sources."""
    return np.sort(f.significance[_is_marginal_spike(evidence.with_point_sources_favoured(f))])


def _is_marginal_spike(f: Features) -> Array:
    """Return which peaks on empty sky are marginal spikes, and not an edge, line or patch."""
    spiky = evidence.spike_evidence(f)
    marginal = (spiky > MARGINAL[0]) & (spiky < MARGINAL[1]) & ~evidence.is_on_star(f)
    marginal &= (f.against_neighbors > 0.7 * f.significance) & (f.frames >= 2)
    for rule in RULES if marginal.any() else ():
        if rule.name not in ("spike", "flash", "cosmic_rays", "detector", "background", *TOO_WEAK):
            marginal &= ~(rule.margin(f) < 0)
    return marginal


def classify(f: Features, spikes: Array) -> list[Judgement]:
    """Judge each source. ``spikes`` are the `spike_levels` of the whole search."""
    f, level = evidence.with_point_sources_favoured(f), f.significance
    low, high = (np.searchsorted(spikes, level * np.exp(side * ALIKE)) for side in (-1, 1))
    f = replace(f, spikes_alike=(high - low) * np.where(f.single_frame == 0, 0, 1))
    margins = np.array([rule.margin(f) for rule in RULES])
    names = [*vars(f), *(f"margin_{rule.name}" for rule in RULES)]
    table = np.vstack([*vars(f).values(), margins]).T.tolist()
    on_star, smooth, left = (
        evidence.is_variable_star(f),
        np.nan_to_num(evidence.smooth_share(f)),
        evidence.significance_left(f),
    )
    dips = evidence.has_dip(f)
    left = np.where(dips, np.fmax(left, f.dip), left)
    notes = {
        "saturated": f.clipped > 0,
        "streak": (f.clipped == 0) & ~dips & ((f.line > NOTABLE) | is_trailed(f)),
        "bad_shape": (f.clipped == 0) & ~dips & (smooth > NOTABLE),
    }
    judgements = []
    for i, row in enumerate(table):
        failed = tuple(RULES[k] for k in np.flatnonzero(margins[:, i] < 0))
        flags = tuple(dict.fromkeys(rule.flag for rule in failed if rule.flag))
        verdict: Verdict = "artifact" if flags else "jitter"
        if not failed:
            verdict = "mover" if f.moving[i] else "variable" if on_star[i] else "transient"
            flags = tuple(flag for flag, found in notes.items() if found[i])
        judgements.append(
            Judgement(
                verdict=verdict,
                score=float(f.against_neighbors[i] if failed else left[i]),
                flags=flags,
                failed=tuple(sorted(failed, key=lambda rule: not rule.flag)),
                on_star=bool(on_star[i]),
                own_share=float(1 - smooth[i]) if "bad_shape" in flags and not failed else 1.0,
                features=dict(zip(names, row, strict=True)),
            )
        )
    return judgements


def is_trailed(f: Features) -> Array:
    """Return which movers are less than half as sharp along one axis as along the other."""
    return (f.moving > 0) & (f.flattest + 2 * f.sharpness_err < 0.5 * f.sharpest)
