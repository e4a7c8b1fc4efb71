"""What leaves the window of a night, read back by other readers."""

import csv

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from PIL import Image
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit

from tests.pipelines.sequence.night import MOVER, PULSATOR, STEADY
from tests.ui.driving import click, click_sky, press
from translient_gui.ui.workspace.submissions import TracksDialog

HOURS = np.delete(np.arange(9) / 2, 5)


@pytest.fixture
def answer(view, monkeypatch):
    """Sets the answer to the next file dialogs."""
    return lambda path: monkeypatch.setattr(view.host, "ask_save", lambda *asked: path) or path


def submit(view, **texts):
    dialog = view.window.findChild(QDialog)
    for key, text in texts.items():
        dialog.fields[key].setText(text)
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))


def test_tables_carry_the_labels(view, answer, settle, tmp_path):
    press("M")
    for entry, name in (("save_table", "o.ecsv"), ("save_measurements", "m.fits")):
        answer(tmp_path / name)
        view.run(entry)
    settle(view.host)
    objects = Table.read(tmp_path / "o.ecsv")
    assert (objects["label"][0], objects["rate"][0]) == ("mover", pytest.approx(7.5, rel=0.02))
    assert len(Table.read(tmp_path / "m.fits")) == 2 * len(HOURS)


def test_a_frame_is_never_written_over(view, window, folder, answer, settle):
    before = answer(folder / "2.fits").read_bytes()
    view.run("save_measurements")
    settle(view.host)
    assert (folder / "2.fits").read_bytes() == before
    assert window.banner.isVisible()


def test_the_plot_and_the_animation(view, answer, settle, tmp_path):
    for entry, name in (("save_plot", "plot.png"), ("save_gif", "film.gif")):
        answer(tmp_path / name)
        view.run(entry)
    settle(view.host)
    with Image.open(tmp_path / "plot.png") as plot, Image.open(tmp_path / "film.gif") as film:
        assert plot.width == 2 * view.panel("shift").picture().width()
        assert film.n_frames == len(HOURS)


def test_the_papers_figure_takes_two_clicks(view, answer, settle, tmp_path):
    answer(tmp_path / "figure.pdf")
    press("C")
    dialog = view.window.findChild(QDialog)
    click(dialog.save)
    settle(view.host)
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    height = dialog.preview.pixmap().height()
    dialog.frames.item(7).setCheckState(Qt.CheckState.Checked)
    settle(view.host)
    assert dialog.preview.pixmap().height() > height
    dialog.close()


def test_a_track_goes_to_the_mpc(view, folder, answer, tmp_path):
    path = answer(tmp_path / "tracks.psv")
    view.run("ades")
    submit(view, station="688", submitter="A. Name", aperture="0.5")
    lines = [line for line in path.read_text().splitlines() if line[0] not in "#!"]
    rows = Table.read(lines, format="ascii.basic", delimiter="|")
    places = WCS(fits.getheader(folder / "1.fits")).world_to_pixel_values(rows["ra"], rows["dec"])
    assert np.array(places) == pytest.approx(np.array(MOVER.at(HOURS)), abs=0.2)
    assert rows["obsTime"][1] == "2025-11-21T00:30:00.000Z"


def test_the_preview_removes_warns_and_remembers(view, answer, qtbot, tmp_path):
    path = answer(tmp_path / "tracks.psv")
    view.run("ades")
    dialog = view.window.findChild(QDialog)
    preview = dialog.preview
    assert "sky solution is unknown" in dialog.warnings.text()

    def toggle(item):
        preview.setCurrentItem(item)
        with qtbot.waitSignal(preview.edited, timeout=60_000):
            qtbot.keyClick(preview, Qt.Key.Key_Space)

    toggle(preview.topLevelItem(0))
    assert "no track" in dialog.problem.text()
    toggle(preview.points(0)[1])
    assert "single position" in dialog.problem.text()
    toggle(preview.points(0)[2])
    assert not dialog.problem.text()
    middle = preview.visualItemRect(preview.topLevelItem(0)).center()
    for act in (qtbot.mouseClick, qtbot.mouseDClick):
        act(preview.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    editor = preview.findChild(QLineEdit)
    qtbot.keyClicks(editor, "1990 SQ28")
    with qtbot.waitSignal(preview.edited, timeout=60_000):
        qtbot.keyClick(editor, Qt.Key.Key_Return)
    submit(view, station="688", submitter="A. Name", aperture="0.5")
    assert path.read_text().count("1990 SQ28") == 2 and "rmsRA" not in path.read_text()
    view.run("ades")
    (again,) = (each for each in view.window.findChildren(QDialog) if each.isVisible())
    assert sum(again.preview.kept(0)) == 2
    assert (again.preview.name(0), again.text("station")) == ("1990 SQ28", "688")
    again.reject()


def test_a_pairs_mover_goes_to_the_mpc(seat, window, folder, settle):
    window.open([folder / "9.fits", folder / "1.fits"])
    settle(window.host)
    seat.run("ades")
    dialog = window.findChild(TracksDialog)
    (track,) = dialog.tracks()
    sky = np.transpose([(point.ra, point.dec) for point in track.points])
    places = WCS(fits.getheader(folder / "1.fits")).world_to_pixel_values(*sky)
    assert np.array(places) == pytest.approx(np.array(MOVER.at(HOURS[[0, -1]])), abs=0.2)
    dialog.reject()


def test_what_is_bogus_cannot_be_reported(view, settle):
    press("B")
    press("Up")
    settle(view.host)
    assert view.selected.moves and not view.commands["report"].isEnabled()
    view.run("ades")
    assert "no mover to report" in view.window.banner.message.text()


def test_a_light_curve_goes_to_the_aavso_on_a_clicked_star(view, answer, settle, tmp_path):
    path = answer(tmp_path / "aavso.txt")
    press("Down")
    view.commands["report"].trigger()
    click_sky(view.field.view, STEADY.x, STEADY.y)
    settle(view.host)
    # The header's OBJECT is not this star's name, since nothing says that it lies there.
    assert view.window.findChild(QDialog).text("star") == ""
    star = "\N{GREEK SMALL LETTER BETA} Lyr"
    submit(view, star=star, observer="ABC", comparison="120", magnitude="12,0")
    rows = list(csv.reader(line for line in path.read_text().splitlines() if line[0] != "#"))
    truth = 12 - 2.5 * np.log10(PULSATOR.flux * PULSATOR.light(HOURS) / STEADY.flux)
    assert [float(row[2]) for row in rows] == pytest.approx(list(truth), abs=0.05)
    assert (rows[0][0], rows[0][1], rows[0][4]) == ("bet Lyr", "2461000.500000", "V")
