"""The Minor Planet Center's file of orbits, MPCORB.DAT, read once and then kept as an index."""

import gzip
import hashlib
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from translient_gui.formats.atomic import atomic_write, cause_of
from translient_gui.formats.cache_folder import cache_folder
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent

# The 0-based columns of each number. Angles are degrees on the J2000 ecliptic, and a is in au.
_NUMBERS = {
    "h": (8, 13),
    "g": (14, 19),
    "anomaly": (26, 35),
    "perihelion": (37, 46),
    "node": (48, 57),
    "inclination": (59, 68),
    "e": (70, 79),
    "a": (92, 103),
}
_TEXTS = {"packed": (0, 7), "uncertainty": (105, 106), "name": (166, 194)}
ORBIT = np.dtype(
    [(name, "f8") for name in ("epoch", *_NUMBERS)]
    + [(name, f"S{end - start}") for name, (start, end) in _TEXTS.items()]
)
"""One line of the file. The epoch is a modified Julian date in TT."""

_WIDTH = 202
_BLOCK = 2**23
_DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
KEPT_INDEXES = 3
"""Keep this many indexes in the cache. A full MPCORB's takes 160 MB, and the file is new daily."""


def read_orbits(path: Path, progress: Progress = silent) -> tuple[Array, int]:
    """Return the file's orbits as `ORBIT` records, and the number of unreadable lines."""
    try:
        index = _index_of(path)
        with suppress(OSError, ValueError, EOFError):
            records = np.load(index, mmap_mode="r")
            if records.dtype == ORBIT and len(records) > 1:
                return records[:-1], int(records["epoch"][-1])
        orbits, unread = parse_file(path, progress)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {cause_of(error)}.") from error
    _keep(index, orbits, unread)
    return orbits, unread


def parse_file(path: Path, progress: Progress = silent) -> tuple[Array, int]:
    """Parse the orbits as `read_orbits` does, but without the cache. Any preface is skipped."""
    parts: list[Array] = []
    unread = 0
    try:
        for lines in _blocks(path, progress):
            orbits, good = _parse(lines)
            if parts or good.any():
                unread += int(np.count_nonzero(~good[0 if parts else good.argmax() :]))
                parts.append(orbits)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path.name} is cut short or damaged: download it again.") from error
    if not parts:
        raise InputError(f"{path.name} holds no orbits in the format of the MPC's MPCORB.DAT.")
    return np.concatenate(parts), unread


def designation(packed: str) -> str:
    """Unpack an MPC packed number or provisional designation; return "" if it is neither."""
    value = _DIGITS.index
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", packed):
        return str(value(packed[0]) * 10_000 + int(packed[1:]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", packed):
        return str(620_000 + _base_62(packed[1:]))
    if re.fullmatch(r"(PL|T[123])S\d{4}", packed):
        return f"{packed[3:]} {packed[0]}-{packed[1]}"
    if re.fullmatch(r"[I-L]\d\d[A-Y][0-9A-Za-z]\d[A-Z]", packed):
        cycle = value(packed[4]) * 10 + int(packed[5])
        year = f"{value(packed[0])}{packed[1:3]}"
        year = f"A{year[1:]}" if int(year) < 1925 else year  # The MPC's form from before its rules.
        return f"{year} {packed[3]}{packed[6]}{cycle or ''}"
    if re.fullmatch(r"_[0-9A-Za-z][A-Y][0-9A-Za-z]{4}", packed):  # From the 620th cycle on.
        cycle, letter = divmod(_base_62(packed[3:]), 25)
        second = "ABCDEFGHJKLMNOPQRSTUVWXYZ"[letter]
        return f"{2000 + value(packed[1])} {packed[2]}{second}{620 + cycle}"
    return ""


def names_of(orbit: np.void) -> tuple[str, str]:
    """Return an orbit's name for display, and its number or provisional designation."""
    packed, name = (orbit[key].decode("utf-8", "replace").strip() for key in ("packed", "name"))
    short = designation(packed)
    return name or (f"({short})" if short.isdigit() else short or packed), short


def _base_62(digits: str) -> int:
    return sum(_DIGITS.index(digit) * 62**power for power, digit in enumerate(digits[::-1]))


def _blocks(path: Path, progress: Progress) -> Iterator[list[bytes]]:
    size = max(path.stat().st_size, 1)
    with path.open("rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        while block := file.read(_BLOCK) + file.readline(_BLOCK):
            progress(f"Indexing {path.name}", min(raw.tell() / size, 1))
            lines = block.removeprefix(b"\xef\xbb\xbf").splitlines()
            if lines := [line for line in lines if line.strip()]:
                yield lines


def _parse(lines: list[bytes]) -> tuple[Array, Array]:
    """Return the orbits, and a mask of the lines that gave one."""
    letters = np.array(lines, f"S{_WIDTH}").view(np.uint8).reshape(-1, _WIDTH)

    def cells(start: int, end: int) -> Array:
        return letters[:, start:end].copy().view(f"S{end - start}")[:, 0]

    orbits = np.zeros(len(lines), ORBIT)
    for name, columns in _TEXTS.items():
        orbits[name] = cells(*columns)
    for name, columns in _NUMBERS.items():
        orbits[name] = _floats(cells(*columns))
    epochs, which = np.unique(cells(20, 25), return_inverse=True)
    orbits["epoch"] = np.array([_epoch(packed.decode("latin-1")) for packed in epochs])[which]
    good = (orbits["e"] >= 0) & (orbits["e"] < 1) & (orbits["a"] > 0)
    good &= letters[:, _NUMBERS["a"][1] - 1] > 0  # Or the line ends within its last number.
    for name in ("epoch", "anomaly", "perihelion", "node", "inclination", "a"):
        good &= np.isfinite(orbits[name])
    return orbits[good], good


def _floats(cells: Array) -> Array:
    """Convert cells to floats, with NaN for the few that fail, which bisection finds quickly."""
    try:
        return cells.astype(float)
    except ValueError:
        if len(cells) == 1:
            return np.array([np.nan])
        return np.concatenate([_floats(half) for half in np.array_split(cells, 2)])


def _epoch(packed: str) -> float:
    if not re.fullmatch(r"[I-L]\d\d[1-9A-C][1-9A-V]", packed):
        return np.nan
    century, month, day = (_DIGITS.index(packed[place]) for place in (0, 3, 4))
    first = np.datetime64(f"{century}{packed[1:3]}-{month:02}-01")
    return float((first - np.datetime64("1858-11-17")).astype(int) + day - 1)


def _index_of(path: Path) -> Path:
    status = path.stat()
    identity = f"{path.resolve()!r} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    return (
        cache_folder("orbits") / f"index-{hashlib.sha256(identity.encode()).hexdigest()[:24]}.npy"
    )


def _keep(index: Path, orbits: Array, unread: int) -> None:
    """Save the orbits in the cache if it is writable, and delete the oldest indexes.

    An extra last record holds the count of unreadable lines.
    """
    last = np.zeros(1, ORBIT)
    last["epoch"] = unread
    with suppress(OSError, InputError):
        index.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(index) as partial:
            np.save(partial, np.concatenate([orbits, last]))
        kept = sorted(index.parent.glob("index-*.npy"), key=lambda file: -file.stat().st_mtime)
        for old in kept[KEPT_INDEXES:]:
            old.unlink()
