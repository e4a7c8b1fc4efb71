import csv
import math
import shutil
import threading
import time

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QComboBox,
    QDialog,
    QHeaderView,
    QLineEdit,
    QSlider,
    QSplitter,
    QTabBar,
    QTableView,
)

import translient_gui as tg
from tests.ui.driving import LEFT, choose, click, drop, press
from tests.ui.seat import searched_by
from translient_gui.cli.main import main as command_line
from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky
from translient_gui.ui import theme
from translient_gui.ui.window import TABS, MainWindow
from translient_gui.ui.workspace.overrides import OverridesDialog

REAL_PAIRS = [
    ("asteroid-lowell", "0132", "0130", (691.8, 727.7), "motion", None),
    ("asteroid-lowell", "0148", "0130", (689.4, 722.9), "variability", None),
    ("eclipse-arcsat", "044926", "061615", None, "variability", -1),
    ("cepheid-ogle", "10-26", "11-20", None, "variability", -1),
    ("microlens-saao", "0100", "0172", None, "variability", +1),
    ("transient-decam", "04a", "18a", (128.6, 127.7), "variability", +1),
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_pair(tmp_path_factory.mktemp("pair"), sky=demo_sky(shape=(200, 320)))


def names(seat):
    return seat.result.new_info.name, seat.result.ref_info.name


@pytest.mark.parametrize(("folder", "new", "ref", "place", "call", "sign"), REAL_PAIRS)
def test_window_command_line_and_api_agree_on_real_frames(
    seat, window, settle, data, tmp_path, folder, new, ref, place, call, sign
):
    new, ref = (next((data / folder).glob(f"*{part}*.fits")) for part in (new, ref))
    if place is None:
        truth = csv.DictReader((data / folder / "truth.csv").read_text().splitlines())
        place = next((float(t["x"]), float(t["y"])) for t in truth if t["file"] == ref.name)
    window.open([new, ref])
    settle(window.host)
    rows = seat.visible_rows()
    seat.click_row(min(range(3), key=lambda i: _distance(rows, i, place)))
    shown = seat.selected
    assert math.dist((shown.x, shown.y), place) < 2.5
    assert call in seat.card.lines["call"].text().lower()
    assert (shown.z_sigma > abs(shown.s)) == (call == "motion")
    assert sign is None or shown.s * sign > 0

    with pytest.raises(SystemExit, match="0"):
        command_line(["detect", str(new), str(ref), "-o", str(tmp_path / "out.csv")])
    written = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    for table in (written, tg.compare(new, ref).candidates):
        for theirs, ours in zip(table, seat.result.rows, strict=True):
            assert (theirs["call"], theirs["verdict"]) == (ours.call, ours.verdict)
            for name in ("x", "y", "s", "z_sigma"):
                assert float(theirs[name]) == pytest.approx(getattr(ours, name), rel=1e-4, abs=0.01)


def _distance(rows, at, place):
    return math.dist((rows[at].x, rows[at].y), place) if at < len(rows) else math.inf


def test_a_drop_takes_the_later_frame_as_new_and_swap_reverses_it(seat, window, files, settle):
    drop(window, *reversed(files))
    settle(window.host)
    assert names(seat) == ("new.fits", "ref.fits")
    forward = next(row for row in seat.result.rows if row.call == "motion")
    press("Ctrl+R")
    settle(window.host)
    assert window.windowTitle().startswith("ref.fits against new.fits")
    backward = next(row for row in seat.result.rows if row.call == "motion")
    assert (backward.dx, backward.dy) == pytest.approx((-forward.dx, -forward.dy), abs=0.15)


def test_frames_can_be_chosen_one_at_a_time_and_come_back_as_recent(
    seat, window, files, settle, monkeypatch
):
    answers = iter(files)
    monkeypatch.setattr(window.host, "ask_open", lambda *_: [next(answers)])
    press("Ctrl+O")
    settle(window.host)
    assert "waiting for a second frame" in window.windowTitle()
    press("Ctrl+O")
    settle(window.host)
    assert names(seat) == ("new.fits", "ref.fits")
    assert not window.banner.isVisible()
    choose(window, "File", "Open Sample", "Simulated Pair")
    settle(window.host)
    assert seat.result.new_info.path is None
    choose(window, "File", "Open Recent", "new.fits against ref.fits")
    settle(window.host)
    assert names(seat) == ("new.fits", "ref.fits")


def test_a_failure_is_a_sentence_and_leaves_the_last_result(
    seat, window, demo_result, files, tmp_path, settle
):
    seat.show(demo_result)
    (tmp_path / "&amp;.fits").write_bytes(files[0].read_bytes()[:9000])
    window.open([tmp_path / "&amp;.fits", files[1]])
    settle(window.host)
    assert window.banner.isVisible()
    assert "&amp;.fits is truncated" in window.banner.message.text()
    assert seat.result is demo_result and window.view.subject == "Demo"
    press("Esc")
    assert not window.banner.isVisible()


def endless(progress):
    while True:
        progress("Subtracting", 0.5)
        time.sleep(0.001)


def test_progress_is_shown_and_cancel_keeps_the_last_result(seat, window, demo_result, qtbot):
    seat.show(demo_result)
    window.workspace.searching.open(searched_by(endless))
    qtbot.waitUntil(lambda: window.status.stage.text() == "Subtracting", timeout=60_000)
    press("Down")
    assert seat.selected.id == 2, "the window stays alive"
    click(window.status.cancel)
    assert not window.status.progress.isVisible()
    assert seat.result is demo_result


def test_closing_in_the_middle_of_a_run_leaves_no_thread(window, qtbot):
    window.workspace.searching.open(searched_by(endless))
    qtbot.waitUntil(lambda: window.status.stage.text() == "Subtracting", timeout=60_000)
    press("Ctrl+Q")
    assert not window.isVisible()
    assert not [thread for thread in threading.enumerate() if "worker" in thread.name]


def test_overrides_are_checked_then_used(seat, window, files, settle):
    window.open(files)
    settle(window.host)
    press("Ctrl+,")
    dialog = window.findChild(OverridesDialog)
    for typed, complaint in (("wide", "not a number"), ("400", "between"), ("3,500", "3.500")):
        dialog.numbers["fwhm_new"].setText(typed)
        click(dialog.apply)
        assert dialog.isVisible() and complaint in dialog.problem.text()
    dialog.numbers["fwhm_new"].clear()
    QTest.keyClicks(dialog.numbers["fwhm_new"], "4,5")
    QTest.keyClick(dialog.numbers["fwhm_new"], Qt.Key.Key_Return)
    settle(window.host)
    assert "FWHM 4.5" in seat.panel("quality").new.width_and_stars.text()
    assert seat.commands["overrides"].iconText() == "Overrides: 1 set"
    seat.run("swap")
    assert (seat.result.settings.fwhm_new, seat.result.settings.fwhm_ref) == (None, 4.5)


def test_an_input_is_never_saved_over(seat, window, files, tmp_path, settle, monkeypatch):
    new = shutil.copy(files[0], tmp_path / "new.fits")
    window.open([new, files[1]])
    settle(window.host)
    monkeypatch.setattr(window.host, "ask_save", lambda *_: new)
    seat.run("save_maps")
    settle(window.host)
    assert "one of the inputs" in window.banner.message.text()
    assert new.read_bytes() == files[0].read_bytes()


def test_layout_and_looks_are_remembered_and_can_be_reset(window, qtbot):
    across = window.view.findChildren(QSplitter)[0]
    default, handle = across.sizes()[0], across.handle(1)
    QTest.mousePress(handle, LEFT, pos=QPoint(2, 50))
    QTest.mouseMove(handle, QPoint(82, 50))
    QTest.mouseRelease(handle, LEFT)
    press("Ctrl+T")
    press("Z")
    window.close()
    again = MainWindow()
    qtbot.addWidget(again)
    again.resize(window.size())
    again.show()
    across = again.view.findChildren(QSplitter)[0]
    assert across.sizes()[0] == pytest.approx(default + 80, abs=3)
    assert (theme.current().name, again.host.display.value.stretch) == ("light", "zscale")
    choose(again, "View", "Reset Layout")
    assert across.sizes()[0] == pytest.approx(default, abs=3)
    assert (theme.current().name, again.host.display.value.stretch) == ("dark", "asinh")


@pytest.mark.parametrize("name", TABS)
def test_each_tab_fits_half_a_screen_has_tooltips_and_no_key_twice(
    seat, window, demo_result, settle, name
):
    seat.show(demo_result)
    press(f"Ctrl+{list(TABS).index(name) + 1}")
    settle(window.host)
    assert window.tab is window.tabs[name]
    least = window.minimumSizeHint()
    assert least.width() <= 960 and least.height() <= 700

    kinds = QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit, QSlider
    parts = (*kinds, QTabBar, QTableView, QHeaderView)
    bare = [
        widget
        for widget in window.centralWidget().findChildren(kinds)
        if widget.isVisible() and not widget.toolTip() and not isinstance(widget.parent(), parts)
    ]
    assert not bare, [getattr(widget, "text", widget.objectName)() for widget in bare]

    actions = [action for section in window.live_sections() for _, action in section.entries]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert not {key for key in keys if keys.count(key) > 1}

    press("F1")
    sheet = next(dialog for dialog in window.findChildren(QDialog) if dialog.isVisible())
    assert all(key in sheet.page.toPlainText() for key in keys)
    sheet.close()


@pytest.mark.parametrize("size", [(1366, 740), (1920, 1050)])
def test_the_cutouts_are_large_and_square_and_any_part_can_fill_the_window(pair, size):
    pair.window.resize(*size)
    pair.host.wait()
    pair.settle()
    view, table = pair.strip.views["d"], pair.list.table
    usual = view.size()
    assert view.height() >= 200 and view.width() == pytest.approx(view.height(), abs=4)
    assert table.horizontalHeader().length() == table.viewport().width()
    parts = {"Shift+L": pair.field, "Ctrl+L": pair.view.row_panels, "Ctrl+Shift+L": table}
    for key, part in (parts | {"L": pair.strip}).items():
        press(key)
        pair.settle()
        assert part.width() > 0.9 * size[0] and part.height() > 0.6 * size[1]
        press(key)
        pair.settle()
        assert view.size() == usual


def test_presentation_mode_fits_a_projector(seat, window, demo_result):
    seat.show(demo_result)
    window.resize(1024, 768)
    press("F5")
    window.host.wait()
    assert theme.current().scale > 1
    assert window.minimumSizeHint().width() <= 1024


def test_keys_of_a_hidden_tab_do_nothing(seat, window, demo_result, settle):
    seat.show(demo_result)
    press("Ctrl+2")
    press("J")
    press("Ctrl+1")
    assert len(seat.visible_rows()) == 4
    press("J")
    assert len(seat.visible_rows()) > 4


def test_fit_opens_on_the_selected_candidate(seat, window, demo_result, settle):
    from translient_gui.ui.fit.dialog import FitDialog

    seat.show(demo_result)
    press("F")
    settle(window.host)
    dialog = window.findChild(FitDialog)
    assert dialog.isVisible() and not window.banner.isVisible()
    dialog.close()
