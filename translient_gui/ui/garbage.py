"""Freeing memory in a window that stays open all night."""

import ctypes
import gc
import sys

from PyQt6.QtCore import QCoreApplication, QTimer

INTERVAL_MS = 250
MANY_MODULES = 30
_NAME = "garbage collector"


def collect_on_gui_thread() -> None:
    """Run garbage collection from a timer on the GUI thread only.

    Python normally collects on whichever thread allocates, and a widget destroyed on a worker
    thread crashes Qt.
    """
    app = QCoreApplication.instance()
    if app is None or app.findChild(QTimer, _NAME):
        return
    gc.disable()
    timer = QTimer(app)
    timer.setObjectName(_NAME)
    timer.timeout.connect(_collect_what_is_due)
    timer.start(INTERVAL_MS)


def freeze_imports() -> None:
    """Exclude existing objects from garbage collection, now and after each large import.

    Scanning the objects that imports create would take 100 ms.
    """
    known = len(sys.modules)

    def freeze_if_grown() -> None:
        nonlocal known
        if len(sys.modules) > known + MANY_MODULES:
            known = len(sys.modules)
            gc.collect(1)
            gc.freeze()

    gc.freeze()
    app = QCoreApplication.instance()
    if timer := app and app.findChild(QTimer, _NAME):
        timer.timeout.connect(freeze_if_grown)


def _collect_what_is_due() -> None:
    due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(2 if due[2] else 1 if due[1] else 0)


def return_free_memory() -> None:
    """Return freed memory to the operating system, on Linux.

    glibc keeps what each thread has freed, which over many pairs comes to hundreds of MB.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
