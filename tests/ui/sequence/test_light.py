"""The light curve's page, by real clicks and keys."""

from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests.pipelines.sequence.night import START, STEADY
from tests.ui.driving import click, click_sky, press
from translient_gui.model.marks import Edit
from translient_gui.model.notice import has_code
from translient_gui.review.sequence import edits
from translient_gui.review.sequence.reports import review_of
from translient_gui.review.sequence.scenes import summary
from translient_gui.review.store import ReviewStore


def choose(box, text):
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)


def test_time_scales_and_the_lower_panel(view):
    press("Down")
    page = view.plots.curve
    assert page.light.series[0][1][:3] == pytest.approx([0, 0.5, 1], abs=0.01)
    choose(page.scale, "JD")
    assert page.light.series[0][1][0] == pytest.approx((START + 2400000.5) % 1, abs=1e-3)
    choose(page.shown, "Check star")
    assert 0 < np.nanstd(page.beneath.series[0][2]) < 0.03
    click(page.minimum)
    assert "no minimum" in page.note.text()  # Eight points of a wave are no single dip.


def test_a_point_is_removed_and_restored(view, settle):
    press("Down")
    page = view.plots.curve
    view.go_to(3)
    for removed in (True, False):
        click(page.remove)
        settle(view.host)
        assert view.selected.measurements[3].removed == removed
        assert np.isnan(page.light.series[0][2][3]) == removed


def test_clicks_on_the_field_edit_the_ensemble(view, settle):
    press("Down")
    before, rows = view.result.ensemble, len(view.result.rows)
    view.comparison.toggle.trigger()
    click_sky(view.stage.field.view, *before.comparisons[0])
    settle(view.host)
    assert view.result.ensemble.comparisons == before.comparisons[1:]
    assert view.selected.estimator != "difference"
    view.comparison.automatic.trigger()
    settle(view.host)
    assert (view.result.ensemble, len(view.result.rows)) == (before, rows)


def test_edits_come_back_with_the_frames_and_go_with_a_copy(
    window, view, folder, settle, tmp_path, monkeypatch
):
    def reopened(path):
        window.open([path])
        settle(view.host)
        return [sorted(curve.removed) for curve in view.result.curves], view.result.ensemble

    press("Down")
    automatic = view.result.ensemble
    for index in (3, 4, 3):
        view.go_to(index)
        click(view.plots.curve.remove)
        settle(view.host)
    view.comparison.toggle.trigger()
    click_sky(view.stage.field.view, *automatic.comparisons[0])
    settle(view.host)
    own = view.result.ensemble
    assert own.edited and reopened(folder) == ([[], [4]], own)
    assert "1 point removed, your own comparison stars" in summary(view.result)

    view.labeller.labels.store.save_copy(copy := tmp_path / "sent.review")
    view.comparison.automatic.trigger()
    settle(view.host)
    assert reopened(folder) == ([[], [4]], automatic)
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "another observer"))
    assert reopened(copy) == ([[], [4]], own)


def test_a_rejected_object_and_a_clicked_star_get_their_removed_points_back(searched):
    def removed(row):
        return [index for index, point in enumerate(row.measurements) if point.removed]

    clicked, hidden = searched.with_place(STEADY.x, STEADY.y), searched.rejected_rows[0]
    lines = [
        edits.point_edit(clicked, clicked.rows[-1], 1, True),
        replace(edits.point_edit(searched, hidden, 2, True), time=1),
        Edit(2, "comparison", -50.0, -50.0),
    ]
    ReviewStore(review_of(searched)).add(lines)
    reopened = edits.with_saved_edits(searched)
    assert {row.id: removed(row) for row in reopened.rows} == {1: [], 2: [], hidden.id: [2]}
    assert removed(edits.with_saved_points(clicked).rows[-1]) == [1]
    assert has_code(reopened.notices[-1], "ensemble_unused") and not reopened.ensemble.edited
