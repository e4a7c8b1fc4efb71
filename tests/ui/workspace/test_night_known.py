import csv
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QInputDialog

from tests.desk_support import mock_services, skybot_answer, vsx_answer
from tests.pipelines.sequence.night import MOVER, PULSATOR
from tests.planets import write_orbits
from translient_gui.cli.main import main
from translient_gui.pipelines import names
from translient_gui.review import observer


@pytest.fixture(autouse=True)
def at_lowell(tmp_path, monkeypatch):
    monkeypatch.setattr(observer, "details_path", lambda: tmp_path / "observer.json")
    observer.remember({"station": "688"})


@pytest.fixture(scope="module")
def orbits(searched, tmp_path_factory):
    path = tmp_path_factory.mktemp("orbits") / "MPCORB.DAT"
    return write_orbits(path, searched.series.wcs, MOVER, PULSATOR)


def named(view):
    return {entry.verdict: entry.match.name for entry in view.listing.entries if entry.match}


def test_orbits_name_the_mover_and_a_click_stacks_an_unseen_one(view, orbits, qtbot, settle):
    view.host.ask_open = lambda *args: [orbits]
    view.run("orbits")
    assert named(view) == {"mover": "2025 WA1"}
    mover = next(row for row in view.result.rows if row.verdict == "mover")
    view.select(mover)
    match = view.workspace.item.matches[mover.id]
    # The orbit runs a pixel to the west and a pixel to the north of the mover.
    assert (match.oc_ra, match.oc_dec) == pytest.approx((1.5, -1.5), abs=0.2)
    assert "Known: 2025 WA1" in view.card.text()
    table = view.panel("asteroids").table
    assert [(body.name, body.row) for body in view.workspace.known.expected] == [
        ("2025 WA1", mover.id), ("2025 WB2", None), ("(777) Passer", None), ("(999) Crosser", None),
    ]  # fmt: skip
    cell = table.visualRect(table.model().index(1, 0)).center()
    qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    settle(view.host)
    asked = view.selected
    assert (asked.x, asked.y, *asked.velocity) == pytest.approx((100, 30, -3, 2.5), abs=0.15)
    assert view.workspace.view.stacked and view.workspace.known.expected[1].status.startswith(
        "stack"
    )
    match = view.workspace.item.matches[asked.id]
    assert match.designation == "2025 WB2" and np.isnan(match.oc_ra)
    view.run("forget_known")
    assert not named(view) and not table.isVisible()


def test_matches_follow_a_new_sky_solution(searched, orbits):
    found, wcs = names.from_orbits(searched, orbits, "688"), searched.series.wcs.deepcopy()
    wcs.wcs.crpix = wcs.wcs.crpix - 1
    series = replace(searched.series, wcs=wcs)
    solved = replace(searched, comparisons=replace(searched.comparisons, series=series))
    (match,) = names.matches_of(solved, found).values()
    assert match.designation == "2025 WA1" and match.separation < 0.2


def test_the_services_are_asked_for_the_site(view, monkeypatch):
    def sky(x, y):
        return [float(part) for part in view.result.series.wcs.pixel_to_world_values(x, y)]

    def skybot(question):
        hours = 24 * (float(question["-ep"]) - 2_461_000.5)
        return skybot_answer([(433, "Eros", *sky(*MOVER.at(hours)))])

    monkeypatch.setattr(QInputDialog, "getText", lambda *args, **named: ("g96", True))
    view.run("site")
    assert observer.recall() == {"station": "G96"}
    with mock_services(monkeypatch) as mock:
        mock.answer = skybot
        view.run("skybot")
        assert {question["-loc"] for question in mock.asked} == {"G96"}
        mock.answer = vsx_answer([("RW Test", "EW", 0.1, *sky(PULSATOR.x, PULSATOR.y))])
        view.run("vsx")
    assert named(view) == {"mover": "(433) Eros", "variable": "RW Test"}
    assert {match.designation for match in view.workspace.item.matches.values()} == {"433", ""}


@pytest.mark.parametrize("command", ["sequence", "detect"])
def test_the_command_line_writes_the_same_names(command, folder, orbits, tmp_path):
    (tmp_path / "mine.csv").write_text(f"name,x,y\nMine,{PULSATOR.x},{PULSATOR.y}\n")
    inputs = [folder] if command == "sequence" else [folder / "5.fits", folder / "1.fits"]
    table = tmp_path / "objects.csv"
    options = ["--orbits", orbits, "--site", "688", "--catalogue", tmp_path / "mine.csv", "-o"]
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, (command, *inputs, *options, table if inputs[1:] else tmp_path))])
    rows = {row["known"]: row for row in csv.DictReader(table.read_text("utf-8-sig").splitlines())}
    assert {name: row["verdict"] for name, row in rows.items() if name} == {
        "2025 WA1": "mover",
        "Mine": "variable",
    }
    assert list(rows["Mine"])[-7:-2] == ["known", "known_sep", "designation", "oc_ra", "oc_dec"]
    assert float(rows["2025 WA1"]["oc_dec"]) == pytest.approx(-1.5, abs=0.2)
    assert rows["Mine"]["oc_dec"] == ""
