"""An observer's jobs from start to end, by clicks and keys. See `Story` for the screenshots."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDialogButtonBox

from tests import observed_night as night
from tests.desk_support import mock_services
from tests.survey_sky import ZERO_POINT, SurveySky
from tests.ui.driving import LEFT, choose, click, click_sky, drag, drop, press, type_into, write
from tests.ui.story import Story
from translient_gui.review.discovery import discovery_of
from translient_gui.simulate.samples import write_frame


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return night.write_night(tmp_path_factory.mktemp("night"))


@pytest.fixture
def server(monkeypatch):
    with mock_services(monkeypatch) as mock:
        mock.answer = night.service_answer
        yield mock


@pytest.fixture
def story(window, settle, tmp_path, server):
    window.host.ask_save = lambda title, kinds, name: tmp_path / name
    window.use_settings(replace(window.workspace.searching.defaults, max_rate=0, threshold=25))
    return Story(window, settle, (1366, 768))


def save(story, step, **typed):
    for key, text in typed.items():
        QTest.keyClicks(story.dialog.fields[key], text)
    story.look(step, story.dialog)
    click(story.dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    story.come_back()


def test_a_missed_asteroid_becomes_three_positions(story, folder, tmp_path):
    story.open(folder)
    assert not any(np.hypot(r.x - 22, r.y - 86) < 3 for r in story.visible_rows())
    press("Shift+T")
    for _ in range(2):
        click_sky(story.field.view, *np.add(night.FAINT.at(night.HOURS[story.epoch]), 1))
        story.settle()
    story.look("track")
    press("Esc")
    assert story.selected.velocity == pytest.approx((10, -1), abs=0.3)
    story.run("report")
    QTest.keyClicks(story.dialog.positions, "S")
    story.settle()
    save(
        story,
        "track-preview",
        station="688",
        submitter="A. Name",
        aperture="0.5",
        observers="B. Name",
    )
    lines = (tmp_path / "tracks.psv").read_text().splitlines()
    rows = Table.read([n for n in lines if n[0] not in "#!"], format="ascii.basic", delimiter="|")
    hours = 24 * (Time([time.rstrip("Z") for time in rows["obsTime"]]).mjd - 61000)
    places = night.SOLUTION.world_to_pixel_values(rows["ra"], rows["dec"])
    assert np.array(places) == pytest.approx(np.array(night.FAINT.at(hours)), abs=0.5)
    assert len(rows) == 3 and sum(rows["exp"]) == 600 and "! name B. Name" in lines
    story.run("predict")
    story.look("predictions", story.dialog)
    assert len(story.dialog.table.cells) == 2
    story.dialog.close()
    story.run("rotation")
    story.look("rotation", story.dialog)
    assert len(story.dialog.sessions) == 1
    story.dialog.close()


def test_a_point_is_dragged_recentred_and_kept(story, folder):
    def place():
        story.settle()
        return story.selected.measurements[4].x, story.selected.measurements[4].y

    story.open(folder)
    story.click_row(story.place_of(night.BRIGHT))
    story.go_to(4)
    measured, page, view = place(), story.panel("track"), story.strip.views["new"]
    click(page.drag)
    drag(
        view, view.to_widget(*measured).toPoint(), view.to_widget(*np.add(measured, 1.5)).toPoint()
    )
    story.look("drag")
    assert (moved := place()) == pytest.approx(np.add(measured, 1.5), abs=0.3)
    click(page.centre)
    assert place() == pytest.approx(measured, abs=0.15)
    press("Ctrl+Z")
    story.open(folder)
    story.click_row(story.place_of(night.BRIGHT))
    assert place() == pytest.approx(moved) and "by_hand" in story.selected.measurements[4].flags


def test_a_named_star_is_reported_against_chart_stars(story, folder, server, tmp_path):
    story.open(folder)
    press("Ctrl+G")
    dialog = story.dialog
    QTest.keyClicks(dialog.name, "RW Test")
    assert not server.asked
    click(dialog.look_up)
    story.look("target", dialog)
    click(dialog.go)
    story.come_back()
    assert (
        story.cells("known")[0] == "◎ RW Test"
        and story.listing.place_of(story.listing.current) == 0
    )
    stars = story.panel("stars")
    click(stars.chart)
    story.look("chart")
    assert sorted(line.name for line in stars.lines) == [f"000-AAA-00{n}" for n in range(4)]
    story.run("report")
    save(story, "chart-preview", observer="ABC")
    points = list(
        csv.reader(n for n in (tmp_path / "aavso.txt").read_text().splitlines() if n[0] != "#")
    )
    assert np.mean([float(p[2]) for p in points]) == pytest.approx(
        night.magnitude(night.QUIET), abs=0.02
    )
    assert {(p[0], p[7], p[9][:7], p[13]) for p in points} == {
        ("RW Test", "ENSEMBLE", "000-AAA", "X12345AB")
    }

    type_into(story.panel("aperture").radius, "5")
    story.panel("light_curve")._show_with("_bin_size", 3)
    story.look("aperture")
    before = story.selected.measurements
    story.open(folder)
    assert story.selected.aperture == 5
    assert [m.mag for m in story.selected.measurements] == pytest.approx([m.mag for m in before])


def test_one_star_with_a_typed_magnitude_is_the_comparison(story, folder):
    story.open(folder)
    story.click_row(story.place_of(night.HOST))
    stars = story.panel("stars")
    click(stars.clear)
    story.settle()
    click(stars.pick)
    click_sky(story.field.view, *night.STARS[3].at(0))
    story.settle()
    cell = stars.table.visualItemRect(stars.table.item(0, 2))
    QTest.mouseClick(stars.table.viewport(), LEFT, pos=cell.center())
    write("12,5")
    press("Return")
    story.settle()
    expected = 12.5 + night.magnitude(night.HOST) - night.magnitude(night.STARS[3])
    assert story.selected.measurements[0].mag == pytest.approx(expected, abs=0.03)
    story.run("report")
    assert story.dialog.text("magnitude") == "12.5"
    story.dialog.close()


def test_a_transit_becomes_its_report(story, folder, tmp_path):
    story.open(folder)
    story.click_row(story.place_of(night.HOST))
    page = story.panel("transit")
    story.look("transit")
    assert "Mid-transit BJD_TDB 2461000.58" in page.note.text()
    click(page.report)
    story.settle()
    save(story, "transit-preview", star="Test-1", planet="Test-1 b", observer="ABC")
    assert np.loadtxt(tmp_path / "exoplanet.txt", delimiter=",").shape == (20, 6)


def test_one_frame_of_a_galaxy_becomes_a_discovery_sheet(story, server, tmp_path):
    sky = SurveySky(4, size=240, stars=130)
    server.answer, place = sky.answer, np.add(sky.galaxy, (14, 9))
    write_frame(sky.frame([(*place, 6000)]), tmp_path / "galaxy.fits")
    drop(story.window, tmp_path / "galaxy.fits")
    story.look("lone")
    assert not server.asked
    click(story.window.tab.compare)
    story.settle()
    choose(story.window, "Frames", "Solve")
    QTest.keyClicks(story.dialog.file, str(sky.write_catalogue(tmp_path / "stars.csv")))
    click(story.dialog.start)
    story.settle()
    story.dialog.close()
    story.come_back()
    story.look("survey")
    story.run("report")
    assert (tmp_path / "discovery.pdf").read_bytes().count(b"/Type /Page ") == 1
    story.save("sheet", story.picture("sheet", tmp_path))
    facts = discovery_of(story.workspace.shown, story.selected).facts
    assert float(facts["Magnitude"].split()[1]) == pytest.approx(
        ZERO_POINT - 2.5 * np.log10(6000), abs=0.1
    )
    assert facts["Last non-detection"].startswith("Pan-STARRS DR1 (2010–2014): fainter than V")
    offsets = [float(word[:-1]) for word in facts["Probable host"].split() if word.endswith("″")]
    host, own = (sky.wcs.pixel_to_world(*each) for each in (sky.galaxy, place))
    assert offsets == pytest.approx([abs(a.arcsec) for a in host.spherical_offsets_to(own)], abs=1)
