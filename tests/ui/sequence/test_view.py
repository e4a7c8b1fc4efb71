"""The sequence tab, by real clicks and keys."""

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
from translient_gui.ui.sequence import session


def click_cell(table, row):
    QTest.mouseClick(
        table.viewport(), LEFT, pos=table.visualRect(table.model().index(row, 1)).center()
    )


def click_point(plot, series, index):
    box, x, y = plot.series[series]
    place = plot.mapFromScene(box.mapViewToScene(QPointF(x[index], y[index])))
    QTest.mouseMove(plot.viewport(), place)
    QTest.mouseClick(plot.viewport(), LEFT, pos=place)


def click_tab(tabs, page):
    QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(tabs.indexOf(page)).center())


def test_a_dropped_folder_fills_as_its_frames_finish(window, folder, settle):
    view, sizes = window.show_tab("sequence"), []
    view.session.changed.connect(lambda: sizes.append(len(view.result.frames)))
    drop(window, folder)
    settle(window.host)
    assert sizes[:3] == [2, 3, 4]
    assert [row.verdict for row in view.visible_rows()] == ["mover", "variable"]
    assert [row.call for row in view.side.frames.rows][::5] == ["reference", "skipped"]
    assert "6.fits is cloudy" in view.side.notes.toPlainText()
    assert "MOTION" in view.stage.card.text()
    assert not window.banner.isVisible()


def test_a_cancelled_search_does_not_claim_that_nothing_changed(window, folder, qtbot, monkeypatch):
    cancelled = threading.Event()

    def held_up(*given, partial, **named):
        def wait(result):
            partial(result)
            cancelled.wait(PATIENCE_MS / 1000)

        return run.sequence(*given, partial=wait, **named)

    monkeypatch.setattr(session, "sequence", held_up)
    view = window.show_tab("sequence")
    window.open([folder])
    qtbot.waitUntil(lambda: view.result is not None, timeout=PATIENCE_MS)
    assert "appear as the frames come in" in view.side.hint.text()
    press("Esc")
    cancelled.set()
    assert "cut short" in view.side.hint.text()
    assert "cut short" in view.stage.card.text()


def test_keys_timeline_list_and_plot_all_choose_the_frame(view, settle):
    timeline, stage = view.player.timeline, view.stage
    QTest.mouseClick(timeline, LEFT, pos=timeline.point_of(4).toPoint())
    assert stage.index == 4
    press("Right")
    assert view.player.caption.text() == "7 of 9   2025-11-21 03:00:00 UTC"
    press("Left")
    press("Left")
    assert stage.index == 3
    click_cell(view.side.frames, 8)
    assert stage.index == 7
    click_point(view.plots.shift, 1, 2)
    settle(view.host)
    assert stage.index == 2
    assert np.array_equal(stage.field.panels.s, view.result.comparisons.maps(2).s)
    assert (stage.field.selected.x, stage.field.selected.y) == pytest.approx(MOVER.at(1), abs=0.2)


def test_play_loops_on_steady_scales_and_blink_gives_the_layer_back(view, qtbot):
    stage = view.stage
    view.go_to(6)
    press("P")
    scales = stage.strip.scales
    qtbot.waitUntil(lambda: stage.index < 6, timeout=PATIENCE_MS)
    assert stage.strip.scales == scales
    view.go_to(3)
    press("3")
    press("Space")
    assert not view.player.commands["play"].isChecked()
    assert stage.field.view.layer == "ref"
    assert np.array_equal(stage.strip.panels.new, stage.strip.panels.ref)
    qtbot.waitUntil(lambda: stage.field.view.layer == "new", timeout=PATIENCE_MS)
    press("Space")
    assert stage.field.view.layer == "d"
    assert not np.array_equal(stage.strip.panels.new, stage.strip.panels.ref)


def test_cutouts_stay_on_the_sky_or_follow_the_mover(view):
    def middle(index):
        view.go_to(index)
        left, bottom, right, top = view.stage.strip.views["d"].bounds()
        return (left + right) / 2, (bottom + top) / 2

    assert middle(1) == middle(7)
    press("Shift+F")
    assert middle(1) == pytest.approx(MOVER.at(0.5), abs=0.2)
    assert middle(7) == pytest.approx(MOVER.at(4), abs=0.2)


def test_a_variable_has_true_magnitudes_and_a_period(view, settle):
    press("Down")
    curve, period = view.plots.curve, view.plots.period
    assert view.plots.currentWidget() is curve
    view.window().grab()
    axis = curve.light.getAxis("left")
    assert axis.autoSIPrefixScale == 1
    assert 0.3 < np.ptp(axis.range) < 0.7
    click_point(curve.light, 0, 4)
    assert view.stage.index == 4
    click_tab(view.plots, period)
    settle(view.host)
    assert period.period.value() == pytest.approx(2 * np.pi / 2.5, rel=0.03)
    view.window().grab()
    assert period.power.getAxis("left").autoSIPrefixScale == 1
    click(period.double)
    assert period.folded.series[0][1][-1] == pytest.approx(4 / (4 * np.pi / 2.5), rel=0.03)


def test_a_click_measures_any_place_once(view, settle):
    for _ in range(2):
        click_sky(view.stage.field.view, 20, 20)
        settle(view.host)
    assert len(view.result.rows) == 3
    assert (view.selected.x, view.selected.y) == pytest.approx((20, 20), abs=3)
    assert "NOTHING HERE\nBelow 5σ in this frame" in view.stage.card.text()


def test_another_reference_keeps_the_object(view, settle):
    click_cell(view.side.objects, 1)
    box = view.side.reference
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText("4.fits"), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    settle(view.host)
    assert (view.selected.x, view.selected.y) == pytest.approx(PULSATOR.at(0), abs=0.5)
    assert view.side.frames.rows[3].call == "reference"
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
    labels = [again.tab.labeller.label_of(row) for row in again.tab.result.rows]
    again.close()
    assert labels == ["mover", "bogus"]


def test_it_fits_a_small_screen_and_explains_its_controls(view, window):
    assert (window.width(), window.height()) == (1366, 768)
    for table in (view.side.objects, view.side.frames):
        assert table.horizontalScrollBar().maximum() == 0
    controls = view.findChildren((QAbstractButton, QAbstractSpinBox, QComboBox))
    assert [c for c in controls if c.isVisible() and not c.toolTip()] == []
