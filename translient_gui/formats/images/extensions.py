"""Whether the images in one file are a run of exposures, or the chips of one exposure."""

from collections.abc import Sequence

import numpy as np

from translient_gui.formats.headers.dates import DAY
from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.time_stamps import (
    CLOCKS,
    DATES,
    DAY_NUMBERS,
    END_CLOCKS,
    ENDS,
    MIDDLES,
    best_stamp,
    present,
)
from translient_gui.formats.headers.times import timing

_CHIP_KEYWORDS = (
    *("DETSEC", "CCDNUM", "CCDNAME", "CCDID", "CCD_ID", "CCDCHIP", "CHIP", "CHIPID", "DETECTOR"),
    *("DET-ID", "DETPOS", "AMPNAME", "IMAGEID", "ESO DET CHIP ID"),
)


def with_own_time(own: Header, primary: Header) -> Header:
    """Merge an extension's header over the primary one.

    The primary header's times are dropped if the extension has a different time of its own.
    """
    merged, its, general = own.inherit(primary), best_stamp(own), best_stamp(primary)
    if its and general and abs(its.mjd - general.mjd) > 1 / DAY > its.step:
        for key in present(primary, DATES + CLOCKS + DAY_NUMBERS + MIDDLES + ENDS + END_CLOCKS):
            if key not in own:
                merged.values.pop(key, None)
    return merged


def are_exposures(headers: Sequence[Header]) -> bool:
    """Return whether the headers are of successive exposures with one detector.

    The chips of a single exposure have times that differ by moments at most.
    """
    if any(len({header.text(key) for header in headers}) > 1 for key in _CHIP_KEYWORDS):
        return False
    timings = [timing(header) for header in headers]
    times = sorted(when.middle for when in timings if when.middle is not None)
    shortest = min(when.exposure or 0 for when in timings)
    apart = np.count_nonzero(np.diff(times) * DAY > shortest / 2)
    return bool(apart >= len(headers) / 2)
