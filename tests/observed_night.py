"""A night on disk with a sky solution: a transit, a steady target, and two asteroids."""

import json
from dataclasses import replace

import numpy as np
from astropy.wcs import WCS

from tests.pipelines.sequence.night import Body, Night
from tests.transits import blocked
from translient_gui.simulate.samples import write_frame

HOURS, MID, ZERO_POINT = np.arange(20) / 5, 1.9, 24.0
SOLUTION = WCS(naxis=2)
SOLUTION.wcs.ctype, SOLUTION.wcs.crval = ["RA---TAN", "DEC--TAN"], [150, 50]
SOLUTION.wcs.crpix, SOLUTION.wcs.cdelt = [60, 60], [-1.5 / 3600, 1.5 / 3600]
DEPTH = blocked(0.3, 0.2)[0]

HOST = Body(62, 64, 3e5, light=lambda h: 1 - blocked(np.hypot(0.3, (h - MID) * 1.2), 0.2)[0])
QUIET = Body(38, 62, 3e4)
BRIGHT, FAINT = Body(20, 38, 9000, 12, 1), Body(22, 86, 600, 10, -1)
STARS = [Body(x, y, 6e4 + 1500 * x + 300 * y) for x in (14, 45, 76, 106) for y in (15, 107)]
STARS += [Body(100, 62, 1e5), Body(12, 60, 8e4)]


def write_night(folder):
    night = Night([HOST, QUIET, BRIGHT, FAINT, *STARS], size=120, stars=0, dither=1.5)
    for number, frame in enumerate(night.frames(HOURS)):
        info = replace(frame.info, wcs=SOLUTION if number == 0 else None, band="V")
        write_frame(replace(frame, info=info), folder / f"{number:02}.fits")
    return folder


def sky_of(body, hours=0.0):
    return tuple(map(float, SOLUTION.pixel_to_world_values(*body.at(hours))))


def magnitude(body):
    return ZERO_POINT - 2.5 * np.log10(body.flux)


def service_answer(question):
    """The AAVSO's chart of the field; and to any other question, Sesame's place of QUIET."""
    if "fov" not in question:
        return "# RW Test\n%J {} {:+} = somewhere\n".format(*sky_of(QUIET)).encode()
    stars = [
        {"auid": f"000-AAA-{n:03}", "ra": str(sky_of(star)[0]), "dec": str(sky_of(star)[1])}
        | {"bands": [{"band": "B", "mag": 9.0}, {"band": "V", "mag": magnitude(star)}]}
        for n, star in enumerate([*STARS[:4], Body(500, 500, 1e5)])
    ]
    return json.dumps({"chartid": "X12345AB", "photometry": stars}).encode()
