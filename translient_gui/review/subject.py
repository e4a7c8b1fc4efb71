"""Which frames a review is about, and how they are recognised wherever they move to."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from functools import lru_cache
from itertools import chain
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO, Self

from translient_gui.formats.sources import FilePart
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.marks import ReviewHeader, ReviewInput
from translient_gui.model.progress import Progress, silent
from translient_gui.model.settings import GAIA, Settings

_FITS_BLOCK, _FITS_CARD = 2880, 80
_SAMPLED, _ALERT = "sampled:", "alert:"
_SAMPLES, _SAMPLE_BYTES = 64, 16384


@dataclass(frozen=True)
class Input:
    """A file and the image in it; or, with no file, the name of a simulated frame."""

    path: Path | None
    part: str = ""
    size: int = field(init=False, default=0)
    modified: int = field(init=False, default=0)
    """With the size, this tells a file from the one that had its name a minute ago."""

    def __post_init__(self) -> None:
        if self.path is not None:
            with suppress(OSError):
                status = self.path.stat()
                object.__setattr__(self, "size", status.st_size)
                object.__setattr__(self, "modified", status.st_mtime_ns)

    @classmethod
    def named(cls, name: str | Path) -> Self:
        """From a name as a user gives it, such as ``chips.fits[2]``."""
        source = FilePart.parse(name)
        return cls(source.path, source.brackets)

    @classmethod
    def of(cls, info: FrameInfo) -> Self:
        if info.path is None:
            return cls(None, info.name)
        part = info.name.removeprefix(info.path.name)
        return cls(info.path, part if part.startswith("[") and part != info.name else "")

    def describe(self, known_by: str = "") -> ReviewInput:
        """With the file's checksum, unless it is `known_by` something else."""
        if self.path is None:
            return ReviewInput("", self.part, 0, "")
        try:
            path = self.path.resolve()
            return ReviewInput(str(path), self.part, self.size, known_by or checksum(path))
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}.") from error


@dataclass(frozen=True)
class Subject:
    """What is on show: a pair, an alert or a sequence."""

    kind: str
    inputs: tuple[Input, ...]
    settings: Settings
    identity: str = ""
    """Of an alert that has been read; its file may have changed since."""

    @classmethod
    def of_pair(
        cls, new: FrameInfo, ref: FrameInfo, settings: Settings, identity: str = ""
    ) -> Self:
        if new.path and new.path == ref.path and new.name.endswith(" (science)"):
            address = replace(new, name=new.name.removesuffix(" (science)"))
            return cls("alert", (Input.of(address),), settings, identity)
        return cls("pair", (Input.of(new), Input.of(ref)), settings)

    @classmethod
    def of_sequence(cls, frames: Iterable[FrameInfo], settings: Settings) -> Self:
        """The frame whose grid the positions are on comes first."""
        return cls("sequence", tuple(map(Input.of, frames)), settings)

    @property
    def size(self) -> int:
        """Bytes that `header` has to read."""
        return 0 if self.kind == "alert" else sum(item.size for item in self.inputs)

    def same_as(self, other: "Subject") -> bool:
        """Whatever the settings."""
        return (self.inputs, self.identity) == (other.inputs, other.identity)

    def header(self, progress: Progress = silent) -> ReviewHeader:
        return ReviewHeader(self.kind, self.described(progress), plain_settings(self.settings))

    def described(self, progress: Progress = silent) -> tuple[ReviewInput, ...]:
        if self.kind == "alert":
            (alert,) = self.inputs
            return (alert.describe(_ALERT + (self.identity or _identity(alert))),)
        described = []
        for done, item in enumerate(self.inputs):
            progress("Recognising the frames", done / len(self.inputs))
            described.append(item.describe())
        return tuple(described)


def review_key(header: ReviewHeader) -> str:
    """The name of the review of these frames.

    A sequence goes by its first frame alone, so that it keeps its labels as the night grows;
    and an alert by its identity, so that it keeps them in any file.
    """
    inputs = header.inputs[:1] if header.kind == "sequence" else header.inputs
    words = [header.kind, *map(image_key, inputs)]
    return hashlib.sha256("\n".join(words).encode()).hexdigest()[:24]


def image_key(item: ReviewInput) -> str:
    """The same for this image or alert wherever it moves to."""
    return item.checksum if item.checksum.startswith(_ALERT) else item.checksum + item.part


def by_its_file(header: ReviewHeader) -> ReviewHeader | None:
    """Earlier releases knew an alert by its file's checksum, and its number in that file."""
    item = header.inputs[0]
    if not item.checksum.startswith(_ALERT):
        return None
    try:
        former = checksum(Path(item.path), sampled=bool(item.part))
    except OSError:
        return None
    return replace(header, inputs=(replace(item, checksum=former),))


