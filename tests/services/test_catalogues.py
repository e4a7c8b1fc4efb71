from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

from tests.desk_support import mock_services, skybot_answer, vsx_answer
from translient_gui.model.errors import Cancelled
from translient_gui.services import catalogues
from translient_gui.services.waiting import Unreachable

ASKS = {
    "SkyBoT": lambda **more: catalogues.ask_skybot(150.0, -2.0, 0.2, 58568.125, **more),
    "VSX": lambda **more: catalogues.ask_vsx(150.0, -2.0, 0.2, **more),
}


@pytest.fixture
def mock(monkeypatch):
    with mock_services(monkeypatch) as mock:
        yield mock


def test_skybot(mock):
    mock.answer = skybot_answer(
        [(5945, "Roachapproach", 150.1, -2.05), ("-", "2019 FA", 150, -0.5)]
    )
    found = ASKS["SkyBoT"]()
    assert found.names == ("(5945) Roachapproach", "2019 FA")
    assert found.kinds[0] == "MB, V 17.2"
    np.testing.assert_allclose(found.sky, [(150.1, -2.05), (150, -0.5)], atol=1e-5)
    asked = [float(mock.asked[0][key]) for key in ("-ra", "-dec", "-rd", "-ep")]
    assert asked == [150, -2, 0.2, 2458568.625]
    assert mock.asked[0]["-observer"] == mock.asked[0]["-loc"] == "500"


def test_vsx(mock):
    mock.answer = vsx_answer([("RW Sex", "EW", 0.245, 150.1, -2.05), ("<b>", "", "", 150, -2)])
    found = ASKS["VSX"]()
    assert (found.names, found.kinds) == (("RW Sex", "<b>"), ("EW, period 0.245 d", ""))
    np.testing.assert_allclose(found.sky, [(150.1, -2.05), (150, -2)])
    (asked,) = mock.asked
    assert (asked["-source"], asked["-out.max"], asked["-c.rd"]) == (
        "B/vsx/vsx",
        "50000",
        "0.200000",
    )
    assert asked["-c"].startswith("150.0000")


@pytest.mark.parametrize(("service", "answer"), [("SkyBoT", skybot_answer), ("VSX", vsx_answer)])
def test_an_empty_field(mock, service, answer):
    mock.answer = answer([])
    assert ASKS[service]().sky.shape == (0, 2)


@pytest.mark.parametrize("service", ASKS)
@pytest.mark.parametrize(
    ("status", "notice"),
    [(503, "no (usable|complete) answer"), (200, "no (usable|complete) answer"), (0, "offline")],
)
def test_failures_are_notices(mock, service, status, notice):
    mock.status, mock.answer = status, b"<html>Please sign in to the hotel's network</html>"
    with pytest.raises(Unreachable, match=f"{service} .*{notice}"):
        ASKS[service]()


@pytest.mark.parametrize("service", ASKS)
def test_a_silent_service_times_out_or_is_cancelled(mock, monkeypatch, service):
    def cancel_once_asked(stage, fraction):
        if mock.asked:
            raise Cancelled

    mock.stall = True
    with pytest.raises(Cancelled):
        ASKS[service](progress=cancel_once_asked)
    monkeypatch.setattr(catalogues, "TIMEOUT", 0.2)
    with pytest.raises(Unreachable, match="did not answer"):
        ASKS[service]()


def test_links_keep_the_sign_of_the_declination():
    simbad, aladin = catalogues.simbad_link(1.5, 2.25), catalogues.aladin_link(1.5, -0.25)
    assert parse_qs(urlsplit(simbad).query)["Coord"] == ["1.500000 +2.250000"]
    assert parse_qs(urlsplit(aladin).query)["target"] == ["1.500000 -0.250000"]


def test_a_failure_of_the_database_is_not_an_empty_sky(mock):
    failure = b'<INFO name="QUERY_STATUS" value="ERROR"/></VOTABLE>'
    mock.answer = vsx_answer([]).replace(b"</VOTABLE>", failure)
    with pytest.raises(Unreachable, match="failure of its own"):
        ASKS["VSX"]()
