"""Reports from the command line, read back and held against the simulation's truth."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.time import Time

from tests.bench import Bench
from tests.formats.test_submissions import aavso_rows, validated
from tests.review.solved_night import SolvedNight
from translient_gui import sequence
from translient_gui.model.progress import silent
from translient_gui.model.settings import Settings
from translient_gui.review import observer
from translient_gui.review.searched.subjects import SequenceSubject
from translient_gui.review.unattended import ReportRequest, report_sequence, with_window_edits
from translient_gui.simulate.samples import write_frame

NIGHT = SolvedNight(0)
SITE = ("--station", "688", "--submitter", "A. Name", "--aperture", "0.5")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSLIENT_REVIEWS", str(tmp_path / "reviews"))
    monkeypatch.setattr(observer, "details_path", lambda: tmp_path / "observer.json")


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    for number, frame in enumerate(NIGHT.frames()[:6]):
        info = replace(frame.info, wcs=None if number else NIGHT.wcs)
        write_frame(replace(frame, info=info), folder / f"{number}.fits")
    return folder


def in_window(night, tmp_path):
    return Bench(tmp_path / "reviews").open(SequenceSubject((night,)), Settings(max_rate=0))


def positions(path):
    return [{cell.tag: cell.text for cell in row} for row in validated(path).iter("optical")]


def miss(row):
    """Arcseconds from the nearest mover's true place."""
    truth = np.array([NIGHT.sky(body, Time(row["obsTime"]).mjd) for body in NIGHT.bodies[:3]])
    apart = (truth - (float(row["ra"]), float(row["dec"]))) * (np.cos(np.radians(50)), 1)
    return 3600 * np.hypot(*apart.T).min()


def test_labels_hold_and_names_and_details_are_remembered(translient, night, tmp_path):
    window = in_window(night, tmp_path)
    bogus, named, _ = (row for row in window.searched.result.rows if row.moves)
    window.label(bogus, "bogus")
    search = ("sequence", night, "--max-rate", 0, "--ades")
    ending = translient(*search, "a.psv", *SITE, "--name", f"{named.id}=5945")
    assert f"labelled bogus: {bogus.id}." in ending.err and "solution is unknown" in ending.err
    rows = positions(tmp_path / "a.psv")
    assert [row.get("permID") for row in rows] == ["5945"] * 6 + [None] * 6
    assert max(map(miss, rows)) < 1 and not any("rmsRA" in row for row in rows)
    assert translient(*search, "b.psv").status == 0
    assert (tmp_path / "b.psv").read_text() == (tmp_path / "a.psv").read_text()


def test_both_reports_of_a_solved_night(translient, night, tmp_path):
    stars = NIGHT.write_catalogue(tmp_path / "stars.csv")
    body, star = next(p for p in NIGHT.found(sequence(night, max_rate=0)) if not p[1].moves)
    ending = translient(
        *("sequence", night, "--max-rate", 0, "--stars", stars),
        *("--ades", "a.psv", "--ast-cat", "Gaia3", *SITE),
        *("--aavso", "a.txt", "--observer", "ABC", "--name", f"{star.id}=RW Test"),
    )
    assert ending.status == 0 and "returned" not in ending.err
    rows = positions(tmp_path / "a.psv")
    assert {(row["astCat"], row["band"]) for row in rows} == {("Gaia3", "Vj")}
    assert all(miss(row) < 5 * float(row["rmsRA"]) < 1 for row in rows)
    rows = aavso_rows(tmp_path / "a.txt")
    truth = [NIGHT.mag(body, float(row[1]) - 2_400_000.5) for row in rows]
    assert len(rows) == 6 and [float(row[2]) for row in rows] == pytest.approx(truth, abs=0.06)
    assert (rows[0][0], rows[0][4], rows[0][7]) == ("RW Test", "V", "ENSEMBLE")
    listed = float(rows[0][14].partition("KREFMAG=")[2])
    assert [float(row[10]) for row in rows] == pytest.approx([listed] * 6, abs=0.1)


def test_what_may_be_noise_waits_to_be_vouched_for(night, tmp_path):
    result = sequence(night, max_rate=0)
    first, *others = result.rows
    result = replace(result, rows=(replace(first, noise_chance=0.05), *others))
    details = {"station": "688", "submitter": "A. Name", "aperture": "0.5"}
    request = ReportRequest(ades=tmp_path / "a.psv", details=details)
    assert f"may be noise: {first.id}." in " ".join(report_sequence(result, request))
    assert len(positions(request.ades)) == 12
    said = list(report_sequence(result, replace(request, names={first.id: "5945"})))
    assert len(positions(request.ades)) == 18 and "Noise could have made 5945" in " ".join(said)

    window = in_window(night, tmp_path).choose(first)
    window.set_view(epoch=2)
    window.marking.remove_point(True)
    result, told = with_window_edits(result, silent)
    list(report_sequence(result, replace(request, names={first.id: "5945"})))
    assert len(positions(request.ades)) == 17 and "1 removed point" in told[0]


def test_a_pair_gives_both_ends(translient, night, tmp_path):
    translient("detect", night / "3.fits", night / "0.fits", "--ades", "a.psv", *SITE)
    rows = positions(tmp_path / "a.psv")
    assert len(rows) == 6 and max(map(miss, rows)) < 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--ades", "a.psv"), "needs --station, --submitter, --aperture"),
        (("--ades", "a.fits", *SITE), "must end in"),
        (("--ades", "a.psv", *SITE, "--watch"), "--watch"),
        (("--ades", "a.psv", *SITE, "--name", "5945"), "1=5945"),
        (("--aavso", "a.txt", "--observer", "ABC"), "--stars"),
        (SITE, "needs --ades"),
    ],
)
def test_what_is_missing_is_said_before_the_search(translient, options, cause):
    ending = translient("sequence", "nowhere", *options)
    assert ending.status == 2 and cause in ending.err


def test_what_is_bogus_stays_out_when_the_first_frame_is_gone(translient, night, tmp_path):
    window = in_window(night, tmp_path)
    window.label(next(row for row in window.searched.rows if row.moves), "bogus")
    later, stars = sorted(night.iterdir())[1:], NIGHT.write_catalogue(tmp_path / "stars.csv")
    translient("sequence", *later, "--max-rate", 0, "--stars", stars, "--ades", "a.psv", *SITE)
    assert len(positions(tmp_path / "a.psv")) == 2 * len(later)
