import shutil
import sys

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication, QLabel

from tests.alert_packets import stamps, write_alert
from tests.desk_support import AWKWARD
from translient_gui.formats import review_file
from translient_gui.formats.alerts import read_alert
from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky
from translient_gui.ui.desk import keeper
from translient_gui.ui.desk.desk import Desk
from translient_gui.ui.host import Host
from translient_gui.ui.pair.view import PairView

Key = Qt.Key

removes_an_open_review = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows lets nobody remove an open review's folder"
)


def listed(pair):
    return [row for row in pair.result.rows if row.listed]


def labels(desk):
    return [desk.labeller.label_of(row) for row in listed(desk.pair)]


@pytest.fixture
def second_desk(qtbot, desk, demo_result):
    """Another window on the same frames."""
    host = Host()
    other = PairView(host)
    qtbot.addWidget(other)
    second = Desk(other)
    other.show_result(demo_result)
    yield second
    second.shut_down()
    host.close()


def test_one_key_labels_and_moves_on(desk, pair, press):
    rows = listed(pair)
    press(Key.Key_Down, "v", "b")
    assert labels(desk)[:3] == ["", "variable", "bogus"]
    assert pair.selected == rows[3]
    assert desk.labeller.bar.count.text() == f"2 of {len(rows)} labelled"
    press(*"u" * (len(rows) - 3))
    assert pair.selected == rows[0]
    press("m", Key.Key_Delete)
    assert labels(desk)[0] == ""


def test_the_buttons_label_and_show_the_label(desk, pair, qtbot):
    first, buttons = pair.selected, desk.labeller.bar.buttons
    qtbot.mouseClick(buttons["transient"], Qt.MouseButton.LeftButton)
    assert labels(desk)[0] == "transient" and not buttons["transient"].isChecked()
    pair.select(first)
    assert [name for name, button in buttons.items() if button.isChecked()] == ["transient"]


def test_undo_returns_to_the_candidate_even_when_it_was_hidden(desk, pair, press):
    rows = listed(pair)
    press("h", "m", "b")
    assert list(pair.visible_rows()) == rows[2:] and pair.selected == rows[2]
    press("z", control=True)
    assert list(pair.visible_rows()) == rows[1:] and pair.selected == rows[1]
    press("y", control=True)
    assert labels(desk)[:3] == ["mover", "bogus", ""]


def test_many_at_once_is_one_step(desk, pair, press):
    press("m")
    press("a", control=True)
    press("b")
    assert set(labels(desk)) == {"bogus"}
    press("z", control=True)
    assert labels(desk) == ["mover"] + [""] * (len(listed(pair)) - 1)


def test_typing_a_note_labels_nothing(desk, pair, press):
    first = pair.selected
    press("n", *"maybe bogus", Key.Key_Return, "n", *" or not", Key.Key_Escape)
    assert (desk.labeller.note_of(first), set(labels(desk))) == ("maybe bogus", {""})
    press("u")
    assert labels(desk)[0] == "unsure" and desk.labeller.bar.note.text() == ""


def test_a_note_half_typed_stays_with_its_candidate(desk, pair, press, reviews):
    first, second = listed(pair)[:2]
    press("n", *"one")
    pair.select(second)
    press(*"two")
    desk.shut_down()
    (path,) = reviews.glob("*.review")
    notes = {mark.position: mark.note for mark in review_file.read_review(path)[1]}
    assert notes == {(first.x, first.y): "one", (second.x, second.y): "two"}


def test_a_label_whose_candidate_has_gone_is_kept_and_shown(
    desk, pair, press, qtbot, settle, without_row, demo_result
):
    gone = pair.selected
    press("m", "v")
    assert not desk.orphans.isVisible()
    pair.show_result(without_row(gone))
    assert labels(desk)[:2] == ["variable", ""]
    view = desk.orphans.list
    assert desk.orphans.isVisible() and "mover" in view.item(0).text()
    middle = view.visualItemRect(view.item(0)).center()
    qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    settle(pair.host)
    assert pair.selected.id == 0 and desk.labeller.label_of(pair.selected) == "mover"
    pair.show_result(demo_result)
    assert labels(desk)[:2] == ["mover", "variable"] and not desk.orphans.isVisible()


