import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from PIL import Image
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from tests.ui.driving import (
    LEFT,
    PLAIN,
    RIGHT,
    click,
    click_sky,
    drag,
    press,
    type_into,
)
from translient_gui.review.panels import LAYERS, Panels
from translient_gui.simulate.sky import demo_sky
from translient_gui.ui.figures import save_figure
from translient_gui.ui.views.strip import CutoutStrip

MIDWAY = {source.name: source for source in demo_sky().truth(0.5)}


def is_on_card(pair, reason):
    """Each of its sentences is there, and only once."""
    return all(pair.card.text().count(sentence) == 1 for sentence in reason.split(". "))


def shown_everywhere(pair, row):
    camera = pair.strip.camera
    return (
        pair.selected is pair.strip.candidate is pair.field.selected.entry.row is row
        and is_on_card(pair, row.reason)
        and pair.selection() == [row]
        and (camera.x, camera.y) == (round(row.x), round(row.y))
    )


def test_rows_markers_points_and_arrow_keys_select_everywhere(pair):
    rows = pair.visible_rows()
    assert shown_everywhere(pair, rows[0])
    pair.click_row(2)
    assert shown_everywhere(pair, rows[2])
    press("Down")
    assert shown_everywhere(pair, rows[3])
    click_sky(pair.field.view, rows[1].x, rows[1].y)
    assert shown_everywhere(pair, rows[1])
    press("Up")
    assert shown_everywhere(pair, rows[0])
    cloud = pair.panel("cloud").plot
    spot = cloud.shapes["variable"].points()[0].pos()
    point = cloud.mapFromScene(cloud.plotItem.vb.mapViewToScene(spot))
    QTest.mouseClick(cloud.viewport(), LEFT, pos=point)
    assert shown_everywhere(pair, next(row for row in rows if row.verdict == "variable"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("slow asteroid", ("MOVER\nMoved 1.4", "call is motion: Zσ")),
        ("fast asteroid", ("MOVER\nMoved 13", "variability")),
        ("variable star", ("VARIABLE\nFaded", "call is variability: |S|")),
        ("supernova", ("TRANSIENT",)),
    ],
)
def test_the_card_names_each_source_of_the_demo(pair, name, words):
    click_sky(pair.field.view, MIDWAY[name].x, MIDWAY[name].y)
    assert all(word in pair.card.text() for word in words)
    assert is_on_card(pair, pair.selected.reason)


def test_the_demo_opens_on_a_match(pair):
    first = pair.selected
    assert (first.verdict, first.call) == ("mover", "motion")
    assert 2 < math.dist((first.s_x, first.s_y), (first.z_x, first.z_y)) < 5
    assert pair.cells("verdict") == ["mover", "mover", "variable", "transient"]


def test_the_marks_leave_a_narrow_dipole_bare(pair):
    row, strip = pair.selected, pair.strip

    def covered(fwhm):
        """Whether anything is drawn on D within 1.5 pixels of the source."""
        pictures = []
        for candidate in (row, replace(row, verdict="variable", x=row.x + 500)):
            strip.show_place(
                replace(pair.workspace.searched.field_panels(1), fwhm_d=fwhm),
                row.x,
                row.y,
                row,
                size=21,
            )
            strip.candidate, view = candidate, strip.views["d"]
            strip.redraw()
            at, reach = view.to_widget(row.x, row.y).toPoint(), round(1.5 * view.zoom)
            picture = view.grab().toImage()
            pictures.append(picture.copy(at.x() - reach, at.y() - reach, 2 * reach, 2 * reach))
        return pictures[0] != pictures[1]

    assert covered(3.0) and not covered(1.8)


def test_the_layout_does_not_jump_from_row_to_row(pair):
    press("J", "A")
    parts, places = (pair.card, pair.strip, pair.list, pair.field), set()
    for row in pair.visible_rows()[::3]:
        pair.select(row)
        places.add(tuple(part.geometry().getRect() for part in parts))
    assert len(places) == 1


