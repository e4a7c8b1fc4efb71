"""Asks the AAVSO's Variable Star Plotter for the comparison stars of a field."""

import json
import os
from dataclasses import dataclass

from translient_gui.formats.tables.angles import declination, right_ascension
from translient_gui.model.progress import Progress
from translient_gui.services import http
from translient_gui.services.waiting import Unreachable

SERVER = "https://apps.aavso.org/vsp/api/chart/"
"""The default server; the environment variable TRANSLIENT_VSP overrides it."""
TIMEOUT = 30.0
FAINTEST = 18.5
_BANDS = {"Rc": "R", "Ic": "I", "SG": "g", "SR": "r", "SI": "i", "SZ": "z"}


@dataclass(frozen=True)
class ChartStar:
    """A comparison star of an AAVSO chart, with its magnitude in each band."""

    auid: str
    ra: float
    dec: float
    magnitudes: dict[str, float]


def chart_stars(
    ra: float, dec: float, arcminutes: float, progress: Progress
) -> tuple[str, list[ChartStar]]:
    """Return the ID and the stars of a chart of this width. Raises `Unreachable`."""
    asked = {"ra": f"{ra:.5f}", "dec": f"{dec:.5f}", "fov": f"{max(arcminutes, 2):.0f}"}
    asked |= {"format": "json", "maglimit": str(FAINTEST)}
    reply = http.get(
        "The AAVSO", os.environ.get("TRANSLIENT_VSP") or SERVER, asked, TIMEOUT, progress
    )
    try:
        chart = json.loads(reply)
        return str(chart["chartid"]), [
            ChartStar(
                str(star["auid"] or star["label"]),
                right_ascension(star["ra"]),
                declination(star["dec"]),
                {
                    _BANDS.get(each["band"], each["band"]): float(each["mag"])
                    for each in star["bands"]
                    if each["mag"] is not None
                },
            )
            for star in chart["photometry"]
        ]
    except (ValueError, KeyError, TypeError) as error:
        raise Unreachable("The AAVSO sent no chart that can be read; try again later.") from error
