"""Times against the order of the files and the rest of the night, and copies of one exposure."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from astropy.io import fits

from translient_gui.model.settings import Settings
from translient_gui.pipelines.sequence.listing import list_shots

EVENING = datetime(2025, 3, 1, 23, 35)
NIGHT = [EVENING + timedelta(minutes=10 * n) for n in range(6)]
HOURS = np.arange(6) / 6


def write(path, time, seed=0, offset=0):
    pixels = np.random.default_rng(seed).normal(1000 + offset, 10, (40, 40)).astype("f4")
    fits.writeto(path, pixels, fits.Header({"DATE-OBS": time.isoformat(), "EXPTIME": 60}))


def listed(folder, times):
    for number, time in enumerate(times):
        write(folder / f"f{number}.fits", time, number)
    return outcome(list_shots(folder))


def outcome(listing):
    return [shot.clock for shot in listing.shots], [notice.code for notice in listing.notices]


@pytest.mark.parametrize(
    ("which", "day"),
    [
        (0, (2000, 1, 1)),
        (5, (1970, 1, 1)),
        (0, (2016, 1, 1)),
        (2, (2019, 2, 14)),
        (3, (2031, 5, 5)),
    ],
)
def test_an_unset_clock_anywhere_in_the_run(tmp_path, which, day):
    times = [datetime(*day, 0, 3) if n == which else time for n, time in enumerate(NIGHT)]
    assert listed(tmp_path, times) == (pytest.approx(HOURS), ["clock_wrong", "no_time"])
    assert np.isnan(list_shots(tmp_path).shots[which].time)


@pytest.mark.parametrize("days", [(0, 0, 0, -1, -1, -1), (0, 0, 0, -1, 0, 0), (0, 0, 1, 0, 0, 0)])
def test_a_date_that_does_not_change_at_midnight(tmp_path, days):
    times = [time + timedelta(days=day) for time, day in zip(NIGHT, days, strict=True)]
    assert listed(tmp_path, times) == (pytest.approx(HOURS), ["date_mended"])


@pytest.mark.parametrize(
    ("days", "said"),
    [
        ((0, 0, 0, 1, 1, 1), []),
        ((0, 0, 0, 700, 700, 700), []),
        ((0, 305.1, 700, 1500, 1500, 4000), []),
        ((-7000, 0, 0, 0, 0, 0), ["time_far_off"]),
        ((0, 0, 0, -0.04, -0.04, -0.04), ["times_against_names"]),
    ],
)
def test_times_that_may_be_right_are_kept(tmp_path, days, said):
    times = [time + timedelta(days=day) for time, day in zip(NIGHT, days, strict=True)]
    hours = sorted((time - min(times)).total_seconds() / 3600 for time in times)
    assert listed(tmp_path, times) == (pytest.approx(hours), said)


@pytest.mark.parametrize(("copy", "seed"), [("f{}_c.fits", 50), ("reduced-00{}.fits", 0)])
def test_copies_are_told_by_name_or_by_noise(tmp_path, copy, seed):
    for number, time in enumerate(NIGHT):
        write(tmp_path / f"f{number}.fits", time, number)
        write(tmp_path / copy.format(number), time, number + seed, -900)
    for settings, kept in ((Settings(), copy), (Settings(calibrate=True), "f{}.fits")):
        listing = list_shots(tmp_path, settings=settings)
        assert [shot.name for shot in listing.shots] == [kept.format(n) for n in range(6)]
        assert outcome(listing) == (pytest.approx(HOURS), ["copies_left_out"])


def test_a_coarse_clock_makes_no_copies(tmp_path):
    clock, said = listed(tmp_path, [NIGHT[n] for n in (0, 0, 1, 2, 2, 3)])
    assert (len(clock), said) == (6, ["same_time"])
