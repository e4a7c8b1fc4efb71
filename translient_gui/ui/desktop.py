"""Puts Translient in the application menu of a freedesktop.org desktop."""

import re
import sys
from pathlib import Path

import platformdirs

from translient_gui.formats.atomic import atomic_write, make_folder
from translient_gui.model.errors import InputError
from translient_gui.ui.resources import resource


def install_launcher() -> Path:
    """Write the icon and a desktop entry that starts this installation; return the entry's path."""
    if sys.platform in ("win32", "darwin"):
        raise InputError("A desktop entry is for Linux and BSD; here, pin translient-gui instead.")
    data = platformdirs.user_data_path()
    command = f"Exec={_quoted(sys.executable)} -m translient_gui.ui.launch"
    text = resource("translient.desktop").read_text(encoding="utf-8")
    icon = make_folder(data / "icons" / "hicolor" / "scalable" / "apps") / "translient.svg"
    entry = make_folder(data / "applications") / "translient.desktop"
    with atomic_write(icon) as temporary:
        temporary.write_bytes(resource("icons", "translient.svg").read_bytes())
    with atomic_write(entry) as temporary:
        temporary.write_text(text.replace("Exec=translient-gui", command), encoding="utf-8")
    return entry


def _quoted(argument: str) -> str:
    """Quote one argument for the Exec key of a desktop entry.

    An Exec key is unescaped twice: as a string, and then as a command line.
    """
    quoted = re.sub(r'(["`$\\])', r"\\\1", argument)
    return '"' + quoted.replace("\\", "\\\\").replace("%", "%%") + '"'
