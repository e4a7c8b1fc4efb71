"""Asteroid light curves in the Asteroid Lightcurve Data Exchange Format."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.headers.dates import JD_OF_MJD_ZERO
from translient_gui.formats.headers.times import iso_time
from translient_gui.formats.images.sources import open_input
from translient_gui.formats.plain_text import in_ascii, one_line
from translient_gui.formats.tables.spreadsheet import Spreadsheet, table_bytes, text_lines
from translient_gui.model.errors import InputError
from translient_gui.model.reports import AlcdefHeader, Brightness, Session

SUFFIXES = (".txt",)
BANDS = {"B": "B", "V": "V", "R": "R", "I": "I", "g": "SG", "r": "SR", "i": "SI", "z": "SZ"}
"""The format's name for each band of a star catalogue."""


def alcdef_text(sessions: Sequence[Session], header: AlcdefHeader) -> str:
    """Return observing sessions as ALCDEF text."""
    if not sessions:
        raise InputError("There is no light curve to write.")
    if not (header.contact.strip() and header.address.strip()):
        raise InputError("ALCDEF needs a contact's name and address, such as an email address.")
    # "(5945) Roachapproach" has a number, and "2019 FA1" has none.
    numbered = re.fullmatch(
        r"\(?(\d+)\)?(?!\s*(?:[A-Z]{2}\d*|P-L|T-\d)$)(?:\s+(.*))?", header.name.strip()
    )
    number, name = (numbered[1], numbered[2] or numbered[1]) if numbered else ("0", header.name)
    if not name.strip():
        raise InputError("ALCDEF needs the asteroid's number or name.")
    lines = []
    for session in sessions:
        middle = iso_time((session.points[0].time + session.points[-1].time) / 2)
        fields = {
            "OBJECTNUMBER": number,
            "OBJECTNAME": name,
            "CONTACTNAME": header.contact,
            "CONTACTINFO": header.address,
            "OBSERVERS": header.observers or header.contact,
            "SESSIONDATE": middle[:10],
            "SESSIONTIME": middle[11:19],
            "FILTER": session.filter or "C",
            "MAGBAND": session.band or session.filter.replace("C", "") or "V",
            "DIFFERMAGS": "FALSE" if session.band else "TRUE",
            "STANDARD": "INTERNAL" if session.band else "NONE",
            "LTCAPP": "NONE",
            "REDUCEDMAGS": "NONE",
            "COMMENT": f"Measured with Translient {__version__}",
        }
        # A session from a file keeps what that file said, such as who observed it.
        fields |= {**session.metadata, "DELIMITER": "PIPE"}
        lines += ["STARTMETADATA"]
        lines += [f"{key}={one_line(in_ascii(text), 200, {})}" for key, text in fields.items()]
        lines += ["ENDMETADATA", *map(_data_line, session.points), "ENDDATA"]
    return "\n".join(lines) + "\n"


def _data_line(point: Brightness) -> str:
    more = (f"{v:.3f}" if math.isfinite(v) else "" for v in (point.mag_err, point.airmass))
    return f"DATA={point.time + JD_OF_MJD_ZERO:.6f}|{point.mag:+.3f}|{'|'.join(more)}".rstrip("|")


def write_alcdef(sessions: Sequence[Session], header: AlcdefHeader, path: Path) -> None:
    """Write observing sessions to an ALCDEF file."""
    text = alcdef_text(sessions, header)
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="ascii", newline="\n")


def read_alcdef(path: Path) -> list[Session]:
    """Return the file's sessions. Raises `InputError` on a line of data that cannot be read."""
    with open_input(path) as file:
        lines = text_lines(table_bytes(file))[0]
    sessions, metadata, points = [], dict[str, str](), list[Brightness]()
    for number, line in enumerate([*lines, "ENDDATA"], 1):
        key, _, value = (part.strip() for part in line.partition("="))
        if key.upper() in ("STARTMETADATA", "ENDDATA"):
            if points:
                standard = metadata.get("DIFFERMAGS", "").upper() != "TRUE"
                band = metadata.get("MAGBAND", "") * standard
                points.sort(key=lambda point: point.time)
                sessions.append(Session(tuple(points), metadata.get("FILTER", ""), band, metadata))
            metadata, points = {}, []
        elif key.upper() == "DATA":
            points.append(_point(value, f"Line {number} of {path.name}"))
        elif value:
            metadata[key.upper()] = value
    if not sessions:
        raise InputError(f"{path.name} is not an ALCDEF file: it has no DATA lines.")
    return sessions


def _point(text: str, where: str) -> Brightness:
    try:
        cells = re.split(r"[|\t]" if re.search(r"[|\t]", text) else r"[,\s]+", text)
        values = [Spreadsheet.number(cell.strip()) if cell.strip() else math.nan for cell in cells]
        date, mag, error, airmass = [*values, math.nan, math.nan, math.nan][:4]
        if not (date > JD_OF_MJD_ZERO and math.isfinite(date + mag)):
            raise ValueError(text)
    except ValueError:
        raise InputError(f"{where} must give a Julian date and a magnitude.") from None
    return Brightness(time=date - JD_OF_MJD_ZERO, mag=mag, mag_err=error, airmass=airmass)
