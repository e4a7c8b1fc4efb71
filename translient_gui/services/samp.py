"""Sends frames, tables and positions to DS9, TOPCAT, Aladin and the like, through a SAMP hub."""

import os
from collections.abc import Callable
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.request import urlopen
from xml.parsers.expat import ExpatError
from xmlrpc.client import Error as RpcError
from xmlrpc.client import ServerProxy

from translient_gui.model.progress import Progress, silent
from translient_gui.services.waiting import Unreachable, within

TIMEOUT = 5.0
"""The time limit for an answer from the hub, in seconds."""
LONGEST_LOCK = 1 << 16
"""Read at most this many bytes of the hub's lock file, which has only a few lines."""


class SampLink:
    """A client that only sends, and so opens no port. It joins the hub at the first message.

    Each message returns the number of programs that it reached.
    """

    def __init__(self) -> None:
        self._hub: Any = None
        self._key = ""

    def join(self, progress: Progress = silent) -> None:
        """Join the hub now, so that a missing hub is noticed before a large file is written."""
        if self._hub is None:
            _talk(self._join, TIMEOUT, progress)

    def send_frame(self, path: Path, name: str, progress: Progress = silent) -> int:
        parameters = {"url": path.resolve().as_uri(), "name": name}
        return self._send("image.load.fits", parameters, progress)

    def send_table(self, path: Path, name: str, progress: Progress = silent) -> int:
        return self._send("table.load.votable", {**_table(path), "name": name}, progress)

    def highlight_row(self, path: Path, row: int, progress: Progress = silent) -> int:
        """Highlight a row, counted from 0, of the table that was sent from `path`."""
        return self._send("table.highlight.row", {**_table(path), "row": str(row)}, progress)

    def point_at(self, ra: float, dec: float, progress: Progress = silent) -> int:
        return self._send("coord.pointAt.sky", {"ra": f"{ra:.7f}", "dec": f"{dec:.7f}"}, progress)

    def close(self) -> None:
        hub, self._hub = self._hub, None
        if hub is not None:
            with suppress(Unreachable):
                _talk(lambda: hub.unregister(self._key), 1.0, silent)

    def _send(self, kind: str, parameters: dict[str, str], progress: Progress) -> int:
        message = {"samp.mtype": kind, "samp.params": parameters}

        def send() -> Any:
            if self._hub is not None:
                # A hub that was restarted since has forgotten us, and is joined afresh.
                with suppress(OSError, RpcError):
                    return self._hub.notifyAll(self._key, message)
            self._join()
            return self._hub.notifyAll(self._key, message)

        return len(_talk(send, TIMEOUT, progress))

    def _join(self) -> None:
        self._hub = None
        lock = _lock_file()
        hub: Any = ServerProxy(lock["samp.hub.xmlrpc.url"]).samp.hub
        self._key = hub.register(lock["samp.secret"])["samp.private-key"]
        hub.declareMetadata(self._key, {"samp.name": "Translient"})
        self._hub = hub


def _lock_file() -> dict[str, str]:
    """Return the entries of the hub's lock file.

    The SAMP libraries fail on the blank lines that a hub on Windows leaves in that file.
    """
    prefix, chosen = "std-lockurl:", os.environ.get("SAMP_HUB", "")
    if chosen.startswith(prefix):
        with urlopen(chosen.removeprefix(prefix), timeout=TIMEOUT) as file:
            content = file.read(LONGEST_LOCK)
    else:
        with (Path.home() / ".samp").open("rb") as file:
            content = file.read(LONGEST_LOCK)
    lines = (line.partition("=") for line in content.decode("utf-8-sig", "replace").splitlines())
    return {name.strip(): value.strip() for name, _, value in lines}


def _table(path: Path) -> dict[str, str]:
    url = path.resolve().as_uri()
    return {"url": url, "table-id": url}


def _talk(call: Callable[[], Any], seconds: float, progress: Progress) -> Any:
    try:
        return within(seconds, call, "Sending over SAMP", progress)
    except (OSError, RpcError, HTTPException, ExpatError, KeyError, ValueError) as error:
        raise Unreachable(
            "No SAMP hub answers: start TOPCAT, Aladin or DS9, then send again."
        ) from error
