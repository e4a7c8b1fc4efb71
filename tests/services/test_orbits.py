import gzip
import os

import pytest

from tests.desk_support import mock_services
from tests.planets import line
from translient_gui.model.errors import InputError
from translient_gui.services import orbits

WHOLE = gzip.compress(line("00001", "(1) Ceres", 1, 2, 3, 4, 0.1, 2.8).encode())


@pytest.fixture
def mock(monkeypatch, tmp_path):
    monkeypatch.setenv("TRANSLIENT_CACHE", str(tmp_path))
    with mock_services(monkeypatch) as mock:
        monkeypatch.setattr(orbits, "ADDRESS", mock.url)
        yield mock


def test_a_fresh_copy_is_used_again(mock):
    mock.answer = WHOLE
    assert orbits.recent_orbits() == orbits.recent_orbits() == (orbits.downloaded_orbits(), [])
    assert orbits.downloaded_orbits().read_bytes() == WHOLE and len(mock.asked) == 1


@pytest.mark.parametrize(
    "fault",
    [{"answer": WHOLE[:-9]}, {"answer": b"<html>"}, {"status": 503}, {"status": 0}, {"stall": 1}],
)
def test_a_failure_spoils_nothing(mock, fault, monkeypatch):
    monkeypatch.setattr(orbits, "TIMEOUT", 0.2)
    vars(mock).update(fault)
    with pytest.raises(InputError, match="Minor Planet Center"):
        orbits.recent_orbits()
    (kept := orbits.downloaded_orbits()).write_bytes(WHOLE)
    os.utime(kept, (1e9, 1e9))
    path, notices = orbits.recent_orbits()
    assert path.read_bytes() == WHOLE and [notice.code for notice in notices] == ["orbits_kept"]
    assert list(kept.parent.iterdir()) == [kept]
