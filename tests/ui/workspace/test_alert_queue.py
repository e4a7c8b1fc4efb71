"""A night's alerts in one file, from opening it to the exported labels."""

import csv
import tarfile
from copy import deepcopy
from pathlib import Path

import fastavro
import numpy as np
import pytest

from tests.alert_packets import SCHEMA, stamps, write_alert
from tests.ui.driving import press, type_into
from translient_gui.review.workspace import queueing

# The object, its flux before and after, its shift, magnitude, the survey's score and asteroid.
NIGHT = (
    ("ZTF26aaaaaaa", 0, 6e3, 0, 19.4, 0.91, "null"),
    ("ZTF26aaaaaab", 2e4, 4e4, 0, 18.1, 0.55, "null"),
    ("ZTF26aaaaaac", 0, 3e4, 0, 17.7, 0.99, "50566"),
    ("ZTF26aaaaaad", 0, 0, 0, 20.6, 0.12, "null"),
)
NAMES = [name for name, *_ in NIGHT]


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


def test_from_a_queue_of_alerts_to_exported_labels(seat, night, tmp_path):
    seat.host.ask_open = lambda *asked: [night / "night.avro"]
    press("Ctrl+O")
    seat.host.wait()
    assert seat.cells("object") == NAMES
    assert seat.cells("mag") == ["19.4", "18.1", "17.7", "20.6"]
    assert seat.cells("verdict") == ["transient", "variable", "mover", "nothing here"]
    panel = seat.panel("alert")
    history = panel.history
    days, mags, picture = history.days, history.mags, history.grab().toImage()
    earlier, now = (history.place(days[n], mags[n]).toPoint() for n in (1, 2))
    assert earlier.x() < now.x() and earlier.y() > now.y()
    assert [picture.pixelColor(at).name() for at in (earlier, now)] == ["#009e73", "#d55e00"]
    assert list(days) == pytest.approx([-9, -4, 0], abs=1e-3)
    assert list(mags) == pytest.approx([20.8, 20.1, 19.4])
    panel.in_flux.click()
    assert history.mags[2] / history.mags[1] == pytest.approx(10 ** (0.4 * 0.7))
    assert seat.panel("quality").facts["Flux scale"].text().count("assumed") == 1

    seat.click_header("survey")
    assert seat.cells("survey") == ["0.99", "0.91", "0.55", "0.12"]
    seat.click_row(0)
    seat.host.wait()
    assert seat.card.lines["change"].text() == "Known asteroid 50566"
    press("M")
    seat.host.wait()
    assert seat.result.alert.name == NAMES[0] and "asteroid" not in seat.card.text()

    for query, numbers in (("magpsf<19", [2, 1]), ("mag<19 -mover", [1])):
        type_into(seat.list.search, query)
        seat.host.wait()
        assert seat.cells("object") == [NAMES[number] for number in numbers]
    press("V")
    type_into(seat.list.search, "colour>1")
    assert "“colour” is not understood" in seat.list.hint.text()
    press("Ctrl+F", "Ctrl+A", "Backspace", "Return", "G")
    seat.host.wait()
    gallery = seat.view.frame_panels.panel("gallery")
    seat.click_row(3)
    seat.host.wait()
    press("B")
    seat.host.wait()
    assert len(gallery.pictures(seat.listing.shown[0])) == 3
    assert seat.cells("label") == ["mover", "", "variable", "bogus"]

    with seat.save("save_labels", tmp_path / "labels.csv").open() as file:
        rows = [(r["object"], Path(r["file"]).name, r["label"]) for r in csv.DictReader(file)]
    assert rows == [
        (NAMES[1], "night.avro[2]", "variable"),
        (NAMES[2], "night.avro[3]", "mover"),
        (NAMES[3], "night.avro[4]", "bogus"),
    ]
    report = seat.save("save_report", tmp_path / "queue.html").read_text("utf-8")
    assert all(name in report for name in NAMES)
    seat.open(night / "night.avro")
    assert seat.listing.choice.sort_by == "survey"


def test_labels_in_an_archive_come_back_after_it_has_moved(seat, night, tmp_path, monkeypatch):
    monkeypatch.setattr(queueing, "FIRST_PAGE", 1)
    (archive := tmp_path / "a.tar.gz").write_bytes((night / "night.tar.gz").read_bytes())
    seat.open(archive)
    for key in "T]U":
        seat.host.wait()
        press(key)
    seat.settle()
    seat.open(archive.rename(tmp_path / "b.tar.gz"))
    seat.host.wait()
    assert seat.cells("label") == ["transient", "", "unsure", ""]
    assert seat.result.alert.name == NAMES[1]
    type_into(seat.controls.threshold, "1000")
    seat.host.wait()
    assert seat.cells("verdict") == ["nothing here"] * 4


def test_what_empty_stamps_cannot_show_is_called_assumed(seat, tmp_path):
    empty = {kind: image[:40, :40] for kind, image in stamps(0, 0).items()}
    empty = {kind: np.pad(image, (0, 23), "symmetric") for kind, image in empty.items()}
    seat.open(write_alert(tmp_path / "a.avro", empty))
    panel = seat.panel("quality")
    assert "1.00 assumed" in panel.facts["Flux scale"].text()
    assert all("assumed" in frame.width_and_stars.text() for frame in (panel.new, panel.ref))
    assert np.isnan([seat.strip.panels.fwhm("new"), seat.strip.panels.fwhm("ref")]).all()
