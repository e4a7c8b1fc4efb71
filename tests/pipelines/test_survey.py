"""One frame against a stand-in for hips2fits on loopback."""

import numpy as np
import pytest

from tests.desk_support import mock_services
from tests.survey_sky import ZERO_POINT, SurveySky, fits_bytes, requested_wcs
from translient_gui import InputError, compare, sequence
from translient_gui.services import hips

SKY = SurveySky(2, size=220, stars=130, bands="g")
PLANTED = np.array([(x, y, 10 * SKY.flux_at_1_sigma) for x in (40, 150, 190) for y in (50, 180)])


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("TRANSLIENT_CACHE", str(tmp_path))
    with mock_services(monkeypatch) as mock:
        mock.answer = SKY.answer
        yield mock


def test_planted_sources_are_listed_and_red_stars_are_not_also_offline(server):
    def listed():
        return np.array(
            [(r.x, r.y) for r in compare(SKY.frame(PLANTED), survey="auto").rows if r.listed]
        )

    places = listed()
    apart = np.linalg.norm(places[:, None] - PLANTED[:, :2], axis=2)
    assert len(places) >= 5 and (apart.min(axis=1) < 1).all()
    server.status, asked = 500, len(server.asked)
    assert (listed() == places).all() and len(server.asked) == asked


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"stall": True}, "did not answer within"),
        ({"answer": b"<html>Internal error</html>"}, "error page"),
        ({"status": 500}, "HTTP 500"),
        ({"answer": lambda asked: SKY.answer(asked | {"hips": "g"})[:-2880]}, "no whole FITS"),
        (
            {"answer": lambda asked: fits_bytes(np.full(requested_wcs(asked)[1], np.nan))},
            "not cover",
        ),
    ],
)
def test_a_failure_gives_its_cause_and_leaves_nothing_in_the_cache(
    server, monkeypatch, tmp_path, fault, cause
):
    monkeypatch.setattr(hips, "TIMEOUT", 0.2 if "stall" in fault else 30)
    vars(server).update(fault)
    with pytest.raises(InputError, match=cause):
        compare(SKY.frame(), survey="ps1")
    assert not list(tmp_path.rglob("*.fits"))


def test_a_source_that_is_steady_all_night_is_found_with_its_limit(server, tmp_path):
    frames = [SKY.frame([(150, 180, 8000)], minutes) for minutes in (0, 10, 20)]
    stars = SKY.write_catalogue(tmp_path / "stars.csv")
    (row,) = sequence(frames, survey="ps1", stars=stars, max_rate=0).rows
    assert (row.verdict, row.route, row.n_frames) == ("transient", "survey", 3)
    truth = ZERO_POINT - 2.5 * np.log10(8000)
    assert [m.mag for m in row.measurements] == pytest.approx([truth] * 3, abs=0.1)
    assert truth + 3 < row.survey_mag_limit < truth + 6
