"""Recognises a frame by its pixels, whatever its name, header or compression.

A key is the hash of the pixels. If the frame has a time, two more parts follow: the hash of that
time and the shape, and the *grain*, which says for some pairs of nearby pixels which is brighter.
The grain is noise, so it is unique to the exposure, and it survives lossy compression and
flat-fielding.
"""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import BinaryIO, Generic, TypeVar

import numpy as np

from translient_gui.formats.images.sources import FilePart, open_input, unpacked
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.model.marks import ReviewInput
from translient_gui.model.progress import Progress, silent
from translient_gui.model.settings import FilePath

T = TypeVar("T")

PIXELS, ALERT = "pixels:", "alert:"
GRAIN_BITS, SAME_GRAIN = 256, 0.8
"""The grain's length in bits, and the fraction that must agree for the same exposure.

Different exposures agree in 0.5 ± 0.03 of the bits; a compressed copy agrees in over 0.9.
"""
_FITS_BLOCK, _FITS_CARD = 2880, 80
_SAMPLES, _SAMPLE_BYTES = 64, 16384
_STRIP_ROWS = 256


class ByFrame(Generic[T]):
    """A dictionary in which a frame's key finds the values under any key of the same exposure."""

    def __init__(self, entries: Iterable[tuple[str, T]] = ()) -> None:
        self._exact: dict[str, list[T]] = defaultdict(list)
        self._by_time: dict[str, list[tuple[int, T]]] = defaultdict(list)
        self.extend(entries)

    def extend(self, entries: Iterable[tuple[str, T]]) -> None:
        for key, value in entries:
            pixels, time, grain = _parts(key)
            if value not in self._exact[pixels]:
                self._exact[pixels].append(value)
                if time:
                    self._by_time[time].append((grain, value))

    def find(self, key: str) -> list[T]:
        """Return the values for this exposure, those with identical pixels first."""
        pixels, time, grain = _parts(key)
        most = (1 - SAME_GRAIN) * GRAIN_BITS
        alike = (
            v for other, v in self._by_time.get(time, ()) if (grain ^ other).bit_count() <= most
        )
        return list(dict.fromkeys([*self._exact.get(pixels, ()), *alike]))


def _parts(key: str) -> tuple[str, str, int]:
    pixels, *rest = key.split("|") if key.startswith(PIXELS) else [key]
    return (pixels, rest[0], int(rest[1], 16)) if len(rest) == 2 else (pixels, "", 0)


def frame_input(address: FilePath) -> ReviewInput:
    """Return the review input for a frame on disk. Raises `InputError` if it cannot be read."""
    source = FilePart.parse(address)
    path = source.path.absolute()
    return ReviewInput(str(path), source.brackets, _pixel_key(str(source), _stamp(path)))


def alert_input(address: FilePath, identity: str = "") -> ReviewInput:
    """Return the review input for an alert."""
    from translient_gui.formats.alerts import alert_identity

    source = FilePart.parse(address)
    key = ALERT + (identity or alert_identity(address))
    return ReviewInput(str(source.path.absolute()), source.brackets, key)


def searched_inputs(
    infos: Sequence[FrameInfo], progress: Progress = silent
) -> tuple[ReviewInput, ...]:
    """Return the review inputs for searched frames; one with no readable file is keyed by name."""
    inputs = []
    for done, info in enumerate(infos):
        progress("Recognising the frames", done / len(infos))
        try:
            known = frame_input(address_of(info)) if info.path else None
        except InputError:
            known = None
        inputs.append(known or ReviewInput("", info.name, info.name))
    return tuple(inputs)


def address_of(info: FrameInfo) -> str:
    """Return the path, with any ``[extension]``, from which `read_frame` reads this frame."""
    assert info.path is not None
    part = info.name.rpartition(info.path.name)[2]
    return f"{info.path}{part if part.startswith('[') else ''}"


def file_name(item: ReviewInput) -> str:
    """Return an input's file name, even if its path was recorded on another operating system."""
    return PureWindowsPath(item.path).name + item.part


def checksum_keys(item: ReviewInput) -> tuple[str, ...]:
    """Return the keys that formats 1 and 2 may have given this input: its file's checksums."""
    if not item.path:
        return ()
    path, sampled = Path(item.path), item.key.startswith(ALERT) and bool(item.part)
    try:
        return tuple(each + item.part for each in _checksums(path, sampled, _stamp(path)))
    except InputError:
        return ()


def _stamp(path: Path) -> tuple[int, ...]:
    """Return the inode, size and times, which change when a file is modified or replaced."""
    with open_input(path) as file:
        status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=2**14)
def _pixel_key(address: str, stamp: tuple[int, ...]) -> str:
    from translient_gui.formats.images.frames import read_frame

    frame = read_frame(address)
    digest = hashlib.sha256(repr(frame.data.shape).encode())
    for start in range(0, len(frame.data), _STRIP_ROWS):
        strip = frame.data[start : start + _STRIP_ROWS]
        # NaN and zero each have several bit patterns, so make them uniform.
        digest.update(np.where(np.isnan(strip), np.float32(-1), strip + np.float32(0)).tobytes())
    return PIXELS + digest.hexdigest()[:24] + _exposure_parts(frame)


def _exposure_parts(frame: Frame) -> str:
    if frame.info.time is None:
        return ""
    h, w = frame.data.shape
    # Sample the middle half, away from borders and overscan, in irrational steps.
    steps = np.arange(GRAIN_BITS)[:, None] * np.sqrt([2, 3]) % 1
    y, x = ((0.25 + steps / 2) * (h, w)).astype(int).T
    # Compare pixels two apart, which have the same colour in a colour mosaic.
    grain = np.packbits(frame.data[y, x] > frame.data[y, np.minimum(x + 2, w - 1)])
    when = hashlib.sha256(f"{round(frame.info.time * 86400, 2)} {h} {w}".encode()).hexdigest()
    return f"|{when[:12]}|{grain.tobytes().hex()}"


@lru_cache(maxsize=2**14)
def _checksums(path: Path, sampled: bool, stamp: tuple[int, ...]) -> list[str]:
    """Return a file's SHA-256 checksums.

    If ``sampled``, evenly spaced pieces are hashed. Otherwise everything after the first FITS
    header is hashed, both decompressed and as stored.
    """
    with open_input(path) as file:
        if sampled:
            size = file.seek(0, os.SEEK_END)
            digest = hashlib.sha256(str(size).encode())
            for piece in range(_SAMPLES):
                file.seek(max(size - _SAMPLE_BYTES, 0) * piece // (_SAMPLES - 1))
                digest.update(file.read(_SAMPLE_BYTES))
            return [f"sampled:{digest.hexdigest()}"]
        with unpacked(file) as stream:
            return [_data_checksum(each) for each in dict.fromkeys((stream, file))]


def _data_checksum(file: BinaryIO) -> str:
    file.seek(0)
    file.seek(_data_start(file))
    return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]


def _data_start(file: BinaryIO) -> int:
    block = file.read(_FITS_BLOCK)
    if block.startswith(b"SIMPLE  ="):
        while block and block.isascii():
            cards = (block[at : at + _FITS_CARD] for at in range(0, _FITS_BLOCK, _FITS_CARD))
            if any(card.rstrip() == b"END" for card in cards):
                return file.tell()
            block = file.read(_FITS_BLOCK)
    return 0
