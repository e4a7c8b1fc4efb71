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
from tests.ui.driving import press
from translient_gui.formats.reports import html as report
from translient_gui.model.errors import InputError
from translient_gui.model.reports import Astrometry, Brightness, LightCurve, Track
from translient_gui.review.reporting import ReportChoices
from translient_gui.ui.workspace.submissions import LightCurveDialog, Origin, TracksDialog


@pytest.fixture
def noted(pair):
    """The first rows, each labelled and with an awkward note, and then a measured place."""
    pair.workspace.marking.add_row((200.0, 200.0, 0.0, 0.0))
    pair.settle()
    rows = [*pair.result.sources[: len(AWKWARD)], pair.selected]
    for row, note in zip(rows, [*AWKWARD, "by eye"], strict=True):
        pair.select(row)
        pair.workspace.marking.note(pair.listing.selection, note)
        pair.run("label_unsure")
    pair.select(rows[0])
    return rows


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits", "vot"])
def test_tables_carry_labels_and_notes(pair, noted, tmp_path, suffix):
    path = pair.save("save_table", tmp_path / f"out.{suffix}")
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
    assert len(table) == len(pair.result.rows)
    assert (table["label"] == "unsure").sum() == len(noted)
    assert table["note"][-1] == "by eye"
    assert float(table["ra"][-1]) == pytest.approx(noted[-1].ra, abs=1e-5)


@pytest.mark.parametrize("system", ["pixel", "sky"])
def test_regions_fall_on_the_candidates(pair, noted, tmp_path, system):
    regions = Regions.read(pair.save(f"{system}_regions", tmp_path / "a.reg"))
    circles = [r.to_pixel(pair.result.wcs) if system == "sky" else r for r in regions]
    places = [(row.x, row.y) for row in pair.result.rows]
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


def test_the_report_stands_alone(pair, noted, tmp_path):
    page = Page(pair.save("save_report", tmp_path / "report.html"))
    assert {*AWKWARD, "by eye"} <= set(page.texts)
    assert not {"b", "script", "link", "a"} & {tag for tag, _ in page.tags}
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    listed = sum(row.listed for row in pair.result.rows[:-1])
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


def test_a_failed_export_leaves_the_old_file(pair, said, tmp_path, monkeypatch):
    def fill_the_disk(entry):
        raise OSError(28, "No space left on device")

    (folder := tmp_path / "out").mkdir()
    (folder / "report.html").write_text("old")
    monkeypatch.setattr(report, "_article", fill_the_disk)
    pair.save("save_report", folder / "report.html")
    assert [file.read_text() for file in folder.iterdir()] == ["old"]
    assert said[-1].endswith("report.html cannot be written: no space left on device.")


def test_samp(pair, noted, settle, said, tmp_path, monkeypatch):
    def arrivals(count):
        settle(pair.host)
        return [received.get(timeout=60) for _ in range(count)]

    def file_of(parameters):
        return Path(url2pathname(urlsplit(parameters["url"]).path))

    with samp_listener(monkeypatch, tmp_path) as received:
        pair.commands["samp_frames"].trigger()
        frames = {p["name"]: file_of(p) for kind, p in arrivals(3) if kind == "image.load.fits"}
        pixels, header = fits.getdata(frames["D"], header=True, memmap=False)
        np.testing.assert_array_equal(pixels, pair.result.d)
        row = noted[1]
        assert WCS(header).pixel_to_world(row.x, row.y).ra.deg == pytest.approx(row.ra, abs=1e-6)

        pair.commands["samp_table"].trigger()
        ((kind, sent),) = arrivals(1)
        assert kind == "table.load.votable"
        assert Table.read(file_of(sent))["note"][1] == AWKWARD[1]

        press("Down", "Shift+P")
        messages = dict(arrivals(2))
        assert float(messages["coord.pointAt.sky"]["dec"]) == pytest.approx(row.dec, abs=1e-6)
        highlight = messages["table.highlight.row"]
        assert (highlight["table-id"], highlight["row"]) == (sent["table-id"], "1")
        assert said[-1] == "Sent the place to 1 program."
        pair.view.sending.shut_down()
    assert not file_of(sent).exists()


def test_no_samp_hub_is_a_notice(pair, settle, said, tmp_path, monkeypatch):
    use_private_lock_file(monkeypatch, tmp_path)
    pair.commands["samp_frames"].trigger()
    settle(pair.host)
    assert said[-1].startswith("No SAMP hub answers")


@pytest.fixture
def form(pair):
    """Opens a report's dialog on these measurements."""

    def form(kind, *given):
        choices = ReportChoices(pair.workspace.review, pair.result.rows, None)
        dialog = kind(pair.host, pair.view, Origin(choices, lambda changes: None, ()), *given)
        dialog.show_form(1)
        return dialog

    return form


def fill_and_save(qtbot, dialog, **texts):
    for key, text in texts.items():
        qtbot.keyClicks(dialog.fields[key], text)
    save = dialog.buttons.button(QDialogButtonBox.StandardButton.Save)
    qtbot.mouseClick(save, Qt.MouseButton.LeftButton)


def test_the_mpc_form_explains_writes_and_remembers(pair, form, qtbot, tmp_path):
    pair.host.ask_save = lambda *args: tmp_path / "tracks.psv"
    tracks = [Track(id=1, name="T1", points=(Astrometry(time=6e4, ra=10, dec=-5),))]
    dialog = form(TracksDialog, tracks, "", None)
    fill_and_save(qtbot, dialog, submitter="Observatory Staff", aperture="0,35")
    assert dialog.isVisible() and "observatory code" in dialog.problem.text()
    fill_and_save(qtbot, dialog, station="688")
    lines = (tmp_path / "tracks.psv").read_text().splitlines()
    assert "! aperture 0.35" in lines and lines[-1].startswith("T1")
    again = form(TracksDialog, tracks, "", None)
    assert again.text("station") == "688"
    again.reject()

    unplaced = Track(id=1, name="T2", points=(Astrometry(time=6e4, ra=np.nan, dec=np.nan),))
    with pytest.raises(InputError, match="sky solution"):
        form(TracksDialog, [unplaced], "", None)


def test_the_aavso_form_takes_the_comparison_star(pair, form, qtbot, tmp_path):
    pair.host.ask_save = lambda *args: tmp_path / "curve.txt"
    points = (Brightness(time=6e4, mag=-2.5, comparison=-5),)
    dialog = form(
        LightCurveDialog, LightCurve(id=1, name="RW Sex", points=points, band="SG"), None, {}
    )
    fill_and_save(qtbot, dialog, observer="TST01", comparison="123")
    assert "needs a magnitude" in dialog.problem.text()
    fill_and_save(qtbot, dialog, magnitude="12.3")
    last = (tmp_path / "curve.txt").read_text().splitlines()[-1]
    assert last.startswith("RW Sex,2460000.500000,14.800,na,SG,")