def test_hidden_rows_are_counted_and_one_click_away(pair):
    jitter = [row for row in pair.result.sources if row.verdict == "jitter"]
    assert len(pair.visible_rows()) == 4
    assert pair.list.buttons["jitter"].text() == f"{len(jitter)} jitter"
    pair.click_row(1)
    before = pair.selected
    click(pair.list.buttons["jitter"])
    assert len(pair.visible_rows()) == 4 + len(jitter)
    assert shown_everywhere(pair, before)
    click_sky(pair.field.view, MIDWAY["bright star"].x, MIDWAY["bright star"].y)
    assert pair.selected in jitter


def test_sorting_and_filtering(pair):
    pair.click_header("s")
    values = [row.s for row in pair.visible_rows()]
    assert values == sorted(values) != [row.s for row in pair.result.rows[:4]]
    press("Ctrl+F")
    QTest.keyClicks(QApplication.focusWidget(), "mover shift>5")
    (fast,) = pair.visible_rows()
    assert shown_everywhere(pair, fast)
    assert fast.shift == pytest.approx(math.hypot(13, 5), abs=0.5)
    QTest.keyClicks(QApplication.focusWidget(), "00")
    assert pair.selected is None
    assert "hide every row" in pair.card.text()


def test_clicking_empty_sky_adds_a_row_that_can_be_deleted_and_brought_back(pair):
    click_sky(pair.field.view, 600, 430)
    pair.settle()
    assert math.dist((pair.selected.x, pair.selected.y), (600, 430)) < 6
    assert pair.card.text().startswith("NOTHING HERE") and len(pair.visible_rows()) == 5
    for key, count in (("Shift+Del", 4), ("Ctrl+Z", 5), ("Ctrl+Z", 4)):
        press(key)
        pair.settle()
        assert len(pair.visible_rows()) == count


def test_a_new_threshold_calls_again_without_a_new_subtraction(pair, settle):
    before = pair.result
    strongest = max(before.rows[:4], key=lambda row: row.z_sigma)
    pair.select(strongest)
    limit = math.floor(strongest.z_sigma) - 2
    type_into(pair.controls.threshold, str(limit))
    settle(pair.host)
    assert pair.result.s is before.s
    assert pair.result.settings.threshold == limit
    assert [row.z_sigma for row in pair.visible_rows()] == [strongest.z_sigma]
    type_into(pair.controls.radius, "8")
    settle(pair.host)
    assert pair.strip.panels.radius == 8
    QTest.keyClick(pair.controls.rule, Qt.Key.Key_Down)
    settle(pair.host)
    assert "Z² ≥ S² + 1" in pair.card.text()
    type_into(pair.controls.radius, "0")
    settle(pair.host)
    assert pair.controls.radius.text() == "5.0 px" and pair.workspace.searching.used.radius is None


def test_a_threshold_typed_during_a_run_is_not_lost(seat):
    seat.window.open_demo()
    seat.controls.threshold.setValue(20)
    seat.settle()
    assert seat.result.settings.threshold == 20


def test_the_cutouts_share_pan_zoom_and_contrast(pair):
    views = pair.strip.views
    anchor, zoom = QPointF(40, 50), views["s"].zoom
    under = views["d"].to_grid(anchor)
    notch = QWheelEvent(
        anchor, anchor, QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton, PLAIN,
        Qt.ScrollPhase.NoScrollPhase, False,
    )  # fmt: skip
    QApplication.sendEvent(views["d"].viewport(), notch)
    assert views["s"].zoom == pytest.approx(zoom * 1.25**2)
    assert views["d"].to_grid(anchor) == pytest.approx(under)
    before = views["new"].to_widget(*under)
    drag(views["z_sigma"], QPoint(60, 60), QPoint(90, 80))
    moved = views["new"].to_widget(*under) - before
    assert (moved.x(), moved.y()) == pytest.approx((30, 20), abs=0.5)
    drag(views["new"], QPoint(60, 90), QPoint(90, 30), RIGHT)
    assert pair.strip.scales["ref"].contrast > 1
    assert pair.strip.scales["s"] == pair.strip.scales["z_sigma"]
    assert pair.selected.id == 1, "a drag is not a click"


