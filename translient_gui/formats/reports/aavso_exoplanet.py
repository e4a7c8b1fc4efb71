"""A transit's light curve in the format of the AAVSO's Exoplanet Database."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.plain_text import in_ascii, one_line
from translient_gui.formats.reports import aavso
from translient_gui.model.errors import InputError
from translient_gui.model.reports import AavsoHeader

SUFFIXES = (".txt",)
MOST_TRENDS = 4


@dataclass(frozen=True, kw_only=True)
class ExoplanetReport:
    """The content of a report to the AAVSO's Exoplanet Database."""

    star: str = ""
    planet: str = ""
    band: str = ""
    """The AAVSO's code for the filter."""
    binning: tuple[int, int] = (1, 1)
    exposure: float
    time_scale: str
    points: Sequence[Sequence[float]]
    """The date, the flux and its error, and then each trend. The flux is not detrended."""
    trends: Sequence[str]
    results: str
    note: str = ""


def exoplanet_text(report: ExoplanetReport, header: AavsoHeader) -> str:
    """Return a transit report as text, or raise `InputError` if it is incomplete."""
    if not (report.star.strip() and report.planet.strip()):
        raise InputError("The report needs the names of the star and of the planet.")
    if report.band not in aavso.BANDS:
        raise InputError("Choose the AAVSO's code for the frames' filter.")
    if not report.exposure > 0:
        raise InputError("The report needs the exposure time in seconds.")
    if not report.points:
        raise InputError("There is no point to report.")
    shared = dict(line[1:].split("=") for line in aavso.header_lines(header) if "=" in line)
    trends = report.trends[:MOST_TRENDS]
    fields: Mapping[str, str] = {
        "TYPE": "EXOPLANET",
        **{key: shared[key] for key in ("OBSCODE", "SOFTWARE", "DELIM")},
        "DATE_TYPE": report.time_scale,
        "OBSTYPE": shared["OBSTYPE"],
        "STAR_NAME": report.star,
        "EXOPLANET_NAME": report.planet,
        "BINNING": "{}x{}".format(*report.binning),
        "EXPOSURE_TIME": f"{report.exposure:g}",
        "FILTER": report.band,
        "DETREND_PARAMETERS": ",".join(trends).upper(),
        "MEASUREMENT_TYPE": "Rnflux",
        "RESULTS": report.results.replace("±", "+/-"),
        **({"NOTES": report.note} if report.note else {}),
    }
    lines = [f"#{key}={one_line(in_ascii(text), 250, {})}" for key, text in fields.items()]
    lines.append(",".join(["#DATE,DIFF,ERR", *(f"DETREND_{n + 1}" for n in range(len(trends)))]))
    for point in report.points:
        values = point[: 3 + len(trends)]
        lines.append(",".join(f"{v:.6f}" if math.isfinite(v) else "n/a" for v in values))
    return "\n".join(lines) + "\n"


def write_exoplanet(report: ExoplanetReport, header: AavsoHeader, path: Path) -> None:
    """Write a transit report to a file."""
    text = exoplanet_text(report, header)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="ascii", newline="\n")
