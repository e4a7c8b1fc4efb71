"""From a review file back to its frames and settings, wherever the frames are now."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from translient_gui.formats.sources import FilePart
from translient_gui.model.errors import InputError
from translient_gui.model.marks import ReviewHeader
from translient_gui.model.progress import Progress
from translient_gui.model.settings import GAIA, Settings
from translient_gui.review.store import import_review
from translient_gui.review.subject import address_in, file_name, find_inputs, restored_settings

_FILE_SETTINGS = ("psf_new", "psf_ref", "bias", "dark", "flat")


@dataclass(frozen=True)
class Reopened:
    kind: str
    files: tuple[str, ...]
    """Those that were found; none for the demo."""
    missing: tuple[str, ...]
    settings: Settings
    notices: tuple[str, ...]


def reopen(path: Path, folders: Sequence[Path], progress: Progress) -> Reopened:
    """Take in the file's labels, and look for its frames in `folders` if they have moved."""
    if not path.is_file():
        raise InputError(f"{path} does not exist.")
    store = import_review(path)
    if store.problem:
        raise InputError(f"The labels of {path.name} cannot be taken in. {store.problem}")
    store.close()
    inputs = [item for item in store.header.inputs if item.path]
    found = list(zip(inputs, find_inputs(inputs, folders, progress), strict=True))
    try:
        settings, notices = _usable_settings(store.header)
    except (TypeError, InputError):
        settings, notices = Settings(), [f"The settings in {path.name} are damaged and left out."]
    return Reopened(
        kind=store.header.kind,
        files=tuple(address_in(place, item) for item, place in found if place),
        missing=tuple(file_name(item) for item, place in found if not place),
        settings=settings,
        notices=(*store.take_notices(), *notices),
    )


def _usable_settings(header: ReviewHeader) -> tuple[Settings, list[str]]:
    """A calibration or PSF file that has gone must not keep the labels from being seen."""
    plain, notices = dict(header.settings), []
    for name in _FILE_SETTINGS:
        files = plain.get(name) or []
        files = [files] if isinstance(files, str) else files
        if gone := [file for file in files if not FilePart.parse(file).path.exists()]:
            del plain[name]
            notices.append(f"{gone[0]} is no longer there, so the setting {name} is left out.")
    if plain.get("stars") == GAIA:  # Opening a file is no request to use the network.
        del plain["stars"]
        notices.append("This was solved against Gaia; Solve and Calibrate does that again.")
    return restored_settings(plain), notices
