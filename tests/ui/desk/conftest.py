from dataclasses import replace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from translient_gui.ui.desk.desk import Desk


@pytest.fixture(autouse=True)
def reviews(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "reviews"))
    return tmp_path / "reviews"


@pytest.fixture
def desk(pair, reviews):
    desk = Desk(pair)
    pair.setFocus()
    yield desk
    pair.host.ask_save = lambda *args: None
    desk.shut_down()


@pytest.fixture
def said(host):
    """Every notice and warning, in order."""
    sentences = []
    host.notified.connect(sentences.append)
    host.warned.connect(sentences.append)
    return sentences


@pytest.fixture
def press(qtbot):
    """Sends each key to whichever widget has the focus by then."""

    def press(*keys, control=False):
        modifier = Qt.KeyboardModifier
        for key in keys:
            held = modifier.ControlModifier if control else modifier.NoModifier
            qtbot.keyClick(QApplication.focusWidget() or QApplication.activeWindow(), key, held)
            QApplication.processEvents()

    return press


@pytest.fixture
def save_to(host, settle, monkeypatch):
    """Triggers an action, answers its file dialog, and waits for the file."""

    def save_to(action, path):
        monkeypatch.setattr(host, "ask_save", lambda *args: path)
        action.trigger()
        settle(host)
        return path

    return save_to


@pytest.fixture
def without_row(demo_result):
    """The demo as another run would find it: one source gone, and the rest a little off."""

    def without_row(gone):
        rows = [row for row in demo_result.rows if row is not gone]
        moved = (replace(row, id=n, x=row.x + 0.4) for n, row in enumerate(rows, 1))
        return replace(demo_result, rows=tuple(moved))

    return without_row
