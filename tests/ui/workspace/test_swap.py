"""Labels and a plate solution belong to the two frames, whichever of them is the reference."""

import re

import pytest
from astropy.table import Table

from tests.star_fields import simulated_stars
from tests.ui.driving import choose, click, press
from translient_gui.simulate.samples import write_pair
from translient_gui.simulate.sky import demo_sky


def test_labels_and_the_solution_follow_a_swap(seat, window, settle, tmp_path):
    sky, pair = demo_sky(shape=(200, 320)), seat
    window.open(write_pair(tmp_path, sky=sky))
    settle(window.host)
    Table(simulated_stars(sky)).write(tmp_path / "stars.csv")
    choose(window, "Frames", "Solve")
    dialog = pair.view.dialogs.solving
    dialog.own.click()
    dialog.file.setText(str(tmp_path / "stars.csv"))
    click(dialog.start)
    settle(window.host)
    dialog.close()
    pair.come_back()

    def labelled():
        rows = [row for row in pair.result.rows if pair.label_of(row)]
        assert not pair.workspace.review.unplaced()
        return {pair.label_of(row): pytest.approx((row.ra, row.dec), abs=3e-4) for row in rows}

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
    pair.select(next(row for row in pair.result.rows if pair.label_of(row) == "variable"))
    press("B")
    swap()
    before["bogus"] = before.pop("variable")
    assert {label: place.expected for label, place in labelled().items()} == before
    assert pair.workspace.searching.defaults.stars is None

    pair.save("save_report", tmp_path / "report.html")
    found = re.search(r"RA .*ICRS (\S+) ([^)]+)", (tmp_path / "report.html").read_text("utf-8"))
    assert tuple(map(float, found.groups())) == before["mover"]
