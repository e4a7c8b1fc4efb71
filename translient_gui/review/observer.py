"""The observer's details, remembered for the window and the command line alike."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import platformdirs

from translient_gui.formats.atomic import atomic_write, make_folder


def details_path() -> Path:
    return platformdirs.user_config_path("translient", appauthor=False) / "observer.json"


def recall() -> dict[str, str]:
    """By name, such as ``station``, the MPC's observatory code. A damaged file holds none."""
    with suppress(OSError, ValueError, RecursionError):
        stored = json.loads(details_path().read_text("utf-8"))
        if isinstance(stored, dict):
            return {key: value for key, value in stored.items() if isinstance(value, str)}
    return {}


def remember(details: Mapping[str, str]) -> None:
    """Keep these beside the others. Raises `InputError` if they cannot be written."""
    before = recall()
    if (after := before | dict(details)) != before:
        make_folder(details_path().parent)
        with atomic_write(details_path()) as temporary:
            temporary.write_text(json.dumps(after, indent=2) + "\n", "utf-8")
