import shutil
import sys

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from tests.alert_packets import stamps, write_alert
from tests.desk_support import AWKWARD
from tests.ui.driving import LEFT, click, press, type_into, write
from tests.ui.seat import Seat
from translient_gui.formats.review_file import read_records
from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky
from translient_gui.ui.window import MainWindow

removes_an_open_review = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows lets nobody remove an open review's folder"
)


def listed(pair):
    return [row for row in pair.result.rows if row.listed]


def labels(pair):
    return [pair.label_of(row) for row in listed(pair)]


def stored(path, kind):
    (record,) = read_records(path)
    return {(n.place.x, n.place.y): n.value for n in record.lines.values() if n.kind == kind}


def test_one_key_labels_and_moves_on(pair):
    rows = listed(pair)
    press("Down", "V", "B")
    assert labels(pair)[:3] == ["", "variable", "bogus"]
    assert pair.selected == rows[3]
    assert pair.view.labels.count.text() == f"2 of {len(rows)} labelled"
    press(*"U" * (len(rows) - 3))
    assert pair.selected == rows[0]
    press("M", "Del")
    assert labels(pair)[0] == ""


def test_the_buttons_label_and_show_the_label(pair):
    first, buttons = pair.selected, pair.view.labels.buttons
    click(buttons["transient"])
    assert labels(pair)[0] == "transient" and not buttons["transient"].isChecked()
    pair.select(first)
    assert [name for name, button in buttons.items() if button.isChecked()] == ["transient"]


def test_undo_returns_to_the_candidate_even_when_it_was_hidden(pair):
    rows = listed(pair)
    press("H", "M", "B")
    assert pair.visible_rows() == rows[2:] and pair.selected == rows[2]
    press("Ctrl+Z")
    assert pair.visible_rows() == rows[1:] and pair.selected == rows[1]
    press("Ctrl+Y")
    assert labels(pair)[:3] == ["mover", "bogus", ""]


def test_many_at_once_is_one_step(pair):
    press("M", "Ctrl+A", "B")
    assert set(labels(pair)) == {"bogus"}
    press("Ctrl+Z")
    assert labels(pair) == ["mover", "", "", ""]
    pair.click_row(1)
    pair.click_row(2, Qt.KeyboardModifier.ShiftModifier)
    press("U")
    assert labels(pair) == ["mover", "unsure", "unsure", ""]


def test_typing_a_note_labels_nothing(pair):
    for text, key in (("maybe bogus", "Return"), (" or not", "Esc")):
        press("N")
        write(text)
        press(key)
    assert (pair.cells("note")[0], set(labels(pair))) == ("maybe bogus", {""})
    press("U")
    assert labels(pair)[0] == "unsure" and pair.view.labels.note.text() == ""


def test_a_note_half_typed_stays_with_its_candidate(pair, reviews):
    first, second = listed(pair)[:2]
    press("N")
    write("one")
    pair.select(second)
    write("two")
    pair.window.close()
    (path,) = reviews.glob("pair/*.review")
    assert stored(path, "note") == {(first.x, first.y): "one", (second.x, second.y): "two"}


def test_a_label_whose_candidate_has_gone_is_kept_and_shown(pair, without_row, demo_result):
    gone = pair.selected
    press("M", "V")
    pair.show(without_row(gone))
    assert labels(pair)[:2] == ["variable", ""]
    table = pair.panel("unplaced").table
    assert "mover" in " ".join(table.cells[0])
    middle = table.visualItemRect(table.topLevelItem(0)).center()
    QTest.mouseClick(table.viewport(), LEFT, pos=middle)
    pair.settle()
    assert pair.listing.current.hand_made and pair.label_of(pair.selected) == "mover"
    press("Ctrl+Z")
    pair.show(demo_result)
    assert labels(pair)[:2] == ["mover", "variable"] and not table.isVisible()