def test_notes_stay_text_in_every_widget(desk, pair, press, without_row, tmp_path):
    note, first = " ".join(AWKWARD), pair.selected
    QApplication.clipboard().setText(note)
    press("n")
    press("v", control=True)
    press(Key.Key_Return)
    assert desk.labeller.note_of(first) == desk.labeller.bar.note.text() == note
    pair.show_result(without_row(first))
    item = desk.orphans.list.item(0)
    assert "<b>bold</b>" in item.text() and "&lt;b&gt;bold" in item.toolTip()
    alert = read_alert(write_alert(tmp_path / "a.avro", stamps(0, 8e3), name=note))
    desk.alert.show_alert(alert, (), pair.card)
    assert "<b>bold</b>" in desk.alert.fields.text()
    formats = {label.textFormat() for label in desk.alert.findChildren(QLabel)}
    assert formats == {Qt.TextFormat.PlainText}


def test_the_gallery_selects_and_labels(desk, pair, press, qtbot):
    rows, gallery = listed(pair), desk.gallery
    press("g", Key.Key_Right)
    assert gallery.isVisible() and pair.selected == rows[1]
    third = gallery.visualRect(gallery.model().index(2)).center()
    shift = Qt.KeyboardModifier.ShiftModifier
    qtbot.mouseClick(gallery.viewport(), Qt.MouseButton.LeftButton, shift, third)
    before = gallery.grab().toImage()
    press("b")
    assert labels(desk)[:4] == ["", "bogus", "bogus", ""]
    assert [index.row() for index in gallery.selectedIndexes()] == [3]
    assert gallery.grab().toImage() != before
    press("g")
    assert not gallery.isVisible()


def test_two_windows_are_told_and_see_each_other(desk, second_desk, press, qtbot):
    assert second_desk.labeller.bar.state.text() == "Also open elsewhere"
    press("m")
    second_desk.pair.step(1)
    second_desk.labeller.actions["label_bogus"].trigger()
    qtbot.waitUntil(lambda: labels(desk)[:2] == ["mover", "bogus"], timeout=60_000)
    assert labels(second_desk)[:2] == ["mover", "bogus"]


@removes_an_open_review
def test_labels_wait_for_a_folder_that_cannot_be_written(desk, press, said, reviews, tmp_path):
    shutil.rmtree(reviews)
    reviews.touch()
    press("m", "v")
    assert desk.labeller.bar.state.text() == "Not saved"
    assert sum("not being saved" in sentence for sentence in said) == 1
    reviews.unlink()
    desk.labeller.keeper.poll()
    assert said[-1] == "All labels are saved again." and not desk.labeller.bar.state.isVisible()
    assert len(review_file.read_review(next(reviews.glob("*.review")))[1]) == 2


@removes_an_open_review
def test_closing_with_unsaved_labels_asks_for_a_place(desk, host, press, reviews, tmp_path):
    shutil.rmtree(reviews)
    reviews.touch()
    press("m")
    answers = [tmp_path / "rescued.review", tmp_path / "nowhere" / "rescued.review"]
    host.ask_save = lambda *args: answers.pop()
    desk.shut_down()
    assert [mark.label for mark in review_file.read_review(tmp_path / "rescued.review")[1]] == [
        "mover"
    ]


@removes_an_open_review
def test_a_review_sent_elsewhere_finds_its_moved_frames(
    desk, pair, host, press, said, settle, save_to, reviews, tmp_path, monkeypatch
):
    monkeypatch.setattr(keeper, "QUICK_BYTES", 0)
    new, ref = write_pair(tmp_path / "night", sky=demo_sky(shape=(300, 400)))
    before = sorted(new.parent.iterdir())
    pair.open_pair(new, ref)
    settle(host)
    pair.session.change_call(threshold=6.0)
    settle(host)
    press("t")
    (tmp_path / "mail").mkdir()
    copy = save_to(desk.labeller.actions["save_review"], tmp_path / "mail" / "sent.review")
    assert sorted(new.parent.iterdir()) == before

    pair.open_pair(ref, new)
    pair.session.change_call(threshold=5.0)
    settle(host)
    shutil.rmtree(reviews)
    new.rename(new.with_name("renamed.fits"))
    new.parent.rename(tmp_path / "archive")
    host.ask_folder = lambda title: tmp_path / "archive"
    desk.open_review(copy)
    settle(host)
    assert any("new.fits, a frame of sent.review, has moved" in sentence for sentence in said)
    assert (pair.result.new_info.name, pair.result.settings.threshold) == ("renamed.fits", 6.0)
    assert labels(desk)[0] == "transient"
