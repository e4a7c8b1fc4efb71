import numpy as np
import pytest
from astropy.table import Table
from PyQt6.QtCore import Qt

from tests.star_fields import simulated_stars
from tests.ui.driving import type_into
from translient_gui.model.settings import Settings
from translient_gui.simulate.sky import demo_sky


def solve_with(qtbot, settle, view, dialog, columns, folder):
    Table(columns).write(folder / "stars.csv", overwrite=True)
    dialog.file.clear()
    qtbot.keyClicks(dialog.file, str(folder / "stars.csv"))
    qtbot.mouseClick(dialog.start, Qt.MouseButton.LeftButton)
    settle(view.host)


def test_a_pair_keeps_its_result_on_the_wrong_sky_and_is_solved_on_the_right(
    qtbot, settle, pair, tmp_path
):
    stars, before = simulated_stars(demo_sky()), pair.result
    pair.commands["solve"].trigger()
    dialog = pair.view.dialogs.solving
    wrong = stars | {"ra": np.random.default_rng(0).permutation(stars["ra"])}
    solve_with(qtbot, settle, pair, dialog, wrong, tmp_path)
    assert pair.result is before
    assert "match none in stars.csv" in dialog.problem.text()
    solve_with(qtbot, settle, pair, dialog, stars, tmp_path)
    plate = pair.result.plate
    assert f"rms {plate.rms:.2f} px" in dialog.summary.text()
    assert "Zero point" in dialog.summary.text()
    assert len(dialog.residuals.plotItem.listDataItems()[0].xData) == len(plate.points) > 50
    qtbot.keyClicks(dialog.near, "north")
    qtbot.keyClick(dialog.near, Qt.Key.Key_Return)
    assert "is not a place on the sky" in dialog.problem.text()
    dialog.close()


def test_a_sequence_is_solved_without_a_new_search(qtbot, settle, seat, tmp_path, monkeypatch):
    sky = demo_sky(shape=(256, 320))
    frames = [sky.expose(0.4 * number) for number in range(3)]
    monkeypatch.setattr("translient_gui.review.searched.subjects.simulated_night", lambda: frames)
    view, host = seat, seat.host
    view.window.use_settings(Settings(max_rate=0))
    view.run("simulated")
    before = view.result
    view.commands["solve"].trigger()
    solve_with(qtbot, settle, view, view.view.dialogs.solving, simulated_stars(sky), tmp_path)
    assert view.result.series.archive is before.series.archive
    assert view.result.plate.scale == pytest.approx(0.8, rel=1e-3)
    assert "median of 3 frames" in view.view.dialogs.solving.summary.text()
    view.view.dialogs.solving.close()
    type_into(view.controls.threshold, "8")
    settle(host)
    assert view.result.series.settings.threshold == 8
    assert view.result.plate.scale == pytest.approx(0.8, rel=1e-3)
