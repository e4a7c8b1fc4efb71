"""Asks CDS's Sesame for the position of a named object."""

import os
import re
from urllib.parse import quote

from translient_gui.model.progress import Progress
from translient_gui.services import http
from translient_gui.services.waiting import Unreachable

SERVER = "https://cds.unistra.fr/cgi-bin/nph-sesame"
"""The default server; the environment variable TRANSLIENT_SESAME overrides it."""
TIMEOUT = 30.0


def resolve(name: str, progress: Progress) -> tuple[float, float]:
    """Return an object's ICRS position in degrees. Raises `Unreachable`, also if it is unknown."""
    server = (os.environ.get("TRANSLIENT_SESAME") or SERVER).rstrip("/")
    reply = http.get("Sesame", f"{server}/SNV?{quote(name, safe='')}", {}, TIMEOUT, progress)
    if not (place := re.search(rb"^%J\s+(\d+\.?\d*)\s+([+-]?\d+\.?\d*)", reply, re.MULTILINE)):
        raise Unreachable(f"Sesame knows no object called “{name}”.")
    return float(place[1]), float(place[2])
