"""Light curves against an ensemble, on a night with a planted transit."""

from dataclasses import replace

import numpy as np
import pytest

from tests.pipelines.sequence.night import Body, Night
from tests.sky import expose, scene
from translient_gui import sequence
from translient_gui.measure.aperture import APERTURES, FIRST_APERTURE, Estimates
from translient_gui.measure.dips import dip_significance
from translient_gui.measure.ensemble import FieldCurves
from translient_gui.pipelines.sequence.describe import amplitude, column
from translient_gui.review.sequence import light

HOURS = np.arange(22) / 6
TRANSIT = Body(70, 70, 150_000, light=lambda hours: 1 - 0.035 * (1.1 < hours < 2.4))
TRUTH = -2.5 * np.log10([TRANSIT.light(hours) for hours in HOURS])


@pytest.fixture(scope="module")
def night():
    steady = [Body(x, y, 120_000) for x, y in ((25, 30), (110, 25), (30, 112), (112, 108))]
    night = Night([TRANSIT, *steady], size=140, stars=30, fwhm=2.0, dither=1)
    return sequence(night.frames(HOURS), max_rate=0)


def test_a_transit_is_listed_alone_with_its_depth_and_errors(night):
    (row,) = night.rows
    assert (row.verdict, row.x, row.y) == ("variable", *[pytest.approx(70, abs=0.3)] * 2)
    assert row.features["margin_dip"] > 0
    misses = column(row, "dmag") - TRUTH
    assert misses.std() < 0.009  # Each star is drawn with a scatter of 0.005.
    assert 0.6 < misses.std() / np.median(column(row, "dmag_err")) < 1.5
    assert np.median(column(row, "flux")) == pytest.approx(TRANSIT.flux, rel=0.06)
    assert night.objects["estimator"][0] == row.estimator


def test_the_ensemble_holds_neither_the_variable_nor_the_check_star(night):
    ensemble = night.ensemble
    assert len(ensemble.comparisons) >= 4
    assert ensemble.check not in (None, *ensemble.comparisons)
    assert np.hypot(*(np.array(ensemble.comparisons) - 70).T).min() > 5


def test_a_star_against_the_transit_alone_shows_it_upside_down(night):
    both = night.with_place(25, 30)
    edited = both.with_ensemble(replace(both.ensemble, comparisons=((70, 70),)))
    dmag = column(edited.rows[-1], "dmag")
    assert dmag[TRUTH > 0].mean() - dmag[TRUTH == 0].mean() == pytest.approx(-0.039, abs=0.01)
    assert edited.with_ensemble(None).ensemble == night.ensemble
    cleared = night.with_ensemble(replace(night.ensemble, comparisons=()))
    assert cleared.rows[0].estimator == "difference" and cleared.rows[0].n_frames == len(TRUTH)


def test_a_removed_point_stays_in_the_table_and_out_of_the_amplitude(night):
    worst = int(column(night.rows[0], "dmag").argmax())
    less = night.with_removed(1, worst).against("previous").against("first")
    assert np.flatnonzero(less.measurements["removed"]).tolist() == [worst]
    assert amplitude(less.rows[0]) < amplitude(night.rows[0])
    assert not any(less.with_removed(1, worst, False).measurements["removed"])


def test_the_middle_of_the_transit_on_utc(night):
    axis = light.times_on(night, night.rows[0], light.UTC)
    found, words = light.minimum_in(night, night.rows[0], axis, (0, 4))
    assert found.time == pytest.approx(1.75, abs=0.08)
    assert np.ptp(found.curve[1]) == pytest.approx(TRUTH.max(), abs=0.015)
    assert words.startswith("Minimum at 2025-11-21T01:4")


def test_four_frames_of_misshapen_stars_are_measured_through_an_aperture():
    sky, rng = scene((240, 240), 40, faintest=8e4, seed=2), np.random.default_rng(0)
    frames = []
    for seed in range(4):
        # The air gives each star a width of its own, which no PSF follows.
        narrow = sky.stars[:, 2] * rng.random(40)
        sharp, soft = (
            sky.changed(index=slice(None), flux=f) for f in (narrow, sky.stars[:, 2] - narrow)
        )
        frames.append(expose(sharp, 2.7, seed) + expose(soft, 3.3, seed + 4))
    inside = sky.stars[(np.abs(sky.stars[:, :2] - 120) < 100).all(axis=1)]
    alone = np.sort(np.linalg.norm(inside[:, None, :2] - sky.stars[:, :2], axis=2))[:, 1].argmax()
    row = sequence(frames).with_place(*inside[alone, :2]).rows[-1]
    assert row.estimator == "aperture"
    assert column(row, "dmag").std() < 0.01


def dips(change, seed=0, trend=None):
    """Of 60 stars under passing cloud, with a change to the first in each estimator."""
    rng, shape = np.random.default_rng(seed), (60, FIRST_APERTURE + len(APERTURES), 40)
    flux = np.full(shape, 1e5) * rng.uniform(0.9, 1.1, 40) * rng.normal(1, 0.004, (60, 1, 40))
    flux[0] *= 1 - change
    raw, points = Estimates(flux, np.full(shape, 300.0)), 20.0 * np.arange(120).reshape(60, 2)
    stars = FieldCurves(points=points, raw=raw, bands=np.full(40, ""), fwhm=3.0)
    trends = np.array([np.arange(40.0), rng.normal(size=40) if trend is None else trend])
    return dip_significance(stars.chosen(np.zeros(60, bool)), trends, 6.0)


def test_only_a_stars_own_lasting_dip_counts():
    frames = np.arange(40)
    box = 0.02 * ((frames > 12) & (frames < 25))
    assert np.flatnonzero(dips(box) > 6).tolist() == [0]
    assert max(dips(0 * box, seed).max() for seed in range(10)) < 6
    neighbour = box * np.linspace(0, 2, FIRST_APERTURE + len(APERTURES))[:, None] ** 2
    assert dips(neighbour).max() < 6
    # This one is shallow and clear in every aperture, so only its changing depth gives it away.
    seeing = box * np.linspace(1.2, 2.4, FIRST_APERTURE + len(APERTURES))[:, None] ** 2
    assert dips(seeing).max() < 6
    assert dips(box, trend=box).max() < 6
    assert dips(0.1 * (frames == 20)).max() < 6


@pytest.mark.parametrize(
    "change",
    [
        lambda n: -0.02 * ((n > 12) & (n < 25)),
        lambda n: 0.01 * np.sin(n / 2.1 + 1),
        lambda n: 0.04 * (n > 27),
    ],
    ids=["brightening", "pulsation", "half a transit"],
)
def test_other_shallow_changes_that_last_count_too(change):
    assert np.flatnonzero(dips(change(np.arange(40))) > 6).tolist() == [0]


def test_the_spitzer_transit(data):
    folder = data / "transit-spitzer"
    first = sequence(folder, max_rate=0).rows[0]
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1, usecols=3)
    assert (first.x, first.y) == pytest.approx((146.4, 197.4), abs=0.5)
    assert np.sqrt(np.mean((column(first, "dmag") - truth) ** 2)) < 0.005
