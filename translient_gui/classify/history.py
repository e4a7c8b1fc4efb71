"""Corrects an alert's verdict from the survey's history, where two stamps cannot decide."""

from collections.abc import Sequence
from dataclasses import replace

from translient_gui.formats.alerts.alert import HistoryPoint
from translient_gui.model.candidate import Candidate

LEAST_DETECTIONS = 3
"""This many detections at one position rule out an asteroid or a cosmic ray."""
LONGEST_TRANSIENT = 1000.0
"""Few supernovae or novae are still detected after this many days."""
RECENT = 60.0
"""A change counts as new for this many days after its first detection."""
CLEAR_STAR = 25.0
"""If a star improves the fit by this χ², the source is one, whatever its earlier alerts say."""


def with_history(
    row: Candidate, asteroid: str, history: Sequence[HistoryPoint], known_for: float
) -> Candidate:
    """Return the listed row at an alert's position, with its verdict corrected by the history.

    ``known_for`` is the days between the survey's first and last detection there.
    """
    seen = [point for point in history if not point.upper_limit]
    signs, returns = {point.sign for point in seen}, len(seen) >= LEAST_DETECTIONS
    if row.verdict == "transient" and asteroid and row.dflux > 0 and not returns:
        reason = "A point source in the new frame only, where the survey expects an asteroid."
        return replace(row, verdict="mover", reason=reason)
    if row.verdict == "transient" and returns and signs >= {-1, 1}:
        reason = "The survey has found it both brighter and fainter than in the template."
        return replace(row, verdict="variable", reason=reason)
    if row.verdict == "transient" and returns and known_for > LONGEST_TRANSIENT:
        reason = f"The survey has found it changing for {known_for / 365.25:.1f} years."
        return replace(row, verdict="variable", reason=reason)
    if row.verdict == "variable" and returns and signs == {1} and known_for < RECENT:
        blanks = sum(point.upper_limit and point.mjd < seen[0].mjd for point in history)
        if blanks >= LEAST_DETECTIONS and row.features["star_evidence"] < CLEAR_STAR:
            reason = f"It has stayed bright after {blanks} visits that showed nothing here."
            return replace(row, verdict="transient", reason=reason)
    return row
