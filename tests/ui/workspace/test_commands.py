"""The commands that every kind of result has, on a night."""

import re
from copy import copy

import numpy as np
import pytest
from astropy.io import fits
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMenu, QPlainTextEdit

from tests.desk_support import samp_listener
from tests.ui.driving import LEFT, choose, click, press, type_into
from translient_gui.pipelines.sequence import run
from translient_gui.ui.workspace.overrides import OverridesDialog


def test_any_command_is_found_by_its_words(view):
    press("Ctrl+K")
    type_into(view.dialog.search, "fits header")
    view.settle()
    assert "OBJECT   = RW Test" in view.dialog.findChild(QPlainTextEdit).toPlainText()
    view.dialog.close()


def test_a_row_has_a_context_menu(view):
    table = view.list.table
    table.customContextMenuRequested.emit(table.viewport().rect().topLeft())
    (menu,) = (each for each in view.view.findChildren(QMenu) if each.isVisible())
    entry = menu.actionGeometry(view.commands["label_bogus"]).center()
    QTest.mouseClick(menu, LEFT, pos=entry)
    assert view.cells("label") == ["bogus", ""]


def test_the_controls_show_and_change_what_is_searched(
    view, window, folder, searched, settle, monkeypatch
):
    used, warned = [], []
    view.host.warned.connect(warned.append)
    monkeypatch.setattr(
        run, "sequence", lambda _, settings, **named: used.append(settings) or copy(searched)
    )
    type_into(view.controls.threshold, "7,0")
    settle(view.host)
    assert [settings.threshold for settings in used] == [7]
    type_into(view.controls.threshold, "2")
    assert "stays at 7: “2”" in warned[-1] and window.banner.isVisible()
    assert view.controls.threshold.value() == 7 and len(used) == 1
    view.view.setFocus()
    press("Ctrl+,")
    dialog = view.window.findChild(OverridesDialog)
    dialog.numbers["gain"].setText("2.5")
    click(dialog.apply)
    settle(view.host)
    window.activateWindow()
    view.come_back()
    press("Ctrl+Z")
    settle(view.host)
    assert (used[-1].gain, used[-1].threshold) == (None, 7)
    press("Ctrl+Y")
    settle(view.host)
    window.open([folder])
    settle(view.host)
    assert (used[-1].gain, used[-1].threshold, view.controls.threshold.value()) == (2.5, 7, 7)
    assert view.commands["overrides"].iconText() == "Overrides: 1 set"


def test_the_gallery_and_select_all_label_every_object(view, qtbot):
    press("G")
    gallery, rows = view.view.frame_panels.panel("gallery"), view.visible_rows()
    qtbot.waitUntil(
        lambda: all(len(gallery.pictures(e)) == 3 for e in view.listing.shown), timeout=30_000
    )
    assert gallery.isVisible() and gallery.model.rowCount() == len(rows) > 1
    press("Right")
    assert view.selected is rows[1]
    press("Ctrl+A")
    assert len({index.row() for index in gallery.grid.selectedIndexes()}) == len(rows)
    press("U")
    assert {view.label_of(row) for row in rows} == {"unsure"}
    press("W")
    assert view.view.row_panels.front == "why"


def test_the_report_regions_maps_and_samp(view, window, settle, tmp_path, monkeypatch):
    mover = view.selected
    truth = view.result.series.wcs.pixel_to_world_values(mover.x, mover.y)
    press("M")
    view.select(mover)
    for command, name in (
        ("save_report", "r.html"),
        ("sky_regions", "s.reg"),
        ("save_maps", "m.fits"),
    ):
        view.save(command, tmp_path / name)
    report, regions = ((tmp_path / name).read_text("utf-8") for name in ("r.html", "s.reg"))
    assert "labelled mover" in report and "[mover]" in regions
    assert report.count("<img") == 5 * len(view.visible_rows())
    for pattern, text in ((r"ICRS (\S+) ([^)]+)", report), (r"circle\((\S+?),(\S+?),", regions)):
        place = [float(angle) for angle in re.search(pattern, text).groups()]
        assert place == pytest.approx(np.ravel(truth), abs=2e-6)
    s = fits.getdata(tmp_path / "m.fits", "S")
    assert np.abs(s).max() >= 0.9 * abs(mover.measurements[view.epoch].s)
    with samp_listener(monkeypatch, tmp_path) as received:
        choose(window, "File", "Send over SAMP", "Table")
        choose(window, "File", "Send over SAMP", "Frames")
        press("Shift+P")
        settle(view.host)
        messages = dict(received.get(timeout=60) for _ in range(6))
        view.view.sending.shut_down()
    x, y = mover.at(view.result.series.clock[view.epoch])
    ra, _ = view.result.series.wcs.pixel_to_world_values(x, y)
    assert float(messages["coord.pointAt.sky"]["ra"]) == pytest.approx(ra, abs=1e-6)
    assert int(messages["table.highlight.row"]["row"]) == 0
    assert {"image.load.fits", "table.load.votable"} <= set(messages)
