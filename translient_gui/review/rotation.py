"""The sessions of a rotation curve, and a description of its fit."""

import math
from collections.abc import Sequence

from translient_gui.formats.headers.times import iso_time
from translient_gui.measure.rotation import Rotation
from translient_gui.model.reports import Session
from translient_gui.review.readout import with_error

SAME_TIME = 1e-5
"""Times within this many days count as equal, because ALCDEF rounds its dates."""


def joined(sessions: Sequence[Session], more: Sequence[Session]) -> list[Session]:
    """Merge two lists of sessions in time order. A repeated session replaces its earlier copy."""
    found = list(sessions)
    for new in more:
        times = [point.time for point in new.points]
        found = [
            old
            for old in found
            if not any(abs(old.points[len(old.points) // 2].time - t) < SAME_TIME for t in times)
        ] + [new]
    return sorted(found, key=lambda session: session.points[0].time)


def session_cells(sessions: Sequence[Session], fit: Rotation | None) -> list[list[str]]:
    """Return each session's start, filter, number of points, and offset from the first."""
    return [
        [
            iso_time(session.points[0].time)[:16].replace("T", " "),
            session.filter,
            str(len(session.points)),
            f"{fit.offsets[number] - fit.offsets[0]:+.3f}" if fit else "",
        ]
        for number, session in enumerate(sessions)
    ]


def period_sentence(fit: Rotation) -> str:
    """Describe the fitted period, amplitude and residuals, and any other periods that fit."""
    period = with_error(fit.period, fit.error) if math.isfinite(fit.error) else f"{fit.period:.5g}"
    text = f"Period {period} h, amplitude {fit.amplitude:.2f} mag, residuals {fit.scatter:.3f} mag."
    rivals = ", ".join(f"{rival:.4f}" for rival in fit.rivals)
    return f"{text} The period is not certain: {rivals} h would fit as well." if rivals else text
