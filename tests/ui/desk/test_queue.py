import csv
import shutil

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel

from tests.desk_support import mock_services, skybot_answer
from translient_gui.cli.main import main
from translient_gui.model.settings import Settings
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


@pytest.fixture
def open_queue(desk, host, settle):
    def open_queue(folder):
        desk.open_queue([folder], Settings())
        settle(host)
        return desk.queue.queue

    return open_queue


def statuses(queue):
    return [queue.status(number) for number in range(len(queue.items))]


def test_one_key_an_alert(desk, pair, host, alerts, open_queue, press, settle, said, qtbot):
    queue = open_queue(alerts)
    assert "asteroid 50566" in pair.card.text() and pair.selected == pair.result.central
    assert desk.alert.isVisible() and not pair.cloud.isVisible()
    shown = " ".join(each.text() for each in desk.alert.findChildren(QLabel))
    assert "ZTF23abjjnqk" in shown and "taken to be registered" in shown
    # The second key comes before the next alert, and must not relabel this one.
    qtbot.keyClicks(pair, "mb")
    settle(host)
    assert statuses(queue) == ["mover", "failed", "", ""]
    assert pair.result.new_info.path.name == "c.avro" and "b.avro is a damaged" in said[-1]
    press("z", control=True)
    settle(host)
    assert statuses(queue)[0] == "" and pair.result.new_info.path.name == "a.avro"
    for key in "umv":
        press(key)
        settle(host)
    assert statuses(queue) == ["unsure", "failed", "mover", "variable"]
    assert said[-1] == "The whole queue is labelled."
    assert desk.labeller.bar.count.text() == "3 of 3 labelled"


def test_an_alert_is_looked_up_by_its_own_position(
    desk, pair, alerts, open_queue, settle, monkeypatch
):
    open_queue(alerts)
    alert = pair.result.alert
    with mock_services(monkeypatch) as mock:
        mock.answer = skybot_answer([(50566, "Rock", alert.ra, alert.dec)])
        desk.known.actions["skybot"].trigger()
        settle(pair.host)
    assert [float(question["-ra"]) for question in mock.asked] == [alert.ra]
    assert "Known: (50566)" in pair.card.text()


def test_a_queue_resumes_and_exports(
    desk, pair, host, alerts, open_queue, press, settle, save_to, tmp_path
):
    open_queue(alerts)
    press("n", *"=1+1", Qt.Key.Key_Return, "m")
    settle(host)
    queue = open_queue(alerts)
    assert statuses(queue)[0] == "mover" and desk.queue.shown == 2
    press("]")
    settle(host)
    assert pair.result.new_info.path.name == "d.avro"
    with save_to(desk.queue.actions["queue_labels"], tmp_path / "labels.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["file"], row["label"], row["note"]) == (str(alerts / "a.avro"), "mover", "'=1+1")
    assert 0 < float(row["ra"]) < 360


def test_batch_results_are_vetted_pair_by_pair(
    desk, pair, host, open_queue, press, settle, tmp_path
):
    new, ref = write_pair(tmp_path, sky=demo_sky(shape=(300, 400)))
    (tmp_path / "pairs.csv").write_text(f"new,ref\n{new},{ref}\n{ref},{new}\n")
    with pytest.raises(SystemExit):
        main(["batch", str(tmp_path / "pairs.csv"), "-o", str(tmp_path / "out"), "--jobs", "1"])
    queue = open_queue(tmp_path / "out")
    count = len(pair.visible_rows())
    press("b")
    assert statuses(queue)[0] == f"{count - 1} to label" and pair.result.new_info.path == new
    press(*"b" * (count - 1))
    settle(host)
    assert statuses(queue)[0] == "done" and pair.result.new_info.path == ref
    pair.open_pair(new, ref)
    settle(host)
    assert not desk.queue.panel.isVisible() and not desk.labeller.labels.unlabelled
