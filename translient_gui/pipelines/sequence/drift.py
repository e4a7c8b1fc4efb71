"""How much sky the frames show that the earliest does not, and that is therefore not searched."""

import numpy as np

from translient_gui.model.notice import Notice
from translient_gui.subtract.series import Series

MOST_OUTSIDE = 0.25
"""The share of the usual frame from which that is said; dithers and a night's drift lose less."""
SAMPLES = 30
"""Places along each side of a frame at which that share is counted."""


def drift_notices(series: Series) -> tuple[Notice, ...]:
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
