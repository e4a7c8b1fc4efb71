from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from tests.ui.conftest import PATIENCE_MS
from tests.ui.driving import LEFT, click
from translient_gui.teach.experiment import run_experiment
from translient_gui.teach.setup import PRESETS, Setup
from translient_gui.ui.fit.dialog import FitDialog


@pytest.fixture
def open_fit(host):
    opened = []

    def open_fit(setup, **changes):
        shown = run_experiment(setup, 1)
        pair = replace(shown.pair, **changes)
        opened.append(FitDialog(host, pair, shown.candidate, truth=setup.simulation.source))
        opened[-1].show()
        return opened[-1]

    yield open_fit
    for dialog in opened:
        dialog.close()


def tick(box):
    QTest.mouseClick(box, LEFT, pos=QPoint(6, box.height() // 2))


def test_a_degenerate_fit_says_so_and_offers_two_cures(open_fit, host, settle):
    dialog = open_fit(Setup.of_paper(8))
    settle(host)
    assert dialog.notice.text().startswith("Degenerate")
    assert [row[1] for row in dialog.numbers.rows[1:]] == ["not determined"] * 4
    assert [row[3] for row in dialog.numbers.rows[1:]] == ["2", "0", "2", "3"]
    assert len(dialog.sampled.corner.outlines) == 6

    click(dialog.linearise)
    assert dialog.form == "linearised" and not dialog.notice.isVisible()
    assert float(dialog.numbers.rows[2][1].split()[0]) == pytest.approx(10, abs=3)

    QTest.keyClick(dialog.forms, Qt.Key.Key_Home)
    tick(dialog.use_images)
    tick(dialog.fix_centre)
    settle(host)
    assert not dialog.notice.isVisible() and dialog.status.text().startswith("Converged")
    assert [row[0] for row in dialog.numbers.rows[-2:]] == ["x (px)", "y (px)"]
    assert dialog.sampled.posterior.intervals[1] == pytest.approx([2, 0, 2, 3, 32, 32], abs=0.6)
    assert dialog.models.rows[-1][::3] == ["Moved and varied", "100%"]


def test_cancel_keeps_the_best_fit_and_the_run_can_start_again(open_fit, host, settle):
    dialog = open_fit(Setup.of_paper(7))
    settle(host)
    click(dialog.run)
    assert dialog.bar.isVisible() and dialog.run.text() == "Cancel"
    click(dialog.run)
    assert not host.busy and dialog.sampled is None and dialog.status.text() == "Cancelled."
    assert float(dialog.numbers.rows[1][1].split()[0]) == pytest.approx(12, abs=2)
    click(dialog.run)
    settle(host)
    assert dialog.sampled.posterior.chain.shape == (650, 100, 4)


def test_a_source_without_a_shift_is_fitted_and_drawn(open_fit, qtbot):
    dialog = open_fit(PRESETS["A supernova"])
    tick(dialog.use_images)
    QTest.keyClick(dialog.forms, Qt.Key.Key_Down)
    qtbot.waitUntil(lambda: dialog.sampled is not None, timeout=PATIENCE_MS)
    assert "no shift" in dialog.notice.text() and dialog.numbers.rows[1][1] == "not determined"
    assert np.isfinite(dialog.sampled.posterior.intervals).all() and not dialog.grab().isNull()


def test_a_failure_is_one_sentence_in_the_dialog(open_fit, host, settle):
    dialog = open_fit(Setup(), new=np.full((64, 64), np.nan, np.float32))
    settle(host)
    assert "no finite pixels" in dialog.status.text() and not dialog.bar.isVisible()
