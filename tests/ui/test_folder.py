"""A folder of several targets, the offer of calibration, and a lone frame."""

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from tests import observatory as obs
from tests.ui.driving import LEFT, click, drop, press
from translient_gui.model.candidate import LISTED
from translient_gui.model.settings import Settings
from translient_gui.ui.launch import main


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    return obs.night(tmp_path_factory.mktemp("observatory") / "night")


def test_the_user_picks_a_target_unticks_a_frame_and_calibrates(seat, window, night, settle):
    window.use_settings(Settings(max_rate=0))
    drop(window, night)
    settle(window.host)
    page = window.tab
    assert "2 targets; 1 bias, 2 darks and 2 flats" in page.summary.text()
    assert page.frames.topLevelItemCount() == 2
    second = page.targets.visualItemRect(page.targets.item(1)).center()
    QTest.mouseClick(page.targets.viewport(), LEFT, pos=second)
    assert "1 bias, 1 dark and 1 flat" in page.calibrate.text()
    page.frames.setCurrentItem(page.frames.topLevelItem(0).child(2))
    QTest.keyClick(page.frames, Qt.Key.Key_Space)
    QTest.keyClick(page.calibrate, Qt.Key.Key_Space)
    press("Return")
    settle(window.host)
    view, bar = seat, seat.view.frames_bar
    assert [shot.name for shot in view.result.frames] == ["img_0.fits", "img_1.fits"]
    assert "night" in window.windowTitle() and "flat in R" in bar.message.text()

    click(bar.switch)
    window.host.wait()
    assert len(view.result.frames) == 2 and not view.result.series.settings.flat
    assert bar.switch.text() == "Calibrate"
    seat.run("choose_frames")
    assert window.tab is page and len(page.ticked()) == 2
    click(page.back)
    assert window.tab is seat.view


def test_calibration_is_offered_before_the_search(seat, window, night):
    window.use_settings(Settings(max_rate=0))
    drop(window, night / "lights/RR Lyr")
    seat.settle()
    assert seat.result is None and "1 flat" in window.tab.calibrate.text()
    QTest.keyClick(window.tab.calibrate, Qt.Key.Key_Space)
    press("Return")
    seat.settle()
    assert "3 frames calibrated" in seat.view.frames_bar.message.text()
    seat.open(night / "lights/RR Lyr")
    assert window.tab is seat.view and seat.result.series.settings.flat


def test_a_lone_frame_is_shown_and_its_pair_can_be_calibrated(seat, window, night, settle):
    first, second = (night / f"lights/M 31/R/img_{n}.fits" for n in (0, 1))
    drop(window, first)
    settle(window.host)
    assert window.tab.field.view.image.isVisible() and "img_0.fits" in window.windowTitle()
    drop(window, second)
    window.host.wait()
    assert window.tab is seat.view
    assert [row for row in seat.result.rows if row.verdict in LISTED]
    click(seat.view.frames_bar.switch)
    settle(window.host)
    assert not [row for row in seat.result.rows if row.verdict in LISTED]
    assert "flat in R" in seat.view.frames_bar.message.text()


@pytest.mark.parametrize("given", [["in/frame.png", "ref.fits"], ["in"]])
def test_a_screenshot_never_replaces_an_input(tmp_path, monkeypatch, capsys, given):
    monkeypatch.chdir(tmp_path)
    obs.light(tmp_path / "ref.fits")
    before = (frame := obs.light(tmp_path / "in/frame.png", 1)).read_bytes()
    with pytest.raises(SystemExit, match="2"):
        main([*given, "--screenshot", "in/frame.png"])
    assert "one of the inputs" in capsys.readouterr().err
    assert frame.read_bytes() == before
