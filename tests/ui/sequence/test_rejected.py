"""The rejected objects of a sequence and its "Why?" view, by real clicks and keys."""

import csv
import threading
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDialog, QDialogButtonBox

from tests.pipelines.sequence.night import MOVER, PULSATOR, STEADY
from tests.ui.conftest import PATIENCE_MS
from tests.ui.driving import LEFT, choose, click, click_sky, press
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.ui.sequence import session


@pytest.fixture
def show(window, folder, settle, monkeypatch):
    def show(result):
        monkeypatch.setattr(session, "sequence", lambda *given, **named: result)
        window.open([folder])
        settle(window.host)
        return window.tab

    return show


@pytest.fixture
def mistaken(show, searched):
    """The tab after a search that wrongly rejected the mover and the variable, as 1 and 2."""
    wrong = tuple(
        replace(row, verdict="artifact", flags=("spike",), reason="Too sharp.", measurements=())
        for row in searched.rows
    )
    return show(replace(searched, rows=(), curves=(), rejected_rows=wrong))


@pytest.fixture
def save(window, settle, monkeypatch, tmp_path):
    def save(entry):
        monkeypatch.setattr(window.host, "ask_save", lambda *asked: tmp_path / "table.csv")
        choose(window, "File", entry)
        settle(window.host)
        with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    return save


def test_they_are_counted_and_one_click_away(view, settle):
    lists, rejected = view.side.lists, view.result.rejected_sources
    assert rejected and lists.tabText(1) == f"Rejected ({len(rejected)})"
    QTest.mouseClick(lists, LEFT, pos=lists.tabRect(1).center())
    settle(view.host)
    assert view.side.rejected.isVisible() and list(view.visible_rows()) == list(rejected)
    assert view.selected.id == rejected[0].id
    assert rejected[0].reason in view.stage.card.text()
    click(view.why_button)
    assert view.plots.why.table.item(0, 0).text() == "✗ failed"
    press("J")
    assert [row.verdict for row in view.visible_rows()] == ["mover", "variable"]
    assert view.plots.why.isVisible() and view.plots.why.table.item(0, 0).text() == "✓ passed"
    press("W")
    assert view.plots.shift.isVisible()


def test_an_empty_list_names_them_and_each_has_its_cutouts(mistaken, settle):
    view = mistaken
    assert "Rejected: 2 spike" in view.side.hint.text()
    press("J")
    settle(view.host)
    assert view.stage.card.text().startswith("ARTIFACT")
    assert view.plots.shift.isVisible()
    assert view.stage.tracks[0][-1] == pytest.approx(MOVER.at(4), abs=0.3)
    for key in ("Down", "Up", "Down"):
        press(key)
        settle(view.host)
    assert len(view.result.rows) == 2, "each is measured once"
    left, bottom, right, top = view.stage.strip.views["d"].bounds()
    assert ((left + right) / 2, (bottom + top) / 2) == pytest.approx(PULSATOR.at(0), abs=1)
    assert np.ptp([m.dmag for m in view.selected.measurements]) == pytest.approx(0.42, abs=0.06)
    press("J")
    assert view.selected is None and "Rejected: 2 spike" in view.stage.card.text()


def test_a_click_on_the_sky_finds_the_rejected_object_there(mistaken, settle):
    click_sky(mistaken.stage.field.view, PULSATOR.x + 1, PULSATOR.y)
    settle(mistaken.host)
    assert [row.id for row in mistaken.side.rejected.selection()] == [2]
    assert "Too sharp." in mistaken.stage.card.text()


def test_one_that_is_not_on_show_cannot_be_labelled(mistaken, settle, monkeypatch):
    view, go_on, measure = mistaken, threading.Event(), SequenceResult.with_rejected

    def held_up(*given):
        go_on.wait(PATIENCE_MS / 1000)
        return measure(*given)

    monkeypatch.setattr(SequenceResult, "with_rejected", held_up)
    press("J")
    press("B")
    press("Esc")
    go_on.set()
    assert "Not measured" in view.stage.card.text()
    assert not view.labeller.labels.marks()
    table = view.side.rejected
    QTest.mouseClick(
        table.viewport(), LEFT, pos=table.visualRect(table.model().index(0, 1)).center()
    )
    settle(view.host)
    press("B")
    settle(view.host)
    assert [view.labeller.label_of(row) for row in view.visible_rows()] == ["bogus", ""]
    assert view.selected.id == 2


def test_they_have_a_table_of_their_own(mistaken, settle, save):
    press("J")
    settle(mistaken.host)
    for key in "BV":
        press(key)
        settle(mistaken.host)
    assert [(r["id"], r["flags"], r["reason"], r["label"]) for r in save("Save Rejected")] == [
        ("1", "spike", "Too sharp.", "bogus"),
        ("2", "spike", "Too sharp.", "variable"),
    ]
    assert save("Save Objects") == []
    assert {row["id"] for row in save("Save Measurements")} == {"2"}


def test_only_one_labelled_real_is_reported(mistaken, window, qtbot, settle, monkeypatch, tmp_path):
    view, path = mistaken, tmp_path / "tracks.psv"
    monkeypatch.setattr(view.host, "ask_save", lambda *asked: path)
    press("J")
    settle(view.host)
    for key in "UB":
        assert not any(view.exports.actions[n].isEnabled() for n in ("report", "ades", "aavso"))
        press(key)
        settle(view.host)
    press("V")
    click(view.report_button)
    click_sky(view.stage.field.view, STEADY.x, STEADY.y)
    settle(view.host)
    assert "AAVSO" in view.findChild(QDialog).windowTitle()
    view.findChild(QDialog).reject()
    with qtbot.waitActive(window):
        window.activateWindow()
    press("Up")
    press("M")
    choose(window, "File", "Export", "MPC")
    settle(view.host)
    (dialog,) = (each for each in view.findChildren(QDialog) if each.isVisible())
    for key, text in {"station": "688", "submitter": "A. Name", "aperture": "0.5"}.items():
        dialog.fields[key].setText(text)
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    assert path.read_text().count("|688|") == len(view.result.frames)


def test_a_bent_track_is_drawn_and_framed_as_it_is(show, searched):
    bent = replace(searched.rows[0], bend=((0, 0, 0), (1, 0, 22), (2, 0, 30), (4, 0, 0)))
    view = show(replace(searched, rows=(bent, *searched.rows[1:])))
    x, y = MOVER.at(2)
    (track,) = view.stage.tracks
    assert np.hypot(*(track - (x, y + 30)).T).min() < 1
    assert view.stage.strip.views["d"].bounds()[3] > y + 30
