"""Times against the order of the files and the rest of the night, and copies of one exposure."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from astropy.io import fits
from astropy.time import Time

from translient_gui.model.settings import Settings
from translient_gui.pipelines.sequence.listing import list_shots

EVENING = datetime(2025, 3, 1, 23, 35)
NIGHT = [EVENING + timedelta(minutes=10 * n) for n in range(6)]
HOURS = np.arange(6) / 6


def write(path, time, seed=0, offset=0, **cards):
    pixels = np.random.default_rng(seed).normal(1000 + offset, 10, (40, 40)).astype("f4")
    fits.writeto(path, pixels, fits.Header({"DATE-OBS": time.isoformat(), "EXPTIME": 60} | cards))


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
        ((-7.1, 0, 0, 0, 0, 0), ["time_far_off"]),
        ((0, 0, 0, 0, 0, 400.1), ["time_far_off"]),
        ((0, 0, 0, 0, 0, 1), []),
        ((0, 0, 0, -0.03, -0.03, -0.03), ["times_against_names"]),
    ],
)
def test_times_that_may_be_right_are_kept(tmp_path, days, said):
    times = [time + timedelta(days=day) for time, day in zip(NIGHT, days, strict=True)]
    hours = sorted((time - min(times)).total_seconds() / 3600 for time in times)
    assert listed(tmp_path, times) == (pytest.approx(hours), said)


@pytest.mark.parametrize(
    ("which", "days", "said"),
    [
        (0, -365, ["date_mended"]),
        (5, 31, ["date_mended"]),
        (0, -2207.8, ["clock_wrong", "no_time"]),
        (0, 3.3, ["clock_wrong", "no_time"]),
        (5, -3.3, ["clock_wrong", "no_time"]),
    ],
)
def test_a_wrong_date_at_either_end_of_a_numbered_night(tmp_path, which, days, said):
    times = [time + timedelta(days=days * (n == which)) for n, time in enumerate(NIGHT)]
    assert listed(tmp_path, times) == (pytest.approx(HOURS), said)


@pytest.mark.parametrize(
    ("name", "cards"), [("archive.fits", {}), ("f3.fits", {}), ("f10.fits", {"EXPTIME": 900})]
)
def test_an_old_frame_that_is_not_of_the_run_keeps_its_date(tmp_path, name, cards):
    for number, time in enumerate(NIGHT[1:], 11):
        write(tmp_path / f"f{number}.fits", time, number)
    write(tmp_path / name, old := NIGHT[0] - timedelta(days=7000), **cards)
    listing = list_shots(tmp_path)
    assert listing.shots[0].time == pytest.approx(Time(old).mjd, abs=0.01)
    assert outcome(listing)[1] == ["time_far_off"]


@pytest.mark.parametrize(("copied", "said"), [(0, ["time_mended"]), (1, ["time_far_off"])])
def test_the_night_says_which_of_two_keywords_is_right(tmp_path, copied, said):
    """Unless the second is another frame's, as after registration."""
    for name, time in zip("bcdef", NIGHT[1:], strict=True):
        write(tmp_path / f"{name}.fits", time)
    write(tmp_path / "a.fits", datetime(2019, 2, 14, 3), JD=Time(NIGHT[copied]).jd)
    clock, codes = outcome(list_shots(tmp_path))
    assert codes == said
    assert (clock == pytest.approx(HOURS, abs=1e-4)) == (not copied)


@pytest.mark.parametrize(
    ("words", "said"), [("BVBVBV", ["filters_differ"]), ("VVVVVV", []), ("ABCDEF", [])]
)
def test_filters_that_only_the_names_tell(tmp_path, words, said):
    for number, (word, time) in enumerate(zip(words, NIGHT, strict=True)):
        write(tmp_path / f"R_And-{number:03}{word}.fits", time, number)
    assert outcome(list_shots(tmp_path)) == (pytest.approx(HOURS), said)


@pytest.mark.parametrize(("copy", "seed"), [("f{}_c.fits", 50), ("reduced-00{}.fits", 0)])
def test_copies_are_told_by_name_or_by_noise(tmp_path, copy, seed):
    for number, time in enumerate(NIGHT):
        write(tmp_path / f"f{number}.fits", time, number)
        write(tmp_path / copy.format(number), time, number + seed, -900)
    for settings, kept in ((Settings(), copy), (Settings(calibrate=True), "f{}.fits")):
        listing = list_shots(tmp_path, settings=settings)
        assert [shot.name for shot in listing.shots] == [kept.format(n) for n in range(6)]
        assert outcome(listing) == (pytest.approx(HOURS), ["copies_left_out"])


@pytest.mark.parametrize("part", [np.s_[::-1], np.s_[4:, 4:]], ids=["flipped", "trimmed"])
def test_copies_whose_names_say_nothing(tmp_path, part):
    for number, time in enumerate(NIGHT):
        write(tmp_path / f"f{number}-e00.fits", time, number)
        pixels, header = fits.getdata(tmp_path / f"f{number}-e00.fits", header=True)
        fits.writeto(tmp_path / f"f{number}-e91.fits", pixels[part], header)
    assert outcome(list_shots(tmp_path)) == (pytest.approx(HOURS), ["copies_left_out"])


def test_a_coarse_clock_makes_no_copies(tmp_path):
    clock, said = listed(tmp_path, [NIGHT[n] for n in (0, 0, 1, 2, 2, 3)])
    assert (len(clock), said) == (6, ["same_time"])


def test_a_clock_that_is_put_back_an_hour(tmp_path):
    times = [time - timedelta(hours=int(n >= 3)) for n, time in enumerate(NIGHT)]
    assert listed(tmp_path, times) == (pytest.approx(HOURS), ["clock_jumped"])
