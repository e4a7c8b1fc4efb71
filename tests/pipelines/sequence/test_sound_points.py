"""Each number is right within its error, or is left empty with the cause."""

import re
from dataclasses import replace

import numpy as np
import pytest
from astropy.wcs import WCS

import translient_gui as tg
from tests.pipelines.sequence.night import SKY, Body, Night
from translient_gui.measure.aperture import FIRST_APERTURE, USUAL_APERTURE, estimates
from translient_gui.measure.checks import against_track
from translient_gui.model.progress import silent
from translient_gui.pipelines.sequence.describe import amplitude, column

HOURS = np.arange(10.0)
ECLIPSE = Body(100, 100, 30_000, light=lambda hours: 0.3 if 4 < hours < 8 else 1)


def test_a_companions_light_is_not_the_variables():
    (row,) = tg.sequence(Night([ECLIPSE, Body(103.5, 101, 30_000)]).frames(HOURS)).rows
    assert row.verdict == "variable"
    assert amplitude(row) == pytest.approx(-2.5 * np.log10(0.3), abs=0.12)


def test_a_point_under_a_satellite_is_left_empty_with_its_cause():
    frames, (y, x) = Night([ECLIPSE], dither=0).frames(HOURS), np.indices((200, 200))
    frames[2].data[:] += 500 * np.exp(-((x - y) ** 2) / 7)
    result = tg.sequence(frames)
    (row,) = result.rows
    assert [m.flags for m in row.measurements] == [()] * 2 + [("other_light",)] + [()] * 7
    assert np.flatnonzero(np.isnan(column(row, "flux"))).tolist() == [2]
    assert result.measurements["flags"][2] == "other_light"


def test_a_core_past_linearity_is_marked():
    star = replace(ECLIPSE, flux=1.3e6, light=lambda hours: 0.7 if 4 < hours < 8 else 1)
    frames = Night([star]).frames(HOURS)
    for frame in frames:
        high = frame.data > 3e4
        frame.data[high] = 3e4 + 4e4 * np.tanh((frame.data[high] - 3e4) / 4e4)
    row = tg.sequence(frames).with_place(100, 100).rows[-1]
    assert all("saturated" in m.flags for m in row.measurements[:5])


def test_a_place_off_the_track_is_found_and_a_bent_track_is_none():
    rng, errors = np.random.default_rng(0), np.full(10, 0.05)
    for bend in (0, 0.1):
        places = rng.normal(np.column_stack([3 * HOURS, bend * HOURS**2]), 0.05)
        off, growth = against_track(HOURS, places, errors)
        assert (off.any(), growth < 1.4) == (False, True)
        places[6, 1] += 1
        assert np.flatnonzero(against_track(HOURS, places, errors)[0]).tolist() == [6]


def test_errors_that_are_too_small_grow_to_the_tracks_own_scatter():
    hours = np.arange(300.0)
    places = np.random.default_rng(1).normal(np.outer(hours, (3, 1)), 0.15)
    assert against_track(hours, places, np.full(300, 0.05))[1] == pytest.approx(3, rel=0.25)


def test_a_typed_rate_is_only_a_start():
    body = Body(50, 60, 1200, 9.3, 4)
    result = tg.sequence(Night([body]).frames(HOURS), max_rate=0)
    velocity = 1.36 * np.array([body.vx, body.vy])
    start = body.at(5) - 5 * velocity
    for row in (
        result.with_track(*start, *velocity).rows[-1],
        refitted := result.with_track_near(*start, *velocity).rows[-1],
    ):
        off = np.hypot(*(np.transpose([column(row, n) for n in "xy"]) - [*map(body.at, HOURS)]).T)
        assert not (off > np.maximum(5 * column(row, "x_err"), 0.5)).any()
    assert refitted.velocity == pytest.approx((body.vx, body.vy), abs=0.15)
    assert np.isfinite(column(refitted, "x_err")).sum() >= 8


def test_an_apertures_error_holds_the_stars_own_photons():
    series = tg.sequence(Night([Body(100, 100, 2e5)], dither=0).frames(HOURS[:3])).series
    paths, nothing = np.full((1, 3, 2), 100.0), np.zeros((1, 3))
    error = estimates(series, paths, nothing, nothing, silent).error[
        0, FIRST_APERTURE + USUAL_APERTURE
    ]
    # The simulated gain is 1, and the sky alone would give under half of this.
    expected = np.sqrt(2e5 + SKY * np.pi * (1.65 * series.fwhm) ** 2)
    assert error == pytest.approx(np.full(3, expected), rel=0.3)


@pytest.mark.parametrize("star", [Body(62, 62, 6000), Body(70, 65.5, 20_000), Body(76, 69, 9000)])
def test_a_mover_that_passes_a_star_keeps_its_own_place_and_flux(star):
    body = Body(60, 60, 9000, 2, 1)
    row = tg.sequence(Night([body, star]).frames(HOURS)).rows[0]
    off = np.hypot(*(np.transpose([column(row, n) for n in "xy"]) - [*map(body.at, HOURS)]).T)
    assert np.isfinite(column(row, "x_err")).sum() >= 9
    assert off.max() < 0.25
    assert np.nanmax(np.abs(column(row, "flux") / body.flux - 1)) < 0.13


def test_a_satellite_does_not_hide_the_transient_that_it_crosses():
    nova = Body(100, 100, 8000, light=lambda hours: float(hours > 3))
    frames, (y, x) = Night([nova], dither=0).frames(HOURS), np.indices((200, 200))
    frames[5].data[:] += 1500 * np.exp(-((x - y) ** 2) / 7)
    (row,) = tg.sequence(frames).rows
    assert (row.verdict, row.measurements[5].flags) == ("transient", ("other_light",))
    assert np.nanmean(column(row, "flux")[4:]) == pytest.approx(8000, rel=0.1)


def test_a_star_on_a_shadow_of_dust_has_it_in_its_error():
    frames, (y, x) = Night([ECLIPSE], drift=(3, 0)).frames(HOURS), np.indices((200, 200))
    (clean,) = tg.sequence(frames).rows
    for frame in frames:
        frame.data[:] *= 1 - 0.1 * np.exp(-(((np.hypot(x - 115, y - 95) - 10) / 5) ** 4))
    dusty = min(tg.sequence(frames).rows, key=lambda row: abs(row.x - 100))
    assert clean.scale_error < 0.02 < 0.04 < dusty.scale_error < 0.1


def test_a_slow_motion_over_years_is_given_in_mas_a_year():
    night, wcs = Night([Body(100, 100, 40_000, 0.25, 0)]), WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.cdelt = ["RA---TAN", "DEC--TAN"], [-1 / 3600, 1 / 3600]
    frames = [
        replace(frame, info=replace(frame.info, time=55_000 + 365.25 * year, wcs=wcs))
        for year, frame in enumerate(night.frames(HOURS))
    ]
    (row,) = tg.sequence(frames).rows
    rate, error = map(int, re.search(r"(\d+) ± (\d+) mas a year", row.reason).groups())
    assert abs(rate - 250) < 4 * error < 30


def test_a_companion_within_every_aperture_does_not_flatten_the_curve():
    (row,) = tg.sequence(Night([ECLIPSE, Body(102.7, 100, 14_000)]).frames(HOURS)).rows
    assert np.ptp(column(row, "flux")) == pytest.approx(0.7 * ECLIPSE.flux, rel=0.08)
