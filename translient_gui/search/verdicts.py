"""From the evidence on each peak to one verdict a source."""

import math
from dataclasses import dataclass, field

import numpy as np

from translient_gui.detect.peaks import Seeds
from translient_gui.measure.field import peak_width
from translient_gui.model.candidate import LISTED, Verdict
from translient_gui.prepare.matched import MatchedPair
from translient_gui.prepare.stamps import Neighbours, values_at
from translient_gui.search.evidence import Evidence
from translient_gui.search.faults import find_faults, likely_spikes

FALSE_ALARMS = 0.02
"""How many listed rows pure noise may give in a pair."""

FARTHEST_PARTNER = 30.0
"""FWHMs; beyond this, a source that vanished and one that appeared are two transients."""


@dataclass
class Finding:
    """One source, as the seed that best stands for it."""

    seed: int
    verdict: Verdict
    score: float
    flags: list[str] = field(default_factory=list)
    partner: int | None = None
    """The seed at the other end of a resolved mover."""
    dipole: bool = False


def listing_limit(pair: MatchedPair, threshold: float) -> float:
    """The score that noise alone is unlikely to reach anywhere in a frame of this size.

    From the density of peaks in a smooth Gaussian field. It moves with the user's threshold.
    """
    cells = 4 * pair.mask.size / ((2 * math.pi) ** 1.5 * peak_width(pair) ** 2)
    limit = 5.0
    for _ in range(4):
        limit = math.sqrt(2 * math.log(max(cells, 1) * limit / FALSE_ALARMS))
    return max(limit, 5.0) - max(5.0 - threshold, 0.0)


def judge(seeds: Seeds, evidence: Evidence, pair: MatchedPair, limit: float) -> list[Finding]:
    """Listed sources first, and the best first."""
    each, fwhm = judge_each(seeds, evidence, limit), pair.fwhm
    _blame_stronger_changes(each, evidence, pair)
    findings = _one_a_source(each, seeds, evidence, fwhm)
    findings = _join_resolved(findings, seeds, evidence, fwhm, limit)
    for i in likely_spikes(seeds, evidence, [f.seed for f in findings if "spike" in f.flags]):
        if each[i].verdict in ("transient", "variable"):
            each[i].verdict = "artifact"
            each[i].flags.append("spike")
    return sorted(findings, key=rank)


def judge_each(seeds: Seeds, evidence: Evidence, limit: float) -> list[Finding]:
    size = np.abs(seeds.s)
    balance = -seeds.lobe_s * np.sign(seeds.s) / np.maximum(size, 1e-6)
    two_lobes = (
        (balance > 0.4) & (balance * evidence.flux_score > 4) & (evidence.lopsidedness > 0.7)
    )
    dipole = (evidence.lopsidedness > 1.1) | two_lobes
    # Jitter can outshine a real change of flux, which then still stands out against it.
    dipole &= (evidence.shift_score >= limit) | (evidence.flux_score < limit) | two_lobes
    score = np.where(dipole, evidence.shift_score, evidence.flux_score)
    score = np.where(two_lobes, np.maximum(evidence.shift_score, evidence.flux_score), score)
    faults = find_faults(seeds, evidence, dipole, score < limit)
    findings = []
    for i in range(len(seeds)):
        flags = [name for name, found in faults.items() if found[i]]
        verdict: Verdict = "variable" if evidence.host_is_star[i] else "transient"
        if flags:
            verdict = "artifact"
        elif score[i] < limit:
            verdict = "jitter"
        elif dipole[i]:
            verdict = "mover"
        if evidence.to_clipped[i] < 1 and "saturated" not in flags:
            flags.append("saturated")
        findings.append(Finding(i, verdict, float(score[i]), flags, dipole=bool(dipole[i])))
    return findings


def rank(finding: Finding) -> tuple[int, float]:
    return (finding.verdict not in LISTED) + (finding.verdict == "artifact"), -finding.score


