"""Labels and a plate solution belong to the two frames, whichever of them is the reference."""

import re

import numpy as np
import pytest
from astropy.table import Table

from tests.star_fields import simulated_stars
from tests.ui.driving import choose, click, press
from translient_gui.model.marks import Mark
from translient_gui.review.store import latest
from translient_gui.review.swapped import carried
from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky


def test_labels_and_the_solution_follow_a_swap(window, settle, tmp_path, monkeypatch):
    sky, pair, labeller = demo_sky(shape=(200, 320)), window.pair, window.desk.labeller
    window.open(write_pair(tmp_path, sky=sky))
    settle(window.host)
    Table(simulated_stars(sky)).write(tmp_path / "stars.csv")
    choose(window, "File", "Solve")
    dialog = pair.commands.solving
    dialog.own.click()
    dialog.file.setText(str(tmp_path / "stars.csv"))
    click(dialog.start)
    settle(window.host)
    dialog.close()
    window.activateWindow()
    pair.setFocus()
    settle(window.host)

    def labelled():
        rows = [row for row in pair.result.rows if labeller.label_of(row)]
        assert not labeller.orphans()
        return {labeller.label_of(row): pytest.approx((row.ra, row.dec), abs=3e-4) for row in rows}

    def swap():
        press("Ctrl+R")
        settle(window.host)
        assert pair.result.plate is not None

    for key in "MVT":
        press(key)
    before = labelled()
    swap()
    assert len(before) == 3
    assert {label: place.expected for label, place in labelled().items()} == before
    pair.select(next(row for row in pair.result.rows if labeller.label_of(row) == "variable"))
    press("B")
    swap()
    before["bogus"] = before.pop("variable")
    assert {label: place.expected for label, place in labelled().items()} == before
    assert window.host.settings.stars is None

    monkeypatch.setattr(window.host, "ask_save", lambda *asked: tmp_path / "report.html")
    choose(window, "File", "Export", "HTML")
    settle(window.host)
    found = re.search(r"RA .*ICRS (\S+) ([^)]+)", (tmp_path / "report.html").read_text("utf-8"))
    assert tuple(map(float, found.groups())) == before["mover"]


def test_a_removed_label_stays_removed_and_no_label_is_written_over():
    first, own = Mark(1, 10, 10, "mover"), Mark(2, 55.2, 50, "bogus", "mine")
    other = {Mark(1, 5, 10, "mover"), Mark(3, 5, 10), Mark(4, 50, 50, "variable")}
    log = {first, own}
    log |= set(carried(other, log, lambda places: places + np.array([5.1, 0])))
    assert sorted(mark.label for mark in latest(log).values()) == ["bogus", "variable"]
    assert carried(other, log, lambda places: places) == []
