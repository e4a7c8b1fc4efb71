"""The ``translient-gui`` command."""

import gc
import os
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from translient_gui.cli.window import Request, run
from translient_gui.model.errors import InputError
from translient_gui.review.opening import Opening, files_read, recognise
from translient_gui.ui.startup import refuse, start_qt

if TYPE_CHECKING:
    from translient_gui.ui.window import MainWindow

SWITCH_INTERVAL = 0.0005
"""Python's thread switch interval, in seconds. Painting takes the interpreter's lock hundreds of
times, and waits this long each time that a worker holds it."""
WORKER_NICENESS = 5
"""The niceness of worker threads. It gives the window three times a worker's share of a core, so
that the window does not wait for one."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the ``translient-gui`` command."""
    run(_launch, arguments, refuse)


def _launch(request: Request) -> None:
    if request.install_launcher:
        from translient_gui.ui.desktop import install_launcher

        print(f"Wrote {install_launcher()}")
        return
    if request.watch and (request.screenshot or [p.is_dir() for p in request.paths] != [True]):
        raise InputError("--watch needs one folder that exists, and does not go with --screenshot.")
    opening = recognise(request.paths) if request.paths else None
    if request.screenshot:
        _take_screenshot(request, opening, request.screenshot)
    else:
        _run_window(request, opening)


def _run_window(request: Request, opening: Opening | None) -> None:
    gc.disable()  # Imports leave no garbage, and later the window's timer collects it.
    app = start_qt(offscreen=False)
    from PyQt6.QtCore import Qt, QTimer

    from translient_gui.ui.window import MainWindow

    def start() -> None:
        prepare_to_run(window)
        _begin(window, request, opening)

    window = MainWindow()
    window.appeared.connect(start, Qt.ConnectionType.QueuedConnection)
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    with _faults_shown_in(window):
        window.show()
        app.exec()


@contextmanager
def _faults_shown_in(window: "MainWindow") -> Iterator[None]:
    """Show uncaught exceptions as warnings in the window.

    Without a hook, PyQt aborts on an exception in a slot.
    """
    from translient_gui.ui.worker import explain

    before = sys.excepthook
    sys.excepthook = lambda kind, error, trace: window.host.warn(explain(error))
    try:
        yield
    finally:
        sys.excepthook = before


def prepare_to_run(window: "MainWindow") -> None:
    """Set up, once the window is shown, whatever would otherwise stall it during the first job."""
    from translient_gui.ui.garbage import freeze_imports
    from translient_gui.ui.worker import Worker

    import_module("translient_gui.review.saved.shelf")
    sys.setswitchinterval(SWITCH_INTERVAL)
    Worker.niceness = WORKER_NICENESS
    # The objects that exist now live until exit, so the collector need not scan them.
    freeze_imports()


def _begin(window: "MainWindow", request: Request, opening: Opening | None) -> None:
    window.use_settings(request.settings)
    window.workspace.known.given_site = request.naming.site
    if request.naming.orbits:
        window.workspace.known.use_orbits(request.naming.orbits)
    if request.watch:
        window.watch(request.paths[0])
    elif opening:
        window.opener.accept(opening)
    else:
        window.open_demo()
    if request.lab:
        window.show_tab("lab")


def _take_screenshot(request: Request, opening: Opening | None, path: Path) -> None:
    from translient_gui.formats.atomic import check_output

    inputs = files_read(request.paths, request.settings) if os.path.lexists(path) else ()
    check_output(path, (".png", ".svg"), inputs)
    app = start_qt(offscreen=True)

    from translient_gui.ui.figures import save_figure
    from translient_gui.ui.window import DEFAULT_SIZE, MainWindow

    # Use temporary preferences: the user's layout must neither affect the picture nor be changed.
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(Path(folder, "window.ini"))
        window.offers_calibration = False  # Nobody is there to answer.
        failures: list[str] = []
        window.host.warned.connect(failures.append)
        try:
            window.resize(*DEFAULT_SIZE)
            window.show()
            with _faults_shown_in(window):
                _begin(window, request, opening)
                window.host.wait()
                if window.tab is window.view:
                    window.view.audit.settle()
                    app.processEvents()  # Lay out the audit's button again.
            if failures and not (window.tab is window.view and window.tab.subject):
                raise InputError(failures[0])
            save_figure(window, path, window.devicePixelRatioF())
        finally:
            window.close()
            app.processEvents()


if __name__ == "__main__":
    main()
