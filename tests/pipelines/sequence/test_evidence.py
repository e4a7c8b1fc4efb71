"""Stacks along a track and of the whole field, against planted movers and plain sums."""

import math
from dataclasses import replace

import numpy as np
import pytest
from astropy.wcs import WCS

from tests.pipelines.sequence.night import Body, Night
from translient_gui import InputError, sequence
from translient_gui.measure.evidence import stack_along
from translient_gui.pipelines.sequence import known_rate

FAINT, ENTERING = Body(40.3, 50.6, 350, 9, 5), Body(-30, 120, 900, 14, 0)
HOURS = np.arange(16) / 3


@pytest.fixture(scope="module")
def result():
    return sequence(Night([FAINT, ENTERING], size=150, stars=35).frames(HOURS), max_rate=0)


def along(result, body):
    return stack_along(result.comparisons, np.array([body.at(t) for t in result.series.clock]))


def test_a_mover_that_no_frame_shows_stacks_as_its_photons_allow(result):
    evidence = along(result, FAINT)
    # A Gaussian's noise area is 2.27 FWHM², and the sky's noise is 20 counts.
    ideal = FAINT.flux / (20 * math.sqrt(2.27) * 3.15) * math.sqrt(len(HOURS))
    assert 0.65 * ideal < evidence.significance < 1.15 * ideal
    first, second = evidence.half_significances
    assert (first + second) / math.sqrt(2) == pytest.approx(evidence.significance, rel=0.03)
    assert min(first, second) > 4
    assert np.abs(evidence.growth - evidence.expected).max() < 2
    middle = len(evidence.s) // 2
    near = evidence.s[middle - 8 : middle + 9, middle - 8 : middle + 9]
    assert math.dist(np.unravel_index(near.argmax(), near.shape), (8, 8)) < 1.5
    core = slice(middle - 2, middle + 3)
    assert evidence.d[core, core].sum() == pytest.approx(0.75 * FAINT.flux, rel=0.4)


def test_tracks_of_nothing_stack_to_a_unit_normal(result):
    rng = np.random.default_rng(3)
    tracks = [Body(*rng.uniform(45, 105, 2), 0, *rng.uniform(-9, 9, 2)) for _ in range(8)]
    stacks = np.array([along(result, body).s[::7, ::7] for body in tracks])[:, 4:-4, 4:-4]
    low, median, high = np.percentile(stacks, [15.9, 50, 84.1])
    assert (median, (high - low) / 2) == pytest.approx((0, 1), abs=0.15)
    assert np.median(known_rate.stack_field(result.series, (-7, 4)).s) == pytest.approx(0, abs=0.15)


def test_the_velocity_map_points_from_a_wrong_velocity_to_the_right_one(result):
    middle = HOURS.mean()
    wrong = Body(FAINT.x - 1.5 * middle, FAINT.y + middle, 0, FAINT.vx + 1.5, FAINT.vy - 1)
    evidence = along(result, wrong)
    row, column = np.unravel_index(evidence.by_velocity.argmax(), evidence.by_velocity.shape)
    assert evidence.steps[[column, row]] == pytest.approx([-1.5, 1], abs=0.45)
    assert evidence.significance < 0.75 * evidence.by_velocity.max()


def test_frames_in_which_the_track_is_off_the_field_add_nothing(result):
    evidence = along(result, ENTERING)
    outside = ENTERING.x + ENTERING.vx * HOURS < -1
    assert not evidence.used[outside].any()
    assert not evidence.growth[outside].any()
    assert min(evidence.half_significances) > 8


def test_a_given_track_is_kept_as_it_is_and_measured(result):
    row = result.with_track(FAINT.x, FAINT.y, FAINT.vx, FAINT.vy).rows[-1]
    assert (row.x, row.y, row.velocity, row.requested) == (FAINT.x, FAINT.y, (9, 5), True)
    assert np.nanmean([m.flux for m in row.measurements]) == pytest.approx(FAINT.flux, rel=0.3)
    assert abs(result.with_track(100, 20, 3, 7).rows[-1].stacked) < 3 < 9 < row.stacked
    for track in ((-500, 0, 1, 1), (math.nan, 0, 1, 1)):
        with pytest.raises(InputError, match="track"):
            result.with_track(*track)


def test_the_field_stacked_at_its_rate_shows_it_first(result):
    stack = known_rate.stack_field(result.series, (FAINT.vx, FAINT.vy))
    best = stack.peaks[0]
    assert stack.track(best.x, best.y) == pytest.approx((FAINT.x, FAINT.y, 9, 5), abs=0.7)
    assert best.significance == pytest.approx(along(result, FAINT).significance, rel=0.2)
    assert not known_rate.stack_field(result.series, (-1e5, 3e5)).s.max() > known_rate.CLIP + 0.01


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_rate_on_the_sky_becomes_pixels_on_a_turned_or_mirrored_frame(result, mirror):
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval, wcs.wcs.crpix = ["RA---TAN", "DEC--TAN"], [150, 60], [76, 76]
    wcs.wcs.cd = np.array([[-0.8 * mirror, 0.6], [0.6 * mirror, 0.8]]) * 2 / 3600
    series = replace(result.series, wcs=wcs)
    vx, vy = known_rate.velocity_of(series, 30, 110)
    start, end = wcs.pixel_to_world(75, 75), wcs.pixel_to_world(75 + vx, 75 + vy)
    found = start.separation(end).arcsec, start.position_angle(end).deg
    assert found == pytest.approx((30, 110), abs=0.02)
    assert known_rate.rate_and_angle(series, vx, vy) == pytest.approx((30, 110), abs=0.02)
