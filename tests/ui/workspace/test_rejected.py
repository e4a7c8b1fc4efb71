"""The rejected objects of a sequence and its "Why?" view, by real clicks and keys."""

import csv
import threading
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtWidgets import QDialog, QDialogButtonBox

from tests.pipelines.sequence.night import MOVER, PULSATOR, STEADY
from tests.ui.conftest import PATIENCE_MS
from tests.ui.driving import click, click_sky, press
from translient_gui.pipelines.sequence.result import SequenceResult


@pytest.fixture
def mistaken(show_night, searched):
    """The window after a search that wrongly rejected the mover and the variable, as 1 and 2."""
    wrong = tuple(
        replace(row, verdict="artifact", flags=("spike",), reason="Too sharp.", measurements=())
        for row in searched.rows
    )
    return show_night(replace(searched, rows=(), curves=(), rejected_rows=wrong))


@pytest.fixture
def save(seat, tmp_path):
    def save(command):
        with seat.save(command, tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    return save


def test_they_are_counted_and_one_click_away(view):
    rejected = [row for row in view.result.rejected_sources if row.verdict == "artifact"]
    assert rejected and view.list.buttons["artifact"].text() == f"{len(rejected)} artifact"
    click(view.list.buttons["artifact"])
    assert view.visible_rows()[2:] == rejected
    view.click_row(2)
    view.settle()
    assert rejected[0].reason in view.card.text()
    press("W")
    why = view.view.row_panels.panel("why")
    assert why.table.item(0, 0).text() == "✗ failed"
    press("A")
    assert [row.verdict for row in view.visible_rows()] == ["mover", "variable"]
    assert why.isVisible() and why.table.item(0, 0).text() == "✓ passed"


def test_an_empty_list_names_them_and_each_has_its_cutouts(mistaken, settle):
    view = mistaken
    assert "Hidden rows: 2 artifact" in view.list.hint.text()
    press("A")
    settle(view.host)
    assert view.card.text().startswith("ARTIFACT")
    assert view.view.row_panels.front == "shift"
    assert view.panel("field").tracks[0][-1] == pytest.approx(MOVER.at(4), abs=0.3)
    for key in ("Down", "Up", "Down"):
        press(key)
        settle(view.host)
    assert len(view.result.rows) == 2, "each is measured once"
    left, bottom, right, top = view.strip.views["d"].bounds()
    assert ((left + right) / 2, (bottom + top) / 2) == pytest.approx(PULSATOR.at(0), abs=1)
    assert np.ptp([m.dmag for m in view.selected.measurements]) == pytest.approx(0.42, abs=0.06)
    press("A")
    assert view.selected is None and "Hidden rows: 2 artifact" in view.card.text()


def test_a_click_on_the_sky_finds_the_rejected_object_there(mistaken, settle):
    click_sky(mistaken.field.view, PULSATOR.x + 1, PULSATOR.y)
    settle(mistaken.host)
    assert [row.id for row in mistaken.selection()] == [2]
    assert "Too sharp." in mistaken.card.text()


def test_one_that_is_not_on_show_cannot_be_labelled(mistaken, settle, monkeypatch):
    view, go_on, measure = mistaken, threading.Event(), SequenceResult.with_rejected

    def held_up(*given):
        go_on.wait(PATIENCE_MS / 1000)
        return measure(*given)

    monkeypatch.setattr(SequenceResult, "with_rejected", held_up)
    press("A")
    press("B")
    press("Esc")
    go_on.set()
    assert "Not measured" in view.card.text()
    assert not view.workspace.review.store.record.lines
    view.click_row(0)
    settle(view.host)
    press("B")
    settle(view.host)
    assert [view.label_of(row) for row in view.visible_rows()] == ["bogus", ""]
    assert view.selected.id == 2


def test_they_have_a_table_of_their_own(mistaken, settle, save):
    press("A")
    settle(mistaken.host)
    for key in "BV":
        press(key)
        settle(mistaken.host)
    assert [(r["id"], r["flags"], r["reason"], r["label"]) for r in save("save_rejected")] == [
        ("1", "spike", "Too sharp.", "bogus"),
        ("2", "spike", "Too sharp.", "variable"),
    ]
    assert [row["id"] for row in save("save_table")] == ["2"]
    assert {row["id"] for row in save("save_measurements")} == {"2"}


def test_only_one_labelled_real_is_reported(mistaken, window, qtbot, settle, monkeypatch, tmp_path):
    view, path = mistaken, tmp_path / "tracks.psv"
    monkeypatch.setattr(view.host, "ask_save", lambda *asked: path)
    press("A")
    settle(view.host)
    for key in "UB":
        assert not any(view.commands[n].isEnabled() for n in ("report", "aavso"))
        press(key)
        settle(view.host)
    press("V")
    view.run("report")
    click_sky(view.field.view, STEADY.x, STEADY.y)
    settle(view.host)
    assert "AAVSO" in view.window.findChild(QDialog).windowTitle()
    view.window.findChild(QDialog).reject()
    with qtbot.waitActive(window):
        window.activateWindow()
    press("Up")
    press("M")
    view.run("ades")
    settle(view.host)
    (dialog,) = (each for each in view.window.findChildren(QDialog) if each.isVisible())
    for key, text in {"station": "688", "submitter": "A. Name", "aperture": "0.5"}.items():
        dialog.fields[key].setText(text)
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    assert path.read_text().count("|688|") == len(view.result.frames)


def test_a_bent_track_is_drawn_and_framed_as_it_is(show_night, searched):
    bent = replace(searched.rows[0], bend=((0, 0, 0), (1, 0, 22), (2, 0, 30), (4, 0, 0)))
    view = show_night(replace(searched, rows=(bent, *searched.rows[1:])))
    x, y = MOVER.at(2)
    (track,) = view.panel("field").tracks
    assert np.hypot(*(track - (x, y + 30)).T).min() < 1
    assert view.strip.views["d"].bounds()[3] > y + 30