def test_a_pixel_is_painted_where_the_marks_say_it_is(host, qtbot):
    image = np.zeros((40, 60), np.float32)
    image[12, 45] = 100
    panels = Panels(**dict.fromkeys(LAYERS, image), x0=100, y0=200, noise_new=1, noise_ref=1)
    strip = CutoutStrip(host.display)
    qtbot.addWidget(strip)
    strip.show()
    strip.show_place(panels, 143, 211, size=15)
    view = strip.views["new"]
    picture = view.grab().toImage()
    lit = [
        (x + 0.5, y + 0.5)
        for x in range(picture.width())
        for y in range(picture.height())
        if picture.pixelColor(x, y).red() > 200
    ]
    point = view.to_widget(145, 212)
    assert np.mean(lit, axis=0) == pytest.approx((point.x(), point.y()), abs=1)
    assert point.x() > view.width() / 2 and point.y() < view.height() / 2, "y runs upwards"


def test_keys_choose_the_layer_and_blink(pair, qtbot):
    press("4")
    assert pair.field.view.layer == "s"
    press("Space")
    assert pair.field.view.layer == "ref" and pair.strip.panels.new is pair.strip.panels.ref
    qtbot.waitUntil(lambda: pair.field.view.layer == "new", timeout=60_000)
    press("Space")
    assert pair.field.view.layer == "s"
    press("K")
    assert pair.field.view.mask_image.isVisible()


def test_the_cursor_reads_all_five_values(pair, qtbot):
    row, view = pair.selected, pair.strip.views["d"]
    with qtbot.waitSignal(pair.host.read_out, check_params_cb=bool, timeout=60_000) as read:
        QTest.mouseMove(view.viewport(), view.to_widget(row.z_x, row.z_y).toPoint())
    value = pair.result.z_sigma[round(row.z_y), round(row.z_x)]
    assert float(read.args[0].split("Zσ")[1]) == pytest.approx(value, abs=0.5)
    assert " 03:0" in read.args[0] and " +16:" in read.args[0]


def test_a_result_with_no_rows_says_so(pair, demo_result):
    pair.show(replace(demo_result, rows=()))
    press("Down")
    assert pair.selected is None
    assert "Nothing passes the threshold" in pair.card.text()
    assert pair.list.hint.isVisible()


def test_saved_table_maps_and_figures_read_back(pair, tmp_path):
    pair.host.ask_save = lambda *asked: tmp_path / "t.ecsv"
    press("Ctrl+E")
    type_into(pair.dialog.search, "table")
    pair.come_back()
    pair.save("save_maps", tmp_path / "m.fits")
    assert list(Table.read(tmp_path / "t.ecsv")["id"]) == [row.id for row in pair.result.rows]
    with fits.open(tmp_path / "m.fits") as file:
        assert np.array_equal(file["Z_SIGMA"].data, pair.result.z_sigma)
        row = pair.selected
        sky = WCS(file["S"].header).pixel_to_world_values(row.x, row.y)
        assert sky == pytest.approx((row.ra, row.dec), abs=1e-6)
    for name in ("f.png", "f.svg"):
        save_figure(pair.view.figure(), tmp_path / name)
    with Image.open(tmp_path / "f.png") as picture:
        assert picture.width == 2 * pair.view.figure().width()
    drawing = ElementTree.parse(tmp_path / "f.svg").getroot()
    assert pair.selected.verdict.upper() in "".join(drawing.itertext())
    assert len(drawing.findall(".//{*}image")) >= 6
