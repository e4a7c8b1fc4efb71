import base64
import csv
import io
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from PIL import Image
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialogButtonBox
from regions import Regions

from tests.desk_support import AWKWARD, samp_listener, use_private_lock_file
from tests.ui import driving
from translient_gui.formats import report
from translient_gui.model.reports import Astrometry, Brightness, LightCurve, Track
from translient_gui.ui.desk.submissions import export_light_curve, export_tracks


@pytest.fixture
def noted(desk, pair):
    """The first rows, each labelled and with an awkward note, and then a measured place."""
    rows = [*pair.result.rows[: len(AWKWARD)], pair.result.measure(200, 200)]
    for row, note in zip(rows, [*AWKWARD, "by eye"], strict=True):
        desk.labeller.labels.set_label([row], "unsure")
        desk.labeller.labels.set_note([row], note)
    return rows


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits", "vot"])
def test_tables_carry_labels_and_notes(pair, noted, save_to, tmp_path, suffix):
    path = save_to(pair.commands.actions["save_table"], tmp_path / f"out.{suffix}")
    if suffix == "csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            table = Table(list(csv.DictReader(file)))
    else:
        table = Table.read(path, **({"encoding": "utf-8"} if suffix == "ecsv" else {}))
    expected = {
        "csv": ["'=1+1", *AWKWARD[1:]],
        "fits": [note.encode("unicode_escape").decode() for note in AWKWARD],
    }.get(suffix, list(AWKWARD))
    assert table["note"][: len(AWKWARD)].tolist() == expected
    assert len(table) == len(pair.result.rows) + 1
    assert (table["label"] == "unsure").sum() == len(noted)
    assert (table["flags"][-1], table["note"][-1]) == ("no_candidate", "by eye")
    assert float(table["ra"][-1]) == pytest.approx(noted[-1].ra, abs=1e-5)


@pytest.mark.parametrize("system", ["pixel", "sky"])
def test_regions_fall_on_the_candidates(desk, pair, noted, save_to, tmp_path, system):
    regions = Regions.read(save_to(desk.exports.actions[f"{system}_regions"], tmp_path / "a.reg"))
    circles = [r.to_pixel(pair.result.wcs) if system == "sky" else r for r in regions]
    places = [(row.x, row.y) for row in (*pair.result.rows, noted[-1])]
    np.testing.assert_allclose([circle.center.xy for circle in circles], places, atol=0.05)
    assert circles[0].radius == pytest.approx(8, rel=0.01)
    assert regions[0].meta["text"].endswith("[unsure] =1+1")
    assert regions[4].meta["text"].endswith("two lines")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_stands_alone(desk, pair, noted, save_to, tmp_path):
    page = Page(save_to(desk.exports.actions["report"], tmp_path / "report.html"))
    assert {*AWKWARD, "by eye"} <= set(page.texts)
    assert not {"b", "script", "link", "a"} & {tag for tag, _ in page.tags}
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    listed = sum(row.listed for row in pair.result.rows)
    assert len(sources) == 5 * (max(listed, len(AWKWARD)) + 1)
    data = (base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in sources)
    pictures = [np.asarray(Image.open(io.BytesIO(png)).convert("L")) for png in data]

    # The top mover's two positions, in a picture whose y runs up.
    number, mover = next((n, r) for n, r in enumerate(noted) if r.verdict == "mover")
    for picture, sign in zip(pictures[5 * number :], (1, -1), strict=False):
        half = len(picture) // 2
        column = half + round(mover.x + sign * mover.dx / 2) - round(mover.x)
        row = half - round(mover.y + sign * mover.dy / 2) + round(mover.y)
        assert picture[row, column] > 200


def test_a_failed_export_leaves_the_old_file(desk, save_to, said, tmp_path, monkeypatch):
    def fill_the_disk(entry):
        raise OSError(28, "No space left on device")

    (folder := tmp_path / "out").mkdir()
    (folder / "report.html").write_text("old")
    monkeypatch.setattr(report, "_article", fill_the_disk)
    save_to(desk.exports.actions["report"], folder / "report.html")
    assert [file.read_text() for file in folder.iterdir()] == ["old"]
    assert said[-1].endswith("report.html cannot be written: no space left on device.")


