"""Starts Qt, or says in a sentence what is missing, where Qt itself would abort."""

import ctypes
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from translient_gui import __version__
from translient_gui.cli.terminal import UNUSABLE_INPUT, tell
from translient_gui.model.errors import InputError

if TYPE_CHECKING:
    from PyQt6.QtCore import QMessageLogContext, QtMsgType
    from PyQt6.QtWidgets import QApplication

_WARNING_ICON = 0x30
_WITHOUT = "add --screenshot OUT.png, or use “translient detect”"
_PACKAGES = (
    "libegl1 libgl1 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-shape0"
)


def start_qt(offscreen: bool) -> "QApplication":
    """Return the Qt application, creating it if needed; raise `InputError` if Qt cannot start."""
    if offscreen:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["PYQTGRAPH_QT_LIB"], os.environ["QT_API"] = "PyQt6", "pyqt6"
    try:
        from PyQt6.QtCore import qInstallMessageHandler
        from PyQt6.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(_missing_library(error)) from error
    if app := QApplication.instance():
        return app
    if sys.platform not in ("win32", "darwin"):
        _check_display()
    qInstallMessageHandler(_leave_if_fatal)
    app = QApplication(["translient-gui"])
    if not offscreen:
        qInstallMessageHandler(None)
    ensure_a_font(app)
    app.setApplicationName("Translient")
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("translient")
    return app


def refuse(sentence: str) -> None:
    """Tell the user why the program cannot run.

    On Windows the program has no console, so the sentence is shown in a message box.
    """
    if sys.platform == "win32" and sys.stderr is None and "--screenshot" not in sys.argv:
        ctypes.windll.user32.MessageBoxW(None, sentence, "Translient", _WARNING_ICON)
    elif sys.stderr is not None:
        tell(sentence)


def ensure_a_font(app: "QApplication") -> None:
    """Use matplotlib's DejaVu Sans if the default font cannot draw σ.

    A bare server has no fonts, and on Windows Qt finds none in offscreen mode.
    """
    from PyQt6.QtGui import QFont, QFontDatabase, QFontMetrics

    legible = QFontMetrics(app.font()).inFontUcs4(ord("σ"))
    if not legible and (spec := find_spec("matplotlib")) and spec.origin:
        folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            QFontDatabase.addApplicationFont(str(folder / name))
        app.setFont(QFont("DejaVu Sans", 9))


def _check_display() -> None:
    from PyQt6.QtCore import QLibraryInfo

    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform not in ("", "xcb") or (not platform and os.environ.get("WAYLAND_DISPLAY")):
        return
    if not os.environ.get("DISPLAY"):
        raise InputError(f"There is no display: run this on a desktop or over ssh -X, {_WITHOUT}.")
    plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms/libqxcb.so")
    try:
        if plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        raise InputError(_missing_library(error)) from error


def _missing_library(error: Exception) -> str:
    library = re.search(r"lib[\w.+-]+\.so[\d.]*", str(error))
    if library is None:
        return f"Qt cannot be loaded ({error}): reinstall PyQt6."
    return (
        f"Qt cannot load the system library {library[0]}: install it, "
        f"on Debian or Ubuntu with “sudo apt install {_PACKAGES}”."
    )


def _leave_if_fatal(kind: "QtMsgType", context: "QMessageLogContext", message: str) -> None:
    if kind.name == "QtFatalMsg":
        name = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY", "")
        refuse(f"Qt cannot open the display {name}: check it, {_WITHOUT}.")
        os._exit(UNUSABLE_INPUT)  # On return, Qt aborts.
