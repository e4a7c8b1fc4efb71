"""The light curve's page, by real clicks and keys."""

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.pipelines.sequence.night import START, STEADY
from tests.ui.driving import click, click_sky, press


def choose(box, text):
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)


def test_time_scales_and_the_lower_panel(view):
    press("Down")
    page = view.panel("light_curve")
    assert page.light.series[0][1][:3] == pytest.approx([0, 0.5, 1], abs=0.01)
    choose(page.scale, "JD")
    assert page.light.series[0][1][0] == pytest.approx((START + 2400000.5) % 1, abs=1e-3)
    choose(page.shown, "Check star")
    assert 0 < np.nanstd(page.beneath.series[0][2]) < 0.03
    click(page.minimum)
    assert "no minimum" in page.note.text()  # Eight points of a wave are no single dip.


def test_a_point_is_removed_and_restored(view, settle):
    press("Down")
    page = view.panel("light_curve")
    view.go_to(3)
    for removed in (True, False):
        click(page.remove)
        settle(view.host)
        assert view.selected.measurements[3].removed == removed
        assert np.isnan(page.light.series[0][2][3]) == removed


def test_clicks_on_the_field_edit_the_ensemble(view, settle):
    press("Down")
    before, rows = view.result.ensemble, len(view.result.rows)
    click(view.panel("stars").pick)
    click_sky(view.field.view, *before.comparisons[0])
    settle(view.host)
    assert view.result.ensemble.comparisons == before.comparisons[1:]
    assert [line.title for line in view.panel("stars").lines][:2] == ["C2", "C3"]
    assert view.selected.estimator != "difference"
    click(view.panel("stars").automatic)
    settle(view.host)
    assert (view.result.ensemble, len(view.result.rows)) == (before, rows)


def test_edits_can_be_undone_and_come_back_with_the_frames(view, folder):
    def edits():
        view.settle()
        return [sorted(curve.removed) for curve in view.result.curves], view.result.ensemble

    press("Down")
    page, automatic = view.panel("light_curve"), view.result.ensemble
    for index in (3, 4, 3):
        view.go_to(index)
        click(page.remove)
        view.settle()
    click(view.panel("stars").pick)
    click_sky(view.field.view, *automatic.comparisons[0])
    own = edits()[1]
    press("Ctrl+Z")
    assert own.edited and edits() == ([[], [4]], automatic)
    press("Ctrl+Z")
    assert edits() == ([[], [3, 4]], automatic)
    press("Ctrl+Y", "Ctrl+Y")
    view.open(folder)
    assert edits() == ([[], [4]], own)


def test_a_hidden_row_and_a_clicked_star_get_their_removed_points_back(view, folder):
    hidden = view.result.rejected_sources[0]
    view.select(hidden)
    view.go_to(2)
    click(view.panel("light_curve").remove)
    view.settle()
    view.workspace.marking.add_row((STEADY.x, STEADY.y, 0.0, 0.0))
    view.settle()
    view.go_to(1)
    click(view.panel("light_curve").remove)
    view.settle()
    clicked = view.selected.id
    view.open(folder)
    curves = zip(view.result.rows, view.result.curves, strict=True)
    removed = {row.id: sorted(curve.removed) for row, curve in curves}
    assert removed == {1: [], 2: [], hidden.id: [2], clicked: [1]}