def test_notes_stay_text_in_every_widget(pair, without_row, tmp_path):
    note, first = " ".join(AWKWARD), pair.selected
    QApplication.clipboard().setText(note)
    press("N", "Ctrl+V", "Return")
    assert pair.cells("note")[0] == pair.view.labels.note.text() == note
    pair.show(without_row(first))
    assert "<b>bold</b>" in " ".join(pair.panel("unplaced").table.cells[0])
    pair.open(write_alert(tmp_path / "a.avro", stamps(0, 8e3), name=note))
    assert "<b>bold</b>" in pair.panel("alert").fields.toPlainText()
    assert "<b>bold</b>" in pair.card.text()
    assert {label.textFormat() for label in pair.card.lines.values()} == {Qt.TextFormat.PlainText}


def test_the_gallery_selects_and_labels(pair):
    press("G", "Right")
    grid = pair.view.frame_panels.panel("gallery").grid
    assert grid.isVisible() and pair.selected == listed(pair)[1]
    third = grid.visualRect(grid.model().index(2, 0)).center()
    QTest.mouseClick(grid.viewport(), LEFT, Qt.KeyboardModifier.ShiftModifier, third)
    before = grid.grab().toImage()
    press("B")
    assert labels(pair) == ["", "bogus", "bogus", ""]
    assert {index.row() for index in grid.selectedIndexes()} == {3}
    assert grid.grab().toImage() != before
    press("G")
    assert not grid.isVisible()


def test_two_windows_are_told_and_see_each_other(pair, demo_result, qtbot, settle):
    press("M")
    qtbot.addWidget(window := MainWindow())
    (second := Seat(window, settle)).show(demo_result)
    qtbot.waitUntil(lambda: "Also open" in second.view.labels.state.text(), timeout=60_000)
    second.select(listed(second)[1])
    second.run("label_bogus")
    qtbot.waitUntil(lambda: labels(pair)[:2] == ["mover", "bogus"], timeout=60_000)
    assert labels(second)[:2] == ["mover", "bogus"]
    window.close()


@removes_an_open_review
def test_labels_wait_for_a_folder_that_cannot_be_written(pair, said, reviews):
    shutil.rmtree(reviews)
    reviews.touch()
    press("M", "V")
    assert pair.view.labels.state.text() == "Not saved"
    assert sum("not being saved" in sentence for sentence in said) == 1
    reviews.unlink()
    pair.workspace.sharing.poll()
    assert said[-1] == "All labels are saved again." and not pair.view.labels.state.text()
    assert len(stored(next(reviews.glob("pair/*.review")), "label")) == 2


@removes_an_open_review
def test_closing_with_unsaved_labels_asks_for_a_place(pair, reviews, tmp_path):
    shutil.rmtree(reviews)
    reviews.touch()
    press("M")
    answers = [None, tmp_path / "rescued.review", tmp_path / "nowhere" / "rescued.review"]
    pair.host.ask_save = lambda *asked: answers.pop()
    pair.window.close()
    assert list(stored(tmp_path / "rescued.review", "label").values()) == ["mover"]


def test_a_review_sent_elsewhere_finds_its_moved_frames(seat, qtbot, settle, tmp_path, monkeypatch):
    new, ref = write_pair(tmp_path / "night", sky=demo_sky(shape=(300, 400)))
    before = sorted(new.parent.iterdir())
    seat.open(new, ref)
    type_into(seat.controls.threshold, "6")
    seat.settle()
    (tmp_path / "mail").mkdir()
    seat.host.ask_save = lambda *asked: tmp_path / "mail" / "sent.review"
    press("T", "Ctrl+S")
    seat.settle()
    assert sorted(new.parent.iterdir()) == before

    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "another observer"))
    new.rename(new.with_name("renamed.fits"))
    new.parent.rename(tmp_path / "archive")
    qtbot.addWidget(window := MainWindow())
    other, warnings = Seat(window, settle), []
    other.host.warned.connect(warnings.append)
    other.host.ask_folder = lambda title: tmp_path / "archive"
    other.open(tmp_path / "mail" / "sent.review")
    window.close()
    assert "of sent.review has moved" in warnings[0]
    assert (other.result.new_info.name, other.result.settings.threshold) == ("renamed.fits", 6.0)
    assert labels(other)[0] == "transient"