def is_in_place(item: ReviewInput) -> bool:
    """Whether this alert is still at the address that was recorded."""
    return _is_alert(Input(Path(item.path), item.part), item)


def checksum(path: Path, sampled: bool = False) -> str:
    """SHA-256 of a file, less its first FITS header, which plate solvers rewrite in place.

    If `sampled`, of its size and of evenly spaced pieces from its first byte to its last.
    """
    status = path.stat()
    how = _sampled_checksum if sampled else _checksum
    return how(path.resolve(), status.st_size, status.st_mtime_ns)


def plain_settings(settings: Settings) -> dict[str, Any]:
    """The settings as JSON can hold them, with absolute paths."""

    def plain(name: str, value: Any) -> Any:
        if name == "near":
            return value and list(value)
        if name == "stars" and value not in (None, GAIA):
            return str(Path(value).absolute())
        if isinstance(value, tuple):
            return [str(Path(item).absolute()) for item in value]
        return str(Path(value).absolute()) if value and name.startswith("psf_") else value

    return {name: plain(name, value) for name, value in asdict(settings).items()}


def restored_settings(plain: dict[str, Any]) -> Settings:
    """The settings of a review, less any that this release does not know."""
    names = {known.name for known in fields(Settings)}
    return Settings(**{name: value for name, value in plain.items() if name in names})


def find_inputs(
    inputs: Sequence[ReviewInput], folders: Iterable[Path], progress: Progress = silent
) -> list[Path | None]:
    """Each input where it was, or else anywhere below `folders` under any name."""
    found = [Path(item.path) if _is(Path(item.path), item) else None for item in inputs]
    for folder in folders:
        for parent, _, names in os.walk(folder):
            if all(found):
                return found
            for name in names:
                progress("Looking for the frames", sum(map(bool, found)) / len(found))
                path = Path(parent, name)
                for number, item in enumerate(inputs):
                    if not found[number] and _resembles(path, item) and _is(path, item):
                        found[number] = path
    return found


def address_in(path: Path, item: ReviewInput) -> str:
    """Of an input in the file that was found for it, where an alert may have another number."""
    part = _alert_part(path, item) if item.checksum.startswith(_ALERT) else item.part
    return f"{path}{part or ''}"


def file_name(item: ReviewInput) -> str:
    """Also of a path that was recorded on another operating system."""
    return PureWindowsPath(item.path).name


def _resembles(path: Path, item: ReviewInput) -> bool:
    """Worth a checksum: it has the same name or the same size."""
    return path.name == file_name(item) or Input(path).size == item.size


def _is(path: Path, item: ReviewInput) -> bool:
    if item.checksum.startswith(_ALERT):
        return path.is_file() and _alert_part(path, item) is not None
    try:
        sampled = item.checksum.startswith(_SAMPLED)
        return path.is_file() and checksum(path, sampled) == item.checksum
    except OSError:
        return False


def _alert_part(path: Path, item: ReviewInput) -> str | None:
    from translient_gui.formats.alerts import alert_addresses, is_alert

    others = map(Input.named, alert_addresses([path]) if is_alert(path) else ())
    with suppress(InputError):
        in_turn = chain([Input(path, item.part)], others)
        return next((each.part for each in in_turn if _is_alert(each, item)), None)
    return None


def _is_alert(alert: Input, item: ReviewInput) -> bool:
    try:
        return _ALERT + _identity(alert) == item.checksum
    except InputError:
        return False


@lru_cache(maxsize=2**15)
def _identity(alert: Input) -> str:
    from translient_gui.formats.alerts import alert_identity

    return alert_identity(f"{alert.path}{alert.part}")


@lru_cache(maxsize=4096)
def _checksum(path: Path, size: int, modified: int) -> str:
    with path.open("rb") as file:
        file.seek(_data_start(file))
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=4096)
def _sampled_checksum(path: Path, size: int, modified: int) -> str:
    digest = hashlib.sha256(str(size).encode())
    with path.open("rb") as file:
        for piece in range(_SAMPLES):
            file.seek(max(size - _SAMPLE_BYTES, 0) * piece // (_SAMPLES - 1))
            digest.update(file.read(_SAMPLE_BYTES))
    return _SAMPLED + digest.hexdigest()


def _data_start(file: BinaryIO) -> int:
    block = file.read(_FITS_BLOCK)
    if block.startswith(b"SIMPLE  ="):
        while block and block.isascii():
            cards = (block[at : at + _FITS_CARD] for at in range(0, _FITS_BLOCK, _FITS_CARD))
            if any(card.rstrip() == b"END" for card in cards):
                return file.tell()
            block = file.read(_FITS_BLOCK)
    return 0
