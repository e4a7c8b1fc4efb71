"""Headers whose times and airmasses would give wrong numbers if taken at their word."""

import numpy as np
import pytest
from astropy.io import fits

from translient_gui.formats.images.frames import read_frame
from translient_gui.formats.mpcorb import designation
from translient_gui.measure.timing import barycentric


def info(**cards):
    return read_frame(fits.PrimaryHDU(np.ones((40, 40)), fits.Header(cards))).info


def test_a_barycentric_time_is_brought_back_to_the_earth():
    cards = {"MJD-AVG": 60735.9, "TIMESYS": "TDB", "TIMEREF": "SOLARSYSTEM"}
    time = info(**cards, RA=150.0, DEC=20.0).time
    assert barycentric(np.array([time]), 150, 20) - 2_400_000.5 == pytest.approx(60735.9, abs=1e-5)
    assert info(**cards, BARYCORR=0.005).time == pytest.approx(60735.895 - 69.2 / 86400, abs=1e-6)
    assert [notice.code for notice in info(**cards).notices] == ["barycentric_time"]


def test_a_stack_that_starts_at_midnight_has_its_middle():
    stack = info(EXPTIME=30.0, STACKCNT=92, EXPSTART=2460736.5, EXPEND=2460736.5 + 50 / 1440)
    assert stack.time == pytest.approx(60736 + 25 / 1440, abs=1e-6)


def test_an_altitude_under_airmass_is_taken_for_what_it_is():
    cards = {"DATE-OBS": "2025-03-01T22:00:30", "SITELAT": 48.0, "SITELONG": -45.0}
    assert info(**cards, RA=150.0, DEC=20.0, AIRMASS=31.38).airmass == pytest.approx(1.92, abs=0.01)


def test_designations_before_1925_begin_with_a_letter():
    assert [designation(f"J{year}O00A") for year in ("04", "25")] == ["A904 OA", "1925 OA"]
