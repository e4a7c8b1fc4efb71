"""The observer's details, remembered for the window and the command line alike."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import platformdirs

from translient_gui.formats.atomic import atomic_write, make_folder


def details_path() -> Path:
    """Return the path of the file that stores the observer's details."""
    return platformdirs.user_config_path("translient", appauthor=False) / "observer.json"


def recall() -> dict[str, str]:
    """Return the stored details by name, such as ``station``, the MPC's observatory code.

    A damaged file gives no details.
    """
    with suppress(OSError, ValueError, RecursionError):
        stored = json.loads(details_path().read_text("utf-8"))
        if isinstance(stored, dict):
            return {key: value for key, value in stored.items() if isinstance(value, str)}
    return {}


def remember(details: Mapping[str, str]) -> None:
    """Add these details to the stored ones. Raises `InputError` if they cannot be written."""
    before = recall()
    if (after := before | dict(details)) != before:
        make_folder(details_path().parent)
        with atomic_write(details_path()) as temporary:
            temporary.write_text(json.dumps(after, indent=2) + "\n", "utf-8")
