import threading

import numpy as np
import pytest
from astropy.io import fits
from PyQt6.QtCore import Qt

from tests.alert_packets import stamps, write_alert
from tests.sky import expose, scene
from translient_gui.model.errors import Cancelled
from translient_gui.review.searched.subjects import PairSubject
from translient_gui.ui.workspace import audit_line as line
from translient_gui.ui.workspace.audit_dialog import AuditDialog

PATIENCE_MS = 120_000


@pytest.fixture(autouse=True)
def no_automatic_audit(monkeypatch):
    """Here it is on, as it is for a user."""
    monkeypatch.setattr(line, "REST_MS", 10)


@pytest.fixture
def frames(tmp_path):
    sky = scene((400, 400), 160, faintest=3e4)
    paths = [tmp_path / f"{number}.fits" for number in range(3)]
    for number, path in enumerate(paths):
        fits.writeto(path, expose(sky, seed=number, shift=(9 * number, 0)))
    return paths


class Endless:
    """In place of the audit: it reports until it is cancelled."""

    def __init__(self):
        self.results, self.steps, self.cancelled = [], 0, 0

    def __call__(self, result, frames, progress):
        self.results.append(result)
        try:
            while not threading.Event().wait(0.002):
                progress("Planting", 0.5)
                self.steps += 1
        except Cancelled:
            self.cancelled += 1
            raise


@pytest.fixture
def endless(monkeypatch):
    monkeypatch.setattr("translient_gui.pipelines.audit.run.audit", stand_in := Endless())
    return stand_in


def click(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def test_an_empty_list_gets_its_sentence_and_the_curves_are_a_click_away(
    qtbot, seat, window, frames
):
    window.open(frames[:2])
    pair, audit = seat, window.view.audit
    qtbot.waitUntil(lambda: pair.result is not None, timeout=PATIENCE_MS)
    result, pixels = pair.result, pair.result.new.copy()
    qtbot.waitUntil(lambda: audit.audited is not None, timeout=PATIENCE_MS)
    assert audit.text.isVisible()
    assert audit.text.text().startswith("Searched ")
    assert "new sources above" in audit.text.text()
    assert (pair.result, pair.visible_rows()) == (result, [])
    np.testing.assert_array_equal(pair.result.new, pixels)
    assert not window.status.progress.isVisible()

    click(qtbot, audit.button)
    dialog = window.findChild(AuditDialog)
    assert dialog.isVisible()
    assert [bool(plot.listDataItems()) for plot in dialog.curves.values()] == [True] * 3
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)

    pair.controls.threshold.setValue(9)
    qtbot.waitUntil(lambda: pair.result is not result, timeout=PATIENCE_MS)
    assert "Searched" not in audit.text.text()


def test_a_new_search_cancels_it_and_so_does_closing(qtbot, seat, window, frames, endless):
    window.open(frames[:2])
    qtbot.waitUntil(lambda: endless.steps > 0, timeout=PATIENCE_MS)
    window.open(frames[1:])
    qtbot.waitUntil(lambda: len(endless.results) == 2, timeout=PATIENCE_MS)
    assert (endless.cancelled, endless.results[1]) == (1, seat.result)
    window.close()
    assert endless.cancelled == 2


def test_it_starts_again_after_a_search_that_failed(qtbot, window, frames, endless, tmp_path):
    window.open(frames[:2])
    qtbot.waitUntil(lambda: endless.steps > 0, timeout=PATIENCE_MS)
    window.workspace.searching.open(PairSubject(frames[0], tmp_path / "gone.fits"))
    qtbot.waitUntil(lambda: len(endless.results) == 2, timeout=PATIENCE_MS)
    assert endless.results[0] is endless.results[1]


def test_it_stands_still_during_the_user_s_own_work(qtbot, window, frames, endless):
    window.open(frames[:2])
    qtbot.waitUntil(lambda: endless.steps > 0, timeout=PATIENCE_MS)
    release = threading.Event()
    window.host.worker().submit(lambda task: release.wait(60), lambda _: None)
    steps = endless.steps
    qtbot.wait(150)
    held = endless.steps
    release.set()
    assert held <= steps + 1
    qtbot.waitUntil(lambda: endless.steps > held + 5, timeout=PATIENCE_MS)
    assert endless.cancelled == 0


def test_stop_and_the_switch_leave_it_unaudited_until_asked(qtbot, window, frames, endless, settle):
    audit = window.view.audit
    window.open(frames[:2])
    qtbot.waitUntil(lambda: endless.steps > 0, timeout=PATIENCE_MS)
    click(qtbot, audit.button)
    qtbot.waitUntil(lambda: endless.cancelled == 1, timeout=PATIENCE_MS)
    assert audit.text.text().startswith("Not audited")
    audit.commands["auto_audit"].trigger()
    assert window.host.preferences.value("audit/pair", type=bool) is False
    window.open(frames[1:])
    window.host.wait()
    assert (len(endless.results), audit.button.text()) == (1, "Audit")
    click(qtbot, audit.button)
    qtbot.waitUntil(lambda: len(endless.results) == 2, timeout=PATIENCE_MS)


def test_a_queue_item_is_audited_only_once_the_user_rests(
    qtbot, seat, window, endless, tmp_path, monkeypatch
):
    monkeypatch.setattr(line, "QUEUE_REST_MS", 10 * PATIENCE_MS)
    window.open([write_alert(tmp_path / f"{n}.avro", stamps(0, 2e4, n)) for n in range(2)])
    qtbot.waitUntil(lambda: seat.result is not None, timeout=PATIENCE_MS)
    first = seat.result
    qtbot.wait(100)
    monkeypatch.setattr(line, "QUEUE_REST_MS", 10)
    qtbot.keyClick(window.view, Qt.Key.Key_BracketRight)
    qtbot.waitUntil(lambda: bool(endless.results), timeout=PATIENCE_MS)
    assert endless.results == [seat.result] != [first]


def test_a_sequence_is_audited_once_whole_and_not_again_for_a_click(
    qtbot, seat, window, frames, endless
):
    window.open(frames)
    qtbot.waitUntil(lambda: endless.steps > 0, timeout=PATIENCE_MS)
    view = seat
    assert (len(endless.results[0].frames), view.view.audit.isVisible()) == (3, True)
    rows = len(view.result.rows)
    view.workspace.marking.click(200, 200)
    qtbot.waitUntil(lambda: len(view.result.rows) > rows, timeout=PATIENCE_MS)
    assert (len(endless.results), endless.cancelled) == (1, 0)


def test_frames_that_have_gone_are_named_beside_the_list(qtbot, window, frames):
    audit = window.view.audit
    window.workspace.result_changed.connect(lambda: frames[0].unlink())
    window.open(frames[:2])
    qtbot.waitUntil(lambda: audit.text.text().startswith("Not audited."), timeout=PATIENCE_MS)
    assert "0.fits" in audit.text.text()
    assert not window.banner.isVisible()
