"""Alerts of ZTF, WINTER and Rubin: in Avro containers, single messages, Parquet and tar archives.

An alert's *address* is its file's path, followed by ``[N]``, from 1, if the file holds several.
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from translient_gui.formats.alerts.alert import Alert, HistoryPoint, identity_of
from translient_gui.formats.alerts.index import ARCHIVES, index_of, looks_like_alerts
from translient_gui.formats.alerts.rubin import rubin_alert
from translient_gui.formats.alerts.ztf import ztf_alert
from translient_gui.formats.atomic import cause_of
from translient_gui.formats.images.sources import FilePart, open_input
from translient_gui.formats.images.stored import Unreadable
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

__all__ = [
    "Alert",
    "HistoryPoint",
    "alert_addresses",
    "alert_files",
    "alert_identity",
    "is_alert",
    "read_alert",
]


def is_alert(path: FilePath) -> bool:
    """Return whether the name is that of an alert file, or the address of an alert."""
    name = FilePart.parse(path).path.name.lower()
    return name.endswith((".avro", ".parquet", *ARCHIVES)) and not name.startswith(".")


def alert_files(folder: FilePath) -> list[Path]:
    """Return a folder's alert files, sorted by name; other archives and tables are left out."""
    try:
        return sorted(p for p in Path(folder).iterdir() if is_alert(p) and looks_like_alerts(p))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {cause_of(error)}.") from error


def alert_addresses(sources: Iterable[FilePath]) -> Iterator[str]:
    """Yield the address of every alert in these files and folders, without decoding any.

    Whatever cannot be read gets an address too, and `read_alert` then says why.
    """
    for source in sources:
        for name in alert_files(source) if os.path.isdir(source) else [source]:  # noqa: PTH112
            part = FilePart.parse(name)
            index = None if part.brackets or not part.path.is_file() else index_of(part.path)
            if index is None or not index.has(2):
                yield str(part)
                continue
            number = 0
            while index.has(number := number + 1):
                yield f"{part}[{number}]"


def read_alert(address: FilePath) -> Alert:
    """Read the ZTF, WINTER or Rubin alert at an address, or raise `InputError`."""
    part = FilePart.parse(address)
    packet = _packet(part)
    try:
        if isinstance(packet.get("candidate"), dict):
            return ztf_alert(packet, part)
        if isinstance(packet.get("diasource"), dict):
            return rubin_alert(packet, part)
        raise Unreadable("holds no ZTF, WINTER or Rubin alert")
    except Unreadable as error:
        raise InputError(f"{part.name} {error}.") from error


def alert_identity(address: FilePath) -> str:
    """Return `Alert.identity` without unpacking the stamps."""
    return identity_of(_packet(FilePart.parse(address)))


def _packet(part: FilePart) -> dict[str, Any]:
    number = part.extension or "1"
    with open_input(part.path):
        index = index_of(part.path)
        if part.plane is not None or not number.isdecimal() or int(number) < 1:
            raise Unreadable(f"has no alert {part.brackets}; alerts are numbered from [1]")
        if not part.extension and index.has(2):
            raise Unreadable(f"holds several alerts; name one, as in {part.name}[1]")
        if not index.has(int(number)):
            raise Unreadable(f"has no alert [{number}]; its last is [{len(index)}]")
    try:
        return index.packet(int(number))
    except Unreadable as error:
        raise InputError(f"{part.name} {error}.") from error
