import csv
import shutil

import pytest

from tests.desk_support import mock_services, skybot_answer
from tests.ui.driving import press, write
from translient_gui.cli.main import main
from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky


@pytest.fixture
def alerts(data, tmp_path):
    """Three real alerts, with a broken file after the first."""
    (folder := tmp_path / "alerts").mkdir()
    names = ("2475433850015015010", "2475433850315015003", "1105522281015015000")
    for letter, name in zip("acd", names, strict=True):
        shutil.copy(data / "alerts" / f"{name}.avro", folder / f"{letter}.avro")
    (folder / "b.avro").write_bytes(b"Obj\x01 and no more")
    return folder


def labels(seat):
    return ["failed" if entry.item.error else entry.label for entry in seat.listing.shown]


def test_one_key_an_alert(seat, alerts, said, qtbot):
    seat.open(alerts)
    assert "asteroid 50566" in seat.card.text() and seat.selected == seat.result.central
    assert "ZTF23abjjnqk" in seat.card.text() and seat.view.row_panels.front == "alert"
    assert not seat.panel("alert").stamp.pixmap().isNull()
    assert "taken to be registered" in seat.panel("notices").text.toPlainText()
    # The second key comes before the next alert has been seen, and must label nothing.
    qtbot.keyClicks(seat.view, "mb")
    seat.host.wait()
    assert labels(seat) == ["mover", "failed", "", ""]
    assert seat.result.new_info.path.name == "c.avro"
    assert "b.avro is a damaged" in seat.listing.items[1].error
    press("Ctrl+Z")
    seat.settle()
    assert labels(seat)[0] == "" and seat.result.new_info.path.name == "a.avro"
    for key in "UMV":
        press(key)
        seat.settle()
    assert labels(seat) == ["unsure", "failed", "mover", "variable"]
    assert said[-1] == "Everything on show has a label."
    assert seat.view.labels.count.text() == "3 of 3 labelled"


def test_an_alert_is_looked_up_by_its_own_position(seat, alerts, monkeypatch):
    seat.open(alerts / "a.avro")
    alert = seat.result.alert
    with mock_services(monkeypatch) as mock:
        mock.answer = skybot_answer([(50566, "Rock", alert.ra, alert.dec)])
        seat.run("skybot")
    assert [float(question["-ra"]) for question in mock.asked] == [alert.ra]
    assert "Known: (50566)" in seat.card.text()


def test_a_queue_resumes_and_exports(seat, alerts, tmp_path):
    seat.open(alerts)
    press("N")
    write("=1+1")
    press("Return", "M")
    seat.settle()
    seat.open(alerts)
    assert labels(seat)[0] == "mover" and seat.result.new_info.path.name == "c.avro"
    press("]")
    seat.host.wait()
    assert seat.result.new_info.path.name == "d.avro"
    with seat.save("save_labels", tmp_path / "labels.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["file"], row["label"], row["note"]) == (str(alerts / "a.avro"), "mover", "'=1+1")
    assert 0 < float(row["ra"]) < 360


def test_the_pairs_of_a_batch_are_one_list(seat, tmp_path):
    new, ref = write_pair(tmp_path, sky=demo_sky(shape=(300, 400)))
    other = write_pair(tmp_path / "other", sky=demo_sky(shape=(310, 400)))
    (tmp_path / "pairs.csv").write_text(f"new,ref\n{new},{ref}\n{other[0]},{other[1]}\n")
    with pytest.raises(SystemExit):
        main(["batch", str(tmp_path / "pairs.csv"), "-o", str(tmp_path / "out"), "--jobs", "1"])
    seat.open(tmp_path / "out")
    count = sum(row.listed for row in seat.result.sources)
    assert len(seat.visible_rows()) > count > 1
    press("B")
    assert labels(seat)[:2] == ["bogus", ""] and seat.result.new_info.path == new
    press(*"B" * (count - 1))
    seat.settle()
    assert seat.result.new_info.path == other[0]
    seat.open(new, ref)
    assert labels(seat) == ["bogus"] * count
