import gc
import threading

import pytest
from PyQt6.QtCore import QEvent, QThreadPool
from PyQt6.QtWidgets import QApplication, QMenu

from tests.ui.seat import Seat
from translient_gui.ui import theme
from translient_gui.ui.host import Host
from translient_gui.ui.startup import ensure_a_font

PATIENCE_MS = 60_000


@pytest.fixture(scope="session", autouse=True)
def legible(qapp):
    """As the program does: off the screen on Windows, Qt would measure empty boxes."""
    ensure_a_font(qapp)


@pytest.fixture(autouse=True)
def private_folders(tmp_path_factory, monkeypatch):
    """Preferences, reviews and downloads of a test never touch the user's own."""
    home = tmp_path_factory.mktemp("home")
    for kind in ("CONFIG", "DATA", "CACHE", "STATE"):
        (home / kind.lower()).mkdir()
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
    for name in ("APPDATA", "LOCAL_APPDATA"):
        monkeypatch.setenv(f"WIN_PD_OVERRIDE_{name}", str(home / name.lower()))
    return home


@pytest.fixture(autouse=True)
def no_automatic_audit(monkeypatch):
    """It would search each result several times more. Its own tests switch it on."""
    monkeypatch.setattr("translient_gui.ui.workspace.audit_line.AUTOMATIC", False)


@pytest.fixture(autouse=True)
def no_leaks(qapp, private_folders):
    """Fails a test that leaves a window on the screen or a worker running."""
    before = set(threading.enumerate())
    yield
    qapp.processEvents()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    QThreadPool.globalInstance().waitForDone()
    gc.collect(1)
    windows = [w for w in QApplication.topLevelWidgets() if w.isVisible()]
    windows = [w for w in windows if not isinstance(w, QMenu) and not w.inherits("QTipLabel")]
    for window in windows:
        window.close()
    theme.apply()
    threads = [t.name for t in set(threading.enumerate()) - before if "worker" in t.name]
    assert not windows, f"windows left open: {windows}"
    assert not threads, f"threads left running: {threads}"


@pytest.fixture
def host(qapp, no_leaks):
    host = Host()
    yield host
    host.close()


@pytest.fixture(scope="session")
def demo_result():
    from translient_gui.pipelines.pair import compare
    from translient_gui.simulate.samples import demo_pair

    return compare(*demo_pair())


@pytest.fixture
def seat(window, settle):
    yield Seat(window, settle)
    window.host.ask_save = lambda *asked: None


@pytest.fixture
def pair(seat, demo_result):
    """The window, showing the demo."""
    seat.show(demo_result)
    seat.view.setFocus()
    return seat


@pytest.fixture(autouse=True)
def reviews(private_folders, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(private_folders / "reviews"))
    return private_folders / "reviews"


@pytest.fixture
def said(window):
    """Every notice and warning, in order."""
    sentences = []
    window.host.notified.connect(sentences.append)
    window.host.warned.connect(sentences.append)
    return sentences


@pytest.fixture
def window(qtbot, no_leaks):
    """The whole window, with nothing open."""
    from translient_gui.ui.window import MainWindow

    window = MainWindow()
    qtbot.addWidget(window)
    window.resize(1366, 768)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    return window


@pytest.fixture
def settle(qtbot):
    """Call it with a host to wait until all its work is done."""
    return lambda host: qtbot.waitUntil(lambda: not host.busy, timeout=PATIENCE_MS)
