"""A night's alerts in one file, from opening it to the exported labels."""

import csv
import os
import tarfile
from copy import deepcopy
from pathlib import Path

import fastavro
import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QLabel

from tests.alert_packets import SCHEMA, stamps, write_alert
from translient_gui.model.progress import silent
from translient_gui.model.settings import Settings
from translient_gui.pipelines.alert import compare_alert
from translient_gui.review import queue as queues
from translient_gui.review.queue_order import COLUMNS
from translient_gui.review.reopen import reopen

# The object, its flux before and after, its shift, magnitude, the survey's score and asteroid.
NIGHT = (
    ("ZTF26aaaaaaa", 0, 6e3, 0, 19.4, 0.91, "null"),
    ("ZTF26aaaaaab", 2e4, 4e4, 0, 18.1, 0.55, "null"),
    ("ZTF26aaaaaac", 0, 3e4, 0, 17.7, 0.99, "50566"),
    ("ZTF26aaaaaad", 0, 0, 0, 20.6, 0.12, "null"),
)
NAMES = [name for name, *_ in NIGHT]
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder, schema, records = tmp_path_factory.mktemp("night"), deepcopy(SCHEMA), []
    numbers = ("magpsf", "sigmapsf", "rb", "diffmaglim")
    fields = schema["fields"][1]["type"]["fields"]
    fields[:] = [field for field in fields if field["name"] not in numbers]
    fields += [{"name": name, "type": ["null", "double"]} for name in numbers]
    schema["fields"] = [field for field in schema["fields"] if field["name"] != "prv_candidates"]
    earlier = {"type": "array", "items": "candidate"}
    schema["fields"].append({"name": "prv_candidates", "type": earlier})
    for seed, (name, before, after, shift, mag, score, asteroid) in enumerate(NIGHT):
        path = write_alert(folder / f"{name}.avro", stamps(before, after, seed, shift), name=name)
        with path.open("rb") as file:
            (record,) = fastavro.reader(file)
        now = record["candidate"]
        now |= {"magpsf": mag, "sigmapsf": 0.1, "rb": score, "ssnamenr": asteroid}
        record["prv_candidates"] = [
            now | {"jd": now["jd"] - 9, "magpsf": None, "diffmaglim": 20.8},
            now | {"jd": now["jd"] - 4, "magpsf": mag + 0.7, "fid": 1},
        ]
        records.append(record)
    with (folder / "night.avro").open("wb") as file:
        fastavro.writer(file, schema, records)
    with tarfile.open(folder / "night.tar.gz", "w:gz") as archive:
        for name in NAMES:
            archive.add(folder / f"{name}.avro", f"{name}.avro")
    return folder


def cells(panel, name):
    model = panel.model
    return [model.index(row, COLUMNS.index(name)).data() for row in range(model.rowCount())]


