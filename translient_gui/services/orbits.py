"""Downloads the Minor Planet Center's orbits, on request."""

import time
from pathlib import Path

from translient_gui.formats.atomic import atomic_write, make_folder
from translient_gui.formats.cache_folder import cache_folder
from translient_gui.formats.mpcorb import parse_file
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent, span
from translient_gui.services.waiting import Unreachable

ADDRESS = "https://www.minorplanetcenter.net/iau/MPCORB/MPCORB.DAT.gz"
TIMEOUT = 30.0
"""Give up the download after this many seconds without data."""
FRESH_DAYS = 7
"""Reuse a downloaded copy for this many days; it lacks only the latest discoveries."""


def downloaded_orbits() -> Path:
    """Return the path of the cached orbit file, which may not exist yet."""
    return cache_folder("orbits") / "MPCORB.DAT.gz"


def recent_orbits(progress: Progress = silent) -> tuple[Path, list[str]]:
    """Return the path of the cached orbits and any notices, renewing an old copy if possible."""
    path = downloaded_orbits()
    days = (time.time() - path.stat().st_mtime) / 86400 if path.is_file() else None
    if days is not None and days < FRESH_DAYS:
        return path, []
    try:
        return download_orbits(progress), []
    except Unreachable as error:
        if days is None:
            raise InputError(str(error)) from error
        return path, [Notice("orbits_kept", f"{error} The copy of {days:.0f} days ago is used.")]


def download_orbits(progress: Progress = silent) -> Path:
    """Download the orbits and return their path. Only a complete file replaces the cached one."""
    import requests

    path = downloaded_orbits()
    make_folder(path.parent)
    with atomic_write(path) as partial:
        try:
            with requests.get(ADDRESS, stream=True, timeout=TIMEOUT) as reply:
                reply.raise_for_status()
                size = reply.headers.get("Content-Length", "")
                with partial.open("wb") as file:
                    for block in reply.iter_content(2**18):
                        file.write(block)
                        share = file.tell() / max(int(size), 1) if size.isdigit() else 0
                        progress("Downloading the orbits", 0.8 * min(share, 1))
        except requests.RequestException as error:
            raise Unreachable(
                "The orbits could not be downloaded from the Minor Planet Center; "
                "you may be offline."
            ) from error
        try:
            parse_file(
                partial, span(lambda _, share: progress("Checking the orbits", share), 0.8, 1)
            )
        except InputError as error:
            raise Unreachable(
                "The Minor Planet Center sent an incomplete file of orbits; try again later."
            ) from error
    return path
