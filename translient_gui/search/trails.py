"""Movers so fast that each exposure drew them as a short line."""

import numpy as np

from translient_gui.detect.peaks import Seeds
from translient_gui.model.arrays import Array, Image
from translient_gui.prepare.stamps import values_at
from translient_gui.search.evidence import Evidence
from translient_gui.search.verdicts import Finding, rank

LONGEST_TRAIL = 15.0
"""FWHMs; a longer line is a satellite's, or a fault."""

MOST_TRAILS = 200


def join_trails(
    findings: list[Finding], seeds: Seeds, e: Evidence, s: Image, fwhm: float, limit: float
) -> list[Finding]:
    """A line that vanished, and one like it that appeared farther along it, are one mover.

    Moves both ends' ``e.place`` to the middle of their lines.
    """
    lines = [f for f in findings if _could_be_a_trail(f, e, limit)][:MOST_TRAILS]
    if len(lines) < 2:
        return findings
    index = np.array([f.seed for f in lines])
    middle, span = _ridges(s, e.place[index] @ [1, 1j], seeds.s[index], fwhm)
    step, length = middle[:, None] - middle, np.abs(span)
    # Doubling the angles makes a line and its reverse the same.
    askew = np.abs(np.angle(step**2 * span.conj() ** 2)) / 2
    aligned = askew < np.hypot(0.08, 0.5 * fwhm / length)
    match = aligned & aligned.T & (np.abs(step) > 0.7 * length) & (length < LONGEST_TRAIL * fwhm)
    match &= np.abs(np.log(length[:, None] / length)) < 0.4
    ratio = -e.change[index, None] / e.change[index]
    match &= (ratio > 0.6) & (ratio < 1 / 0.6)
    absorbed: set[int] = set()
    for i, j in np.argwhere(np.triu(match & match.T)):
        first, second = lines[i], lines[j]
        if absorbed & {first.seed, second.seed} or first.verdict == "mover":
            continue
        first.verdict, first.partner, first.flags = "mover", second.seed, ["streak"]
        first.score = float(np.hypot(first.score, second.score))
        for k in (i, j):
            absorbed |= set(index[np.abs(middle - middle[k]) < length[k] / 2].tolist())
            e.place[index[k]] = middle[k].real, middle[k].imag
        absorbed.discard(first.seed)
    return sorted((f for f in findings if f.seed not in absorbed), key=rank)


def _could_be_a_trail(finding: Finding, e: Evidence, limit: float) -> bool:
    """Flat one way, as wide as a star the other, and on empty sky."""
    i = finding.seed
    flattest, sharpest = e.shape[i]
    return bool(
        finding.flags
        and {"streak", "bad_shape"}.issuperset(finding.flags)
        and finding.score > 1.3 * limit
        and flattest < 0.5
        and 0.65 < sharpest < 1.25
        and e.host[i] < 0.25 * abs(e.change[i])
        and not e.fixed_on_detector[i]
    )


def _ridges(s: Image, peaks: Array, heights: Array, fwhm: float) -> tuple[Array, Array]:
    """The middle and the end-to-end span, as complex numbers, of the ridge through each peak."""
    directions = np.exp(1j * np.radians(np.arange(0, 360, 3)))
    steps = np.arange(1, 4 * LONGEST_TRAIL + 1) * fwhm / 4
    places = peaks[:, None, None] + directions[:, None] * steps
    share = values_at(s, places.real, places.imag) / heights[:, None, None]
    on_ridge = np.cumprod(share > 0.45, axis=-1)
    # The light along each line turns more smoothly with its direction than its length does.
    light = np.sum(share * on_ridge, axis=-1).reshape(len(peaks), 2, -1).sum(axis=1)
    weights = np.maximum(light - 0.85 * light.max(axis=1, keepdims=True), 0)
    axis = np.degrees(np.angle(weights @ directions[:60] ** 2)) / 2
    best, rows = np.round(axis / 3).astype(int) % 60, np.arange(len(peaks))
    ahead, behind = (on_ridge[rows, best + turn].sum(axis=1) + 0.5 for turn in (0, 60))
    unit = directions[best] * fwhm / 4
    return peaks + unit * (ahead - behind) / 2, unit * (ahead + behind)
