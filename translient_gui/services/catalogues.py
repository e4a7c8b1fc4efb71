"""Asks SkyBoT for asteroids and VSX for variable stars, and makes links to SIMBAD and Aladin."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlencode

import numpy as np

from translient_gui.formats.headers.dates import JD_OF_MJD_ZERO
from translient_gui.model.known import Catalogue
from translient_gui.model.progress import Progress, silent
from translient_gui.services import vizier
from translient_gui.services.waiting import Unreachable, within

TIMEOUT = 30.0
"""The time limit of a query, in seconds."""
MAX_RADIUS = 10.0
"""The radius of the widest cone that SkyBoT searches, in degrees."""


_VSX_COLUMNS = "Name", "Type", "Period", "RAJ2000", "DEJ2000"
_VSX = vizier.Query("names", "B/vsx/vsx", _VSX_COLUMNS, _VSX_COLUMNS, may_be_empty=True)


_BROKERS = {
    "ZTF": {
        "ALeRCE": "https://alerce.online/object/",
        "Fink": "https://ztf.fink-portal.org/",
        "Lasair": "https://lasair-ztf.lsst.ac.uk/objects/",
    },
    "Rubin": {
        "Fink": "https://lsst.fink-portal.org/",
        "Lasair": "https://lasair.lsst.ac.uk/objects/",
    },
}


def ask_skybot(
    ra: float,
    dec: float,
    radius: float,
    time: float,
    progress: Progress = silent,
    site: str = "500",
) -> Catalogue:
    """Return the solar-system bodies within `radius` degrees at a UTC MJD.

    `site` is the MPC code of the observatory.
    """

    def query() -> Any:
        from astroquery.imcce import SkybotClass, conf

        class Skybot(SkybotClass):
            def _request(self, *args: Any, params: dict[str, Any], **more: Any) -> Any:
                # SkyBoT's documents disagree on the name of the site's parameter.
                return super()._request(*args, params=params | {"-observer": site}, **more)

        with conf.set_temp("timeout", int(TIMEOUT) + 1):
            return Skybot().cone_search(
                (ra, dec), radius, time + JD_OF_MJD_ZERO, location=site, cache=False
            )

    def describe(row: Any) -> tuple[str, str, float, float]:
        number = "" if row["Number"] is np.ma.masked else f"({row['Number']}) "
        kind = f"{row['Type']}, V {_number(row['V']):.1f}"
        return f"{number}{row['Name']}", kind, _number(row["RA"]), _number(row["DEC"])

    found = _ask("SkyBoT", query, describe, progress)
    return replace(found, designations=tuple(map(_designation, found.names)))


def _designation(name: str) -> str:
    """Return a body's number or provisional designation, or "" if its name holds neither."""
    found = re.match(r"\((\d+)\) |(\d{4} (?:[A-Z]{2}\d*|P-L|T-\d))$", name)
    return (found[1] or found[2]) if found else ""


def ask_vsx(ra: float, dec: float, radius: float, progress: Progress = silent) -> Catalogue:
    """Return the AAVSO's variable stars within `radius` degrees, from VizieR's copy of VSX."""

    def query() -> Any:
        return vizier.fetch(_VSX, (ra, dec, radius), {}, silent)[0]

    def describe(row: Any) -> tuple[str, str, float, float]:
        period = _number(row["Period"])
        kind = ["" if row["Type"] is np.ma.masked else str(row["Type"])]
        kind += [f"period {period:.5g} d"] if period > 0 else []
        position = _number(row["RAJ2000"]), _number(row["DEJ2000"])
        return str(row["Name"]), ", ".join(filter(None, kind)), *position

    return _ask("VSX", query, describe, progress)


def simbad_link(ra: float, dec: float) -> str:
    """Return the URL of a SIMBAD search around a position in degrees."""
    query = {"Coord": f"{ra:.6f} {dec:+.6f}", "Radius": 30, "Radius.unit": "arcsec"}
    return f"https://simbad.cds.unistra.fr/simbad/sim-coo?{urlencode(query, quote_via=quote)}"


def aladin_link(ra: float, dec: float) -> str:
    """Return the URL of an Aladin Lite view of a position in degrees."""
    query = {"target": f"{ra:.6f} {dec:+.6f}", "fov": 0.1}
    return f"https://aladin.cds.unistra.fr/AladinLite/?{urlencode(query, quote_via=quote)}"


def tns_link(ra: float, dec: float) -> str:
    """Return the URL of a Transient Name Server search around a position in degrees."""
    query = {"ra": f"{ra:.6f}", "decl": f"{dec:+.6f}", "radius": 5, "coords_unit": "arcsec"}
    return f"https://www.wis-tns.org/search?{urlencode(query, quote_via=quote)}"


def broker_links(survey: str, name: str) -> dict[str, str]:
    """Return the pages of the brokers that carry this survey's object, by the brokers' names."""
    return {
        broker: page + quote(name, safe="") for broker, page in _BROKERS.get(survey, {}).items()
    }


def _ask(
    service: str,
    query: Callable[[], Any],
    describe: Callable[[Any], tuple[str, str, float, float]],
    progress: Progress,
) -> Catalogue:
    from astroquery.exceptions import NoResultsWarning
    from requests import exceptions

    warnings.filterwarnings("ignore", category=NoResultsWarning)

    def fetch() -> list[tuple[str, str, float, float]]:
        try:
            return [describe(row) for row in query()]
        except Unreachable as error:
            raise Unreachable(str(error).replace("VizieR", service)) from error
        except exceptions.Timeout as error:
            raise TimeoutError from error
        except exceptions.ConnectionError as error:
            raise Unreachable(f"{service} cannot be reached; you may be offline.") from error
        except Exception as error:  # astroquery passes on whatever its parsers raise.
            raise Unreachable(f"{service} gave no usable answer; try again later.") from error

    try:
        rows = within(TIMEOUT, fetch, f"Asking {service}", progress)
    except TimeoutError:
        raise Unreachable(f"{service} did not answer within {TIMEOUT:g} seconds.") from None
    rows = [row for row in rows if np.isfinite(row[2:]).all()]
    return Catalogue(
        source=service,
        names=tuple(row[0] for row in rows),
        kinds=tuple(row[1] for row in rows),
        sky=np.array([row[2:] for row in rows], float).reshape(-1, 2),
    )


def _number(cell: Any) -> float:
    return np.nan if cell is np.ma.masked else float(getattr(cell, "value", cell))