def test_samp(desk, pair, noted, press, settle, said, tmp_path, monkeypatch):
    def arrivals(count):
        settle(pair.host)
        return [received.get(timeout=60) for _ in range(count)]

    def file_of(parameters):
        return Path(url2pathname(urlsplit(parameters["url"]).path))

    with samp_listener(monkeypatch, tmp_path) as received:
        desk.sending.actions["samp_frames"].trigger()
        frames = {p["name"]: file_of(p) for kind, p in arrivals(3) if kind == "image.load.fits"}
        pixels, header = fits.getdata(frames["D"], header=True, memmap=False)
        np.testing.assert_array_equal(pixels, pair.result.d)
        row = noted[1]
        assert WCS(header).pixel_to_world(row.x, row.y).ra.deg == pytest.approx(row.ra, abs=1e-6)

        desk.sending.actions["samp_table"].trigger()
        ((kind, sent),) = arrivals(1)
        assert kind == "table.load.votable"
        assert Table.read(file_of(sent))["note"][1] == AWKWARD[1]

        press(Qt.Key.Key_Down)
        driving.press("Shift+P")
        messages = dict(arrivals(2))
        assert float(messages["coord.pointAt.sky"]["dec"]) == pytest.approx(row.dec, abs=1e-6)
        highlight = messages["table.highlight.row"]
        assert (highlight["table-id"], highlight["row"]) == (sent["table-id"], "1")
        assert said[-1] == "Sent the place to 1 program."
        desk.sending.shut_down()
    assert not file_of(sent).exists()


def test_no_samp_hub_is_a_notice(desk, host, settle, said, tmp_path, monkeypatch):
    use_private_lock_file(monkeypatch, tmp_path)
    desk.sending.actions["samp_frames"].trigger()
    settle(host)
    assert said[-1].startswith("No SAMP hub answers")


def fill_and_save(qtbot, dialog, **texts):
    for key, text in texts.items():
        qtbot.keyClicks(dialog.fields[key], text)
    save = dialog.buttons.button(QDialogButtonBox.StandardButton.Save)
    qtbot.mouseClick(save, Qt.MouseButton.LeftButton)


def test_the_mpc_form_explains_writes_and_remembers(host, qtbot, said, tmp_path):
    host.ask_save = lambda *args: tmp_path / "tracks.psv"
    tracks = [Track(name="T1", points=(Astrometry(time=6e4, ra=10, dec=-5),))]
    dialog = export_tracks(host, None, tracks)
    fill_and_save(qtbot, dialog, submitter="Observatory Staff", aperture="0,35")
    assert dialog.isVisible() and "observatory code" in dialog.problem.text()
    fill_and_save(qtbot, dialog, station="688")
    lines = (tmp_path / "tracks.psv").read_text().splitlines()
    assert "! aperture 0.35" in lines and lines[-1].startswith("T1")
    again = export_tracks(host, None, tracks)
    assert again.text("station") == "688"
    again.reject()

    unplaced = Track(name="T2", points=(Astrometry(time=6e4, ra=np.nan, dec=np.nan),))
    assert export_tracks(host, None, [unplaced]) is None and "sky solution" in said[-1]


def test_the_aavso_form_takes_the_comparison_star(host, qtbot, tmp_path):
    host.ask_save = lambda *args: tmp_path / "curve.txt"
    points = (Brightness(time=6e4, mag=-2.5, comparison=-5),)
    dialog = export_light_curve(host, None, LightCurve(name="RW Sex", points=points, band="SG"))
    fill_and_save(qtbot, dialog, observer="TST01", comparison="123")
    assert "needs a magnitude" in dialog.problem.text()
    fill_and_save(qtbot, dialog, magnitude="12.3")
    last = (tmp_path / "curve.txt").read_text().splitlines()[-1]
    assert last.startswith("RW Sex,2460000.500000,14.800,na,SG,")