@pytest.mark.parametrize("size", [(1024, 768), (1920, 1080)])
def test_from_a_queue_of_alerts_to_exported_labels(
    window, night, size, qtbot, press, tmp_path, monkeypatch
):
    def look(name):
        if folder := os.environ.get("TRANSLIENT_PICTURES"):
            window.grab().save(str(Path(folder, f"alerts-{name}-{size[0]}.png")))

    def click(view, point):
        assert view.isVisible() and view.viewport().rect().contains(point)
        qtbot.mouseClick(view.viewport(), LEFT, pos=point)
        window.host.wait()

    window.resize(*size)
    monkeypatch.setattr(window.host, "ask_open", lambda *args: [night / "night.avro"])
    press("o", control=True)
    window.host.wait()
    pair, desk = window.pair, window.desk
    panel, gallery = desk.queue.panel, desk.queue.gallery
    look("opened")
    assert (window.width(), window.height()) == size
    assert cells(panel, "object") == NAMES
    assert cells(panel, "mag") == ["19.4", "18.1", "17.7", "20.6"]
    assert cells(panel, "verdict") == ["transient", "variable", "mover", "nothing"]
    history = desk.alert.history
    days, mags, picture = history.days, history.mags, history.grab().toImage()
    earlier, now = (history.place(days[n], mags[n]).toPoint() for n in (1, 2))
    assert earlier.x() < now.x() and earlier.y() > now.y()
    assert [picture.pixelColor(at).name() for at in (earlier, now)] == ["#009e73", "#d55e00"]
    assert list(days) == pytest.approx([-9, -4, 0], abs=1e-3)
    assert list(mags) == pytest.approx([20.8, 20.1, 19.4])
    pair.raise_panel(pair.quality)
    assert pair.quality.facts["Flux scale"].text().count("assumed") == 1
    pair.raise_panel(panel)

    header = panel.table.horizontalHeader()
    click(header, QPoint(header.sectionViewportPosition(COLUMNS.index("survey")) + 15, 8))
    assert cells(panel, "survey") == ["0.99", "0.91", "0.55", "0.12"]
    click(panel.table, panel.table.visualRect(panel.model.index(0, 0)).center())
    look("asteroid")
    (name,) = (w for w in pair.card.findChildren(QLabel) if "asteroid 50566" in w.text())
    assert name.isVisible() and name.font().pointSizeF() >= pair.card.badge.font().pointSizeF()
    press("m")
    window.host.wait()
    assert pair.result.alert.name == NAMES[0] and "asteroid" not in pair.card.text()

    qtbot.mouseClick(panel.search, LEFT)
    press(*"mag<19", Qt.Key.Key_Return)
    window.host.wait()
    assert cells(panel, "object") == [NAMES[2], NAMES[1]]
    press("]")
    window.host.wait()
    press("v")
    qtbot.mouseClick(panel.search, LEFT)
    press(*[Qt.Key.Key_Backspace] * 6, Qt.Key.Key_Return, "g")
    window.host.wait()
    assert {n: len(tile) for n, tile in gallery.tiles.items()} == dict.fromkeys(range(4), 3)
    click(gallery, gallery.visualRect(panel.model.index(3, 0)).center())
    press("b")
    window.host.wait()
    look("gallery")
    assert cells(panel, "label") == ["mover", "", "variable", "bogus"]

    monkeypatch.setattr(window.host, "ask_save", lambda *args: tmp_path / "labels.csv")
    desk.queue.actions["queue_labels"].trigger()
    window.host.wait()
    with (tmp_path / "labels.csv").open() as file:
        rows = [(r["object"], Path(r["file"]).name, r["label"]) for r in csv.DictReader(file)]
    assert rows == [
        (NAMES[1], "night.avro[2]", "variable"),
        (NAMES[2], "night.avro[3]", "mover"),
        (NAMES[3], "night.avro[4]", "bogus"),
    ]
    assert set(desk.snapshot().columns()["object"]) == {NAMES[0]}


def test_labels_in_an_archive_come_back_after_it_has_moved(
    desk, pair, host, night, press, settle, tmp_path, monkeypatch
):
    monkeypatch.setattr(queues, "FIRST_PAGE", 1)
    (archive := tmp_path / "a.tar.gz").write_bytes((night / "night.tar.gz").read_bytes())
    desk.open_queue([archive], Settings())
    settle(host)
    first = desk.labeller.labels.store.path
    for key in "t]u":
        settle(host)
        press(key)
    settle(host)
    moved = archive.rename(tmp_path / "b.tar.gz")
    desk.open_queue([moved], Settings())
    settle(host)
    assert cells(desk.queue.panel, "label") == ["transient", "", "unsure", ""]
    assert pair.result.alert.name == NAMES[1]
    assert reopen(first, [tmp_path], silent).files == (f"{moved}[1]",)

    pair.session.change_call(threshold=1000.0)
    host.wait()
    assert cells(desk.queue.panel, "verdict") == ["nothing"] * 4


def test_what_empty_stamps_cannot_show_is_called_assumed(pair, tmp_path):
    empty = {kind: image[:40, :40] for kind, image in stamps(0, 0).items()}
    empty = {kind: np.pad(image, (0, 23), "symmetric") for kind, image in empty.items()}
    pair.show_result(compare_alert(write_alert(tmp_path / "a.avro", empty)))
    panel = pair.quality
    assert "1.00 assumed" in panel.facts["Flux scale"].text()
    assert all("assumed" in frame.width_and_stars.text() for frame in (panel.new, panel.ref))
    assert np.isnan([pair.panels.fwhm("new"), pair.panels.fwhm("ref")]).all()