def _blame_stronger_changes(findings: list[Finding], e: Evidence, pair: MatchedPair) -> None:
    """A large change leaves ripples, since its PSF is never quite the model's."""
    near, apart = Neighbours(e.place).nearest(e.place, 12)
    size = np.abs(e.change)
    ripple = 0.3 * size[near] * np.minimum(1.5 * pair.fwhm / np.maximum(apart, 1e-3), 1) ** 3
    # Stars doubled by a jolt give every change an echo.
    offsets = e.place[:, None] - e.place[near] + len(pair.response) // 2
    echo = values_at(pair.response, offsets[..., 0], offsets[..., 1]) * e.change[near]
    echo *= np.sign(e.change)[:, None] * (size[near] > size[:, None])
    for i in np.flatnonzero((np.maximum(ripple, 1.4 * echo) > size[:, None]).any(axis=1)):
        if findings[i].verdict in LISTED:
            findings[i].verdict = "artifact"
            findings[i].flags.append("bright_neighbor")


def _one_a_source(findings: list[Finding], seeds: Seeds, e: Evidence, fwhm: float) -> list[Finding]:
    """Let each source's strongest peak stand for its other lobe and for the peaks around it."""
    near, apart = Neighbours(e.place).nearest(e.place, 12)
    taken, kept = np.zeros(len(seeds), bool), []
    for finding in findings:
        i = finding.seed
        if taken[i]:
            continue
        kept.append(finding)
        for j in near[i, apart[i] < 3 * fwhm + 1]:
            is_lobe = (
                finding.dipole and np.hypot(*(seeds.peak[j] - seeds.lobe[i])) < 0.8 * fwhm + 0.5
            )
            distance = np.hypot(*(e.place[j] - e.place[i])) / fwhm
            rival = findings[j].verdict in LISTED and findings[j].score > 1.5 * finding.score
            if is_lobe or (
                not rival and distance < (1.5 if findings[j].verdict in LISTED else 2.2)
            ):
                taken[j] = True
    return kept


def _join_resolved(
    findings: list[Finding], seeds: Seeds, e: Evidence, fwhm: float, limit: float
) -> list[Finding]:
    """Past two FWHM a mover is a source that vanished and one like it that appeared."""
    ends = [
        f for f in findings if f.verdict != "artifact" and not f.dipole and f.score > limit - 1.5
    ]
    gains, losses = ([f for f in ends if sign * seeds.s[f.seed] > 0] for sign in (1, -1))
    if not gains or not losses:
        return findings
    here, there = (np.array([f.seed for f in side]) for side in (gains, losses))
    near, apart = Neighbours(e.place[there]).nearest(e.place[here], 6)
    here, there, apart = here[:, None], there[near], apart / fwhm
    noise = np.hypot(1 / e.flux_score[here], 1 / e.flux_score[there])
    # Asteroids turn, so their flux may change; the farther apart, the likelier a chance pair.
    mismatch = np.abs(np.log(np.abs(e.change[here] / e.change[there])))
    allowed = np.hypot(2.5 * noise, np.where(apart < 10, 0.7, 0.35))
    # One end may have landed on a star, but two variable stars are not a mover.
    on_stars = e.on_star.astype(int)
    reach = np.array([FARTHEST_PARTNER, 8, 0])[on_stars[here] + on_stars[there]]
    cost = np.where(
        (mismatch < allowed) & (apart < reach), apart * (1 + mismatch / allowed), np.inf
    )
    joined: set[int] = set()
    absorbed: set[int] = set()
    for row, column in zip(*np.unravel_index(np.argsort(cost, axis=None), cost.shape), strict=True):
        first, second = sorted((gains[row], losses[near[row, column]]), key=lambda f: f.seed)
        if not np.isfinite(cost[row, column]):
            break
        strong = max(first.score, second.score) >= limit or apart[row, column] < 8
        if strong and not {first.seed, second.seed} & joined:
            joined |= {first.seed, second.seed}
            absorbed.add(second.seed)
            first.verdict, first.partner = "mover", second.seed
            first.score = math.hypot(first.score, second.score)
            first.flags = sorted({*first.flags, *second.flags})
    return [finding for finding in findings if finding.seed not in absorbed]
