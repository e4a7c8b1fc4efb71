"""A night in the window, by real clicks and keys."""

import threading

import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox

from tests.pipelines.sequence.night import MOVER, PULSATOR
from tests.ui.conftest import PATIENCE_MS
from tests.ui.driving import LEFT, click, click_sky, drop, press
from translient_gui.pipelines.sequence import run


def click_cell(table, row):
    QTest.mouseClick(
        table.viewport(), LEFT, pos=table.visualRect(table.model().index(row, 1)).center()
    )


def click_point(plot, series, index):
    box, x, y = plot.series[series]
    place = plot.mapFromScene(box.mapViewToScene(QPointF(x[index], y[index])))
    QTest.mouseMove(plot.viewport(), place)
    QTest.mouseClick(plot.viewport(), LEFT, pos=place)


def test_a_dropped_folder_fills_as_its_frames_finish(seat, window, folder, settle):
    view, sizes = seat, []
    view.workspace.result_changed.connect(lambda: sizes.append(len(view.result.frames)))
    drop(window, folder)
    settle(window.host)
    assert sizes[:3] == [2, 3, 4]
    assert [row.verdict for row in view.visible_rows()] == ["mover", "variable"]
    assert [cells[1] for cells in view.panel("frames").table.cells][::5] == ["reference", "skipped"]
    assert "6.fits is cloudy" in view.view.frames_bar.warning.text()
    assert "call is motion" in view.card.text()
    assert not window.banner.isVisible()


def test_a_cancelled_search_does_not_claim_that_nothing_changed(
    seat, window, folder, qtbot, monkeypatch
):
    search, cancelled = run.sequence, threading.Event()

    def held_up(*given, partial, **named):
        def wait(result):
            partial(result)
            cancelled.wait(PATIENCE_MS / 1000)

        return search(*given, partial=wait, **named)

    monkeypatch.setattr(run, "sequence", held_up)
    view = seat
    window.open([folder])
    qtbot.waitUntil(lambda: view.result is not None, timeout=PATIENCE_MS)
    assert "appear as the frames come in" in view.list.hint.text()
    press("Esc")
    cancelled.set()
    assert "cut short" in view.list.hint.text()
    assert "cut short" in view.card.text()


def test_keys_timeline_list_and_plot_all_choose_the_frame(view, settle):
    timeline = view.view.player.timeline
    QTest.mouseClick(timeline, LEFT, pos=timeline.point_of(4).toPoint())
    assert view.epoch == 4
    press("Right")
    assert view.view.player.caption.text() == "7 of 9   2025-11-21 03:00:00 UTC"
    press("Left")
    press("Left")
    assert view.epoch == 3
    click_cell(view.panel("frames").table, 8)
    view.panel("field")
    assert view.epoch == 7
    click_point(view.panel("shift").plot, 1, 2)
    settle(view.host)
    assert view.epoch == 2
    assert np.array_equal(view.field.panels.s, view.result.comparisons.maps(2).s)
    assert (view.field.selected.x, view.field.selected.y) == pytest.approx(MOVER.at(1), abs=0.2)


def test_play_loops_on_steady_scales_and_blink_gives_the_layer_back(view, qtbot):
    view.go_to(6)
    press("P")
    scales = view.strip.scales
    qtbot.waitUntil(lambda: view.epoch < 6, timeout=PATIENCE_MS)
    assert view.strip.scales == scales
    view.go_to(3)
    press("3")
    press("Space")
    assert not view.view.player.commands["play"].isChecked()
    assert view.field.view.layer == "ref"
    assert np.array_equal(view.strip.panels.new, view.strip.panels.ref)
    qtbot.waitUntil(lambda: view.field.view.layer == "new", timeout=PATIENCE_MS)
    press("Space")
    assert view.field.view.layer == "d"
    assert not np.array_equal(view.strip.panels.new, view.strip.panels.ref)


def test_cutouts_stay_on_the_sky_or_follow_the_mover(view):
    def middle(index):
        view.go_to(index)
        left, bottom, right, top = view.strip.views["d"].bounds()
        return (left + right) / 2, (bottom + top) / 2

    assert middle(1) == middle(7)
    press("Shift+F")
    assert middle(1) == pytest.approx(MOVER.at(0.5), abs=0.2)
    assert middle(7) == pytest.approx(MOVER.at(4), abs=0.2)


def test_a_variable_has_true_magnitudes_and_a_period(view, settle):
    press("Down")
    assert view.view.row_panels.front == "light_curve"
    curve = view.panel("light_curve")
    view.window.grab()
    axis = curve.light.getAxis("left")
    assert axis.autoSIPrefixScale == 1
    assert 0.3 < np.ptp(axis.range) < 0.7
    click_point(curve.light, 0, 4)
    assert view.epoch == 4
    period = view.panel("period")
    settle(view.host)
    assert period.period.value() == pytest.approx(2 * np.pi / 2.5, rel=0.03)
    view.window.grab()
    assert period.power.getAxis("left").autoSIPrefixScale == 1
    click(period.double)
    assert period.folded.series[0][1][-1] == pytest.approx(4 / (4 * np.pi / 2.5), rel=0.03)


def test_a_click_measures_any_place_once(view, settle):
    for _ in range(2):
        click_sky(view.field.view, 20, 20)
        settle(view.host)
    assert len(view.result.rows) == 3
    assert (view.selected.x, view.selected.y) == pytest.approx((20, 20), abs=3)
    assert view.card.text().startswith("NOTHING HERE")


def test_another_reference_keeps_the_object(view, settle):
    view.click_row(1)
    box = view.panel("frames").reference
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText("4.fits"), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    settle(view.host)
    assert (view.selected.x, view.selected.y) == pytest.approx(PULSATOR.at(0), abs=0.5)
    assert view.panel("frames").table.cells[3][1] == "reference"
    assert view.selected.measurements[3].dmag == 0


def test_labels_come_back_with_the_frames(view, window, folder, settle):
    press("M")
    assert view.selected.verdict == "variable"
    press("U")
    press("Ctrl+Z")
    press("B")
    window.close()
    again = type(window)()
    again.open([folder])
    settle(again.host)
    labels = [entry.label for entry in again.workspace.listing.shown]
    again.close()
    assert labels == ["mover", "bogus"]


def test_it_fits_a_small_screen_and_explains_its_controls(view, window):
    assert (window.width(), window.height()) == (1366, 768)
    for table in (view.list.table, view.panel("frames").table):
        assert table.horizontalScrollBar().maximum() == 0
    controls = view.window.findChildren((QAbstractButton, QAbstractSpinBox, QComboBox))
    assert [c for c in controls if c.isVisible() and not c.toolTip()] == []
