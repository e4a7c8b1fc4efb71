"""From a folder of raw frames to a report, by clicks and keys, on a projector and a large screen.

With TRANSLIENT_PICTURES set to a folder, each step leaves a screenshot there.
"""

import csv
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractItemView, QApplication, QDialog, QDialogButtonBox

from tests.review.solved_night import HOURS, SCALE, SIZE, SolvedNight
from tests.ui.driving import LEFT, choose, click, drop, press
from translient_gui import sequence
from translient_gui.simulate.samples import write_frame
from translient_gui.ui.sequence import session

NIGHT = SolvedNight(1)
MOVERS, VARIABLES = NIGHT.bodies[:3], NIGHT.bodies[3:]


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    """Lights with no sky solution, whose right edge gets 30% less light than their left."""
    root, rng = tmp_path_factory.mktemp("observatory") / "night", np.random.default_rng(0)
    response = np.broadcast_to(np.linspace(1.15, 0.85, SIZE), (SIZE, SIZE))
    dark = 500 + rng.exponential(10, (SIZE, SIZE))
    for kind in ("lights", "darks", "flats"):
        (root / kind).mkdir(parents=True)
    for number, frame in enumerate(NIGHT.frames()):
        image = (frame.data * response + dark).astype("f4")
        write_frame(replace(frame, data=image), root / f"lights/{number}.fits")
    for kind, light in (("dark", 0), ("flat", 40_000)):
        header = fits.Header({"IMAGETYP": kind, "EXPTIME": 30.0, "FILTER": "V"})
        image = light * response + dark + rng.normal(0, 1, dark.shape)
        fits.writeto(root / f"{kind}s/1.fits", image.astype("f4"), header)
    return root, NIGHT.write_catalogue(root.parent / "stars.csv")


@pytest.fixture(scope="module")
def searches():
    return {}


class Story:
    def __init__(self, window, settle, size):
        self.window, self.settle, self.size = window, settle, size

    def look(self, step, dialog=None):
        """The window has kept its size, a dialog is no larger, and nothing scrolls sideways."""
        self.settle(self.window.host)
        for _ in range(3):
            QApplication.processEvents()
        shown = dialog or self.window
        if folder := os.environ.get("TRANSLIENT_PICTURES"):
            shown.grab().save(str(Path(folder, f"{step}-{self.size[0]}.png")))
        assert (self.window.width(), self.window.height()) == self.size
        assert shown.width() <= self.size[0] and shown.height() <= self.size[1]
        tables = [each for each in shown.findChildren(QAbstractItemView) if each.isVisible()]
        assert [t.accessibleName() for t in tables if t.horizontalScrollBar().maximum()] == []

    def report(self, body, label, name, **typed):
        """Pick the body's row, label it, fill in its report and save that."""
        view = self.window.tab
        table = view.side.objects
        row = min(table.rows, key=lambda row: np.hypot(row.x - body.x, row.y - body.y))
        cell = table.visualRect(table.model().index(table.rows.index(row), 1)).center()
        QTest.mouseClick(table.viewport(), LEFT, pos=cell)
        press(label)
        QTest.mouseClick(table.viewport(), LEFT, pos=cell)
        self.look(f"{name}-object")
        click(view.report_button)
        self.settle(view.host)
        (dialog,) = (each for each in view.findChildren(QDialog) if each.isVisible())
        for key, text in typed.items():
            QTest.keyClicks(dialog.fields[key], text)
        self.look(f"{name}-preview", dialog)
        assert len(dialog.preview.points(0)) == len(HOURS)
        click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))


@pytest.fixture(params=[(1024, 768), (1920, 1080)], ids=lambda size: str(size[0]))
def story(request, window, settle, raw, searches, monkeypatch):
    """The folder is dropped on the window, calibrated and solved."""

    def search_once(frames, settings, **told):
        if (calibrated := bool(settings.flat or settings.calibrate)) not in searches:
            searches[calibrated] = sequence(frames, replace(settings, max_rate=0), **told)
        return searches[calibrated]

    monkeypatch.setattr(session, "sequence", search_once)
    folder, stars = raw
    story = Story(window, settle, request.param)
    window.resize(*story.size)
    drop(window, folder)
    story.look("raw")
    view = window.tab
    click(view.origin.bar.switch)
    settle(window.host)
    assert "8 frames calibrated" in view.origin.bar.message.text()
    choose(window, "File", "Solve")
    QTest.keyClicks(view.solving.file, str(stars))
    click(view.solving.start)
    story.look("solved", view.solving)
    view.solving.close()
    window.activateWindow()
    QApplication.processEvents()
    return story


def test_a_raw_folder_becomes_an_mpc_and_an_aavso_report(story, monkeypatch, tmp_path):
    monkeypatch.setattr(story.window.host, "ask_save", lambda title, kinds, name: tmp_path / name)
    mover = max(MOVERS, key=lambda body: body.flux)
    story.report(mover, "M", "mpc", station="688", submitter="A. Name", aperture="0.5")
    (path,) = tmp_path.glob("tracks.*")
    lines = [line for line in path.read_text().splitlines() if line[0] not in "#!"]
    rows = Table.read(lines, format="ascii.basic", delimiter="|")[: len(HOURS)]
    times = Time([str(time).rstrip("Z") for time in rows["obsTime"]])
    places = NIGHT.wcs.world_to_pixel_values(rows["ra"], rows["dec"])
    hours = (times - times[0]).to_value("hour")
    assert hours == pytest.approx(HOURS, abs=1e-4)
    assert np.array(places) == pytest.approx(np.array(mover.at(HOURS)), abs=0.4 / SCALE)

    story.window.activateWindow()
    QApplication.processEvents()
    variable = max(VARIABLES, key=lambda body: body.flux)
    story.report(variable, "V", "aavso", star="RW Test", observer="ABC")
    (path,) = tmp_path.glob("aavso.*")
    points = list(csv.reader(line for line in path.read_text().splitlines() if line[0] != "#"))
    truth = [NIGHT.mag(variable, frame.time) for frame in story.window.tab.result.frames]
    assert [float(point[2]) for point in points] == pytest.approx(truth, abs=0.05)
