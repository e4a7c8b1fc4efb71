"""What a sequence shares with a pair, by real clicks and keys."""

import re
from collections import defaultdict
from copy import copy

import numpy as np
import pytest
from astropy.io import fits

from tests.desk_support import samp_listener
from tests.ui.driving import choose, click, press, type_into
from translient_gui.ui.pair.overrides import OverridesDialog
from translient_gui.ui.sequence import session

SAME_MEANING = [
    {"jitter", "rejected"},
    {"save_table", "save_objects"},
    {"next_item", "next"},
    {"previous_item", "back"},
    {"label_mover", "moved"},
    {"label_variable", "varied"},
]
"""One thing, as two tabs name it."""


def test_each_key_has_one_meaning_and_both_tabs_export_alike(window):
    meanings, offered = defaultdict(set), {}
    for number, tab in enumerate(("pair", "sequence", "lab"), 1):
        press(f"Ctrl+{number}")
        entries = [entry for section in window.live_sections() for entry in section.entries]
        keys = [(key.toString(), c.name) for c, action in entries for key in action.shortcuts()]
        assert len(keys) == len(dict(keys)), f"a key does two things in {tab}"
        for key, name in keys:
            meanings[key].add(name)
        offered[tab] = {(c.menu, c.name) for c, _ in entries if re.match("File|Label", c.menu)}
    assert not {k: v for k, v in meanings.items() if len(v) > 1 and v not in SAME_MEANING}
    only_pairs = {name for _, name in offered["pair"] - offered["sequence"]}
    assert only_pairs == {"swap", "save_table", "queue_labels"}


def test_the_controls_show_and_change_what_is_searched(
    view, window, folder, searched, settle, monkeypatch
):
    used, warned = [], []
    view.host.warned.connect(warned.append)
    monkeypatch.setattr(
        session, "sequence", lambda _, settings, **named: used.append(settings) or copy(searched)
    )
    type_into(view.controls.threshold, "7,0")
    settle(view.host)
    assert [settings.threshold for settings in used] == [7]
    type_into(view.controls.threshold, "2")
    assert "stays at 7: “2”" in warned[-1] and window.banner.isVisible()
    assert view.controls.threshold.value() == 7 and len(used) == 1
    view.setFocus()
    press("Ctrl+,")
    dialog = view.findChild(OverridesDialog)
    dialog.numbers["gain"].setText("2.5")
    click(dialog.apply)
    settle(view.host)
    window.activateWindow()
    window.show_tab("pair")
    type_into(window.pair.controls.threshold, "9")
    window.show_tab("sequence")
    assert view.controls.threshold.value() == 7 and not window.banner.isVisible()
    window.open([folder])
    settle(view.host)
    assert (used[-1].gain, used[-1].threshold, view.controls.threshold.value()) == (2.5, 9, 9)
    assert view.commands["overrides"].iconText() == "Overrides: 1 set"


def test_the_gallery_and_select_all_label_every_object(view, qtbot):
    gallery, rows = view.desk.gallery, view.visible_rows()
    press("G")
    qtbot.waitUntil(lambda: all(len(gallery.pictures(row)) == 3 for row in rows), timeout=30_000)
    assert gallery.isVisible() and len(gallery.rows) == len(rows) > 1
    press("Right")
    assert view.selected is rows[1]
    press("Ctrl+A")
    assert len(gallery.selectedIndexes()) == len(rows)
    press("U")
    assert {view.labeller.label_of(row) for row in rows} == {"unsure"}
    press("W")
    assert view.stage.field.isVisible() and view.plots.why.isVisible()


def test_the_report_regions_maps_and_samp(view, window, settle, tmp_path, monkeypatch):
    mover = view.selected
    truth = view.result.series.wcs.pixel_to_world_values(mover.x, mover.y)
    press("M")
    view.select(mover)
    for name, *entry in (
        ("r.html", "Export", "HTML"),
        ("s.reg", "Export", "DS9 Regions on the Sky"),
        ("m.fits", "Save Maps"),
    ):
        monkeypatch.setattr(view.host, "ask_save", lambda *asked, name=name: tmp_path / name)
        choose(window, "File", *entry)
    settle(view.host)
    report, regions = ((tmp_path / name).read_text("utf-8") for name in ("r.html", "s.reg"))
    assert "labelled mover" in report and "[mover]" in regions
    assert report.count("<img") == 5 * len(view.visible_rows())
    for pattern, text in ((r"ICRS (\S+) ([^)]+)", report), (r"circle\((\S+?),(\S+?),", regions)):
        place = [float(angle) for angle in re.search(pattern, text).groups()]
        assert place == pytest.approx(np.ravel(truth), abs=2e-6)
    s = fits.getdata(tmp_path / "m.fits", "S")
    assert np.abs(s).max() >= 0.9 * abs(mover.measurements[view.stage.index].s)
    with samp_listener(monkeypatch, tmp_path) as received:
        choose(window, "File", "Send over SAMP", "Table")
        choose(window, "File", "Send over SAMP", "Frames")
        press("Shift+P")
        settle(view.host)
        messages = dict(received.get(timeout=60) for _ in range(6))
        view.desk.sending.shut_down()
    x, y = mover.at(view.result.series.clock[view.stage.index])
    ra, _ = view.result.series.wcs.pixel_to_world_values(x, y)
    assert float(messages["coord.pointAt.sky"]["ra"]) == pytest.approx(ra, abs=1e-6)
    assert int(messages["table.highlight.row"]["row"]) == 0
    assert {"image.load.fits", "table.load.votable"} <= set(messages)
