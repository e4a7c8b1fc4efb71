"""How much of the later frames lies outside the earliest frame, and is therefore not searched."""

import numpy as np

from translient_gui.model.notice import Notice
from translient_gui.subtract.series import Series

MOST_OUTSIDE = 0.25
"""Warn if this fraction of the median frame is outside; dithers and a night's drift lose less."""
SAMPLES = 30
"""The number of sample points along each side of a frame at which that fraction is measured."""


def drift_notices(series: Series) -> tuple[Notice, ...]:
    """Return a notice if much of the later frames lies outside the earliest frame."""
    steps = (np.arange(SAMPLES) + 0.5) / SAMPLES
    across = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    shares = []
    for placed, shot in zip(series.placed[1:], series.frames[1:], strict=True):
        shape = shot.info.shape if shot.info else series.shape
        places = placed.transform.back(across * shape[::-1])
        shares.append(1 - ((places >= 0) & (places <= series.shape[::-1])).all(axis=1).mean())
    if (share := float(np.median(shares))) < MOST_OUTSIDE:
        return ()
    text = (
        f"About {share:.0%} of what the later frames show lies outside the earliest, and was not "
        "searched: open the later frames by themselves to search it."
    )
    return (Notice("drifted_off", text),)
