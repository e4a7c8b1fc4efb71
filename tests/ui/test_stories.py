"""Whole pieces of work, by clicks and keys, on a laptop and a large screen."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QDialogButtonBox

from tests.alert_packets import rubin_packet, write_rubin
from tests.review.solved_night import HOURS, SCALE, SIZE, SolvedNight
from tests.ui.driving import choose, click, drop, press, type_into, write
from tests.ui.story import Story
from translient_gui import sequence
from translient_gui.pipelines.sequence import run
from translient_gui.simulate.samples import write_frame
from translient_gui.ui.window import MainWindow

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


def report(story, body, label, name, **typed):
    """Pick the body's row, label it, fill in its report and save that."""
    place = story.place_of(body)
    story.click_row(place)
    press(label)
    story.click_row(place)
    story.look(f"{name}-object")
    story.run("report")
    dialog = story.dialog
    for key, text in typed.items():
        QTest.keyClicks(dialog.fields[key], text)
    story.look(f"{name}-preview", dialog)
    assert len(dialog.preview.points(0)) == len(HOURS)
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))


@pytest.fixture(
    params=[(1366, 768), pytest.param((1920, 1080), marks=pytest.mark.slow)],
    ids=lambda size: str(size[0]),
)
def new_story(request, qtbot, settle):
    """Opens another window."""

    def new_story():
        qtbot.addWidget(window := MainWindow())
        return Story(window, settle, request.param)

    return new_story


@pytest.fixture
def story(new_story, raw, searches, monkeypatch):
    """The folder is dropped on the window, calibrated and solved."""

    def search_once(frames, settings, **told):
        if (calibrated := bool(settings.flat or settings.calibrate)) not in searches:
            searches[calibrated] = sequence(frames, replace(settings, max_rate=0), **told)
        return searches[calibrated]

    monkeypatch.setattr(run, "sequence", search_once)
    folder, stars = raw
    story = new_story()
    drop(story.window, folder)
    story.look("raw")
    QTest.keyClick(story.window.tab.calibrate, " ")
    press("Return")
    story.settle()
    assert "8 frames calibrated" in story.view.frames_bar.message.text()
    choose(story.window, "Frames", "Solve")
    solving = story.view.dialogs.solving
    QTest.keyClicks(solving.file, str(stars))
    click(solving.start)
    story.look("solved", solving)
    solving.close()
    story.come_back()
    return story


def test_a_raw_folder_becomes_an_mpc_and_an_aavso_report(story, monkeypatch, tmp_path):
    monkeypatch.setattr(story.window.host, "ask_save", lambda title, kinds, name: tmp_path / name)
    mover = max(MOVERS, key=lambda body: body.flux)
    report(story, mover, "M", "mpc", station="688", submitter="A. Name", aperture="0.5")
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
    report(story, variable, "V", "aavso", star="RW Test", observer="ABC")
    (path,) = tmp_path.glob("aavso.*")
    points = list(csv.reader(line for line in path.read_text().splitlines() if line[0] != "#"))
    truth = [NIGHT.mag(variable, frame.time) for frame in story.result.frames]
    assert [float(point[2]) for point in points] == pytest.approx(truth, abs=0.05)


def test_a_night_is_reopened_as_it_was_left(story, new_story, raw):
    def state(story):
        result = story.result
        columns = map(story.cells, ("verdict", "label", "note", "mag", "rate"))
        removed = [curve.removed for curve in result.curves]
        return *columns, removed, result.series.calibration, result.plate.wcs.to_header_string()

    press("B", "N")
    write("look again")
    press("Return")
    story.click_row(story.place_of(VARIABLES[0]))
    story.go_to(3)
    click(story.panel("light_curve").remove)
    story.settle()
    story.workspace.marking.click(NIGHT.stars[0].x, NIGHT.stars[0].y)
    story.look("night-left")
    before = state(story)
    story.window.close()
    again = new_story()
    drop(again.window, raw[0])
    again.look("night-reopened")
    assert state(again) == before and "bogus" in before[1] and {3} in before[5]


def test_a_first_look_at_the_demo(new_story):
    story = new_story()
    choose(story.window, "File", "Open Sample", "Simulated Pair")
    story.look("demo")
    for row in story.visible_rows():
        assert story.card.text().startswith(row.verdict.upper())
        press(row.verdict[0].upper())
    press("G")
    story.look("demo-gallery")
    assert story.cells("label") == ["mover", "mover", "variable", "transient"]


def test_a_shift_of_alerts_is_handed_over_and_merged(new_story, tmp_path, monkeypatch):
    def vet(story, keys):
        for key in keys:
            press(key)
            story.settle()

    packets = [rubin_packet(0, 6e3 + 200 * number, number) for number in range(1, 51)]
    night, first = write_rubin(tmp_path / "night.avro", packets), new_story()
    first.open(night)
    vet(first, "TTBTTUTT")
    first.look("shift-first")
    sent = first.save("save_review", tmp_path / "first.review")

    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "second"))
    second = new_story()
    second.open(sent)
    second.host.wait()
    assert second.cells("label")[:9] == first.cells("label")[:9]
    assert second.listing.place_of(second.listing.current) == 8 and len(second.cells("label")) == 50
    vet(second, ["T", "B", *["Up"] * 8, "T"])
    back = second.save("save_review", tmp_path / "second.review")
    second.window.close()

    first.come_back()
    first.open(back)
    assert first.cells("label")[8:11] == ["transient", "bogus", ""]
    type_into(first.list.search, "conflict")
    first.look("shift-merged")
    assert (first.cells("object"), first.cells("label")) == (["3"], ["bogus ≠ transient"])
    press("Ctrl+Z")
    assert first.cells("label") == [] and first.listing.progress() == (8, 50)
