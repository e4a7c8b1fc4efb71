import pytest
from astropy.coordinates import SkyCoord
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QApplication

from tests.desk_support import mock_services, skybot_answer, vsx_answer
from tests.ui.driving import press
from translient_gui.review.exports import Vetted


@pytest.fixture
def mock(monkeypatch):
    with mock_services(monkeypatch) as mock:
        yield mock


def known(pair):
    return {number: match.name for number, match in pair.workspace.item.matches.items()}


def test_a_catalogue_names_candidates_through_new_runs(pair, without_row, tmp_path):
    first, second = pair.result.rows[:2]
    row = f"<b>V1</b>;{second.ra:.6f};{second.dec:.6f};EW".replace(".", ",")
    (tmp_path / "mine.csv").write_text(f"My stars\n\nName;RA;Dec;Type\n{row}\n", "utf-16")
    pair.host.ask_open = lambda *args: [tmp_path / "mine.csv"]
    pair.run("catalogue")
    assert known(pair) == {2: "<b>V1</b>"} and "No match in mine.csv" in pair.card.text()
    pair.select(second)
    assert "Known: <b>V1</b> (EW), 0.0″ away, in mine.csv" in pair.card.text()
    assert Vetted.of(pair.workspace).columns()["known"][:2] == ["", "<b>V1</b>"]
    pair.show(without_row(first))
    assert known(pair) == {1: "<b>V1</b>"}
    pair.run("forget_known")
    assert "Known" not in pair.card.text()


def test_services_are_asked_only_on_request(mock, pair):
    result = pair.result
    mover, star = (next(r for r in result.rows if r.verdict == v) for v in ("mover", "variable"))
    press("M", "V")
    assert not mock.asked
    mock.answer = skybot_answer([(1, "Ceres", mover.ra, mover.dec + 8 / 3600)])
    pair.run("skybot")
    times = [float(question["-ep"]) - 2_400_000.5 for question in mock.asked]
    assert times == pytest.approx([result.ref_info.time, result.new_info.time], abs=1e-7)
    mock.answer = vsx_answer([("RW Sex", "EW", 0.25, star.ra, star.dec)])
    pair.run("vsx")
    assert (known(pair)[mover.id], known(pair)[star.id]) == ("(1) Ceres", "RW Sex")


def test_being_offline_is_a_notice(mock, pair, said, qtbot):
    mock.status = 0
    with qtbot.assertNotEmitted(pair.host.warned):
        pair.run("vsx")
    assert said == ["VSX cannot be reached; you may be offline."]


def test_the_place_goes_to_the_clipboard_and_the_browser(pair, monkeypatch):
    opened, row = [], pair.selected
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url) or True)
    press("Ctrl+C")
    copied = SkyCoord(QApplication.clipboard().text(), unit=("hourangle", "deg"))
    assert copied.separation(SkyCoord(row.ra, row.dec, unit="deg")).arcsec < 0.1
    pair.run("simbad")
    pair.run("aladin")
    assert len(opened) == 2
    pair.run("tns")
    assert opened.pop().host() == "www.wis-tns.org"
    assert [url.host().split(".")[0] for url in opened] == ["simbad", "aladin"]
    assert all(f"{row.ra:.6f}" in url.query() for url in opened)
