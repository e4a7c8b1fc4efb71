"""What an observer asks of ``translient sequence`` beyond the search."""

from pathlib import Path

import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import Table
from astropy.time import Time

from tests import observed_night as night
from tests.pipelines.sequence.night import START
from translient_gui import sequence
from translient_gui.pipelines.sequence.describe import column
from translient_gui.pipelines.sequence.transits import transit_of
from translient_gui.review.sequence.scenes import line_through


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return night.write_night(tmp_path_factory.mktemp("night"))


@pytest.fixture(autouse=True)
def private(monkeypatch, tmp_path):
    for name in ("XDG_CONFIG_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA", "TRANSLIENT_REVIEWS"):
        monkeypatch.setenv(name, str(tmp_path / "private"))


def place(body):
    return "{},{}".format(*night.sky_of(body))


def test_a_transit_its_report_a_place_and_a_prediction(translient, folder):
    ended = translient(
        "sequence", folder, "-o", "out", "--max-rate", 0, "--transit", place(night.HOST),
        "--at-sky", place(night.QUIET), "--aperture-radius", 6.5, "--annulus", "9,14",
        "--exoplanet", "transit.txt", "--planet", "Test-1 b", "--observer", "ABC",
        "--predict", Time(START + 1, format="mjd").isot,
    )  # fmt: skip
    assert ended.status == 0, ended.err
    (transit,), objects = Table.read("out/transits.csv"), Table.read("out/objects.csv")
    mid = Time(START + night.MID / 24, format="mjd", location=EarthLocation(0, 0, 0, "m"))
    delay = mid.light_travel_time(SkyCoord(*night.sky_of(night.HOST), unit="deg"))
    assert abs(transit["mid_bjd_tdb"] - (mid.tdb + delay).jd) < 3 * transit["mid_err"] < 0.01
    assert transit["depth"] == pytest.approx(night.DEPTH, abs=3 * transit["depth_err"])
    assert (objects[-1]["x"], objects[-1]["y"]) == pytest.approx(night.QUIET.at(0), abs=0.2)
    assert set(objects["aperture"]) == {6.5}
    lines = Path("transit.txt").read_text().splitlines()
    assert {"#TYPE=EXOPLANET", "#STAR_NAME=Test-1", "#DATE_TYPE=BJD_TDB"} <= set(lines)
    assert np.loadtxt(lines, delimiter=",")[:, 1].min() == pytest.approx(1 - night.DEPTH, abs=0.015)
    predicted = Table.read("out/predictions.csv")[0]
    apart = SkyCoord(predicted["ra"], predicted["dec"], unit="deg").separation(
        SkyCoord(*night.sky_of(night.BRIGHT, 24), unit="deg")
    )
    assert apart.arcsec < predicted["error"] < 60


def test_a_mover_goes_to_alcdef_and_a_place_outside_is_refused_last(translient, folder):
    common = "sequence", folder, "-o", "out", "--max-rate", 0
    ended = translient(*common, "--at-sky", "10:00:00,-50:00:00", "--estimator", "difference")
    assert ended.status == 2 and "outside the frames" in ended.err
    objects = Table.read("out/objects.csv")
    assert set(objects["estimator"]) == {"difference"}
    mover = objects[objects["verdict"] == "mover"]["id"][0]
    details = "--submitter", "A. Name", "--contact", "a@example.org"
    assert translient(*common, "--alcdef", "a.txt", "--name", f"{mover}=433", *details).status == 0
    assert "no more than noise" in translient("rotation", "a.txt").err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--annulus", "9"), "INNER,OUTER"),
        (("--annulus", "4,9", "--aperture-radius", "5"), "outside the aperture"),
        (("--estimator", "best"), "one of auto"),
        (("--predict", "tomorrow"), "not a time"),
        (("--survey", "2mass"), "one of auto"),
    ],
)
def test_a_bad_request_is_refused_before_the_search(translient, options, cause):
    ended = translient("sequence", "missing", *options)
    assert ended.status == 2 and cause in ended.err


@pytest.mark.slow
def test_a_track_by_hand_on_5945_is_the_automatic_one(data):
    result = sequence(data / "asteroid-lowell", max_rate=0)
    found = max((row for row in result.rows if row.moves), key=lambda row: row.score)
    clicks = {n: np.add(found.at(result.series.clock[n]), off) for n, off in ((0, 2), (9, -2))}
    own = result.with_track_near(*line_through(result, clicks)).rows[-1]
    apart = np.hypot(*(column(own, axis) - column(found, axis) for axis in "xy"))
    assert np.nanmax(apart) * result.series.pixel_scale < 0.1


@pytest.mark.slow
def test_the_transit_of_hd_189733(data):
    result = sequence(data / "transit-spitzer", max_rate=0)
    star = min(result.rows, key=lambda row: np.hypot(row.x - 146.4, row.y - 197.4))
    fit = transit_of(result.series, star).fit
    # Agol et al. (2010): transits of 1.8 hours, every 2.21857567 days from BJD 2454279.436714.
    turns = (fit.mid - 2454279.436714) / 2.21857567
    assert abs(turns - round(turns)) * 2.21857567 < 3 * fit.mid_error < 0.01
    assert (fit.depth, 24 * fit.duration) == pytest.approx((0.025, 1.8), rel=0.25)
