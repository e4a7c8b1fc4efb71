"""Frames on which a list is easily wrong: it is right, or the row says what is in doubt."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.pipelines.sequence.night import MOVER, Body, Night
from tests.sky import expose, listed, nebula, scene
from translient_gui.detect.routes import variation
from translient_gui.model.notice import has_code


def on_nebula(sky, seed, fwhm, brightness):
    light = brightness * nebula(sky.shape, fwhm, 5)
    noise = np.sqrt(light) * np.random.default_rng(seed + 9).standard_normal(light.shape)
    return expose(sky, fwhm, seed) + (light + noise) / 2


@pytest.mark.parametrize(("brightness", "seed"), [(2000, 3), (4000, 4)])
def test_a_new_star_on_a_nebula_whose_knots_outshine_the_stars(brightness, seed):
    sky, flux = scene(seed=seed), 300 * np.sqrt(400 + brightness)
    new = on_nebula(sky.changed(add=[(200, 210, flux)]), 1, 3.0, brightness)
    (row,) = listed(tg.compare(new, on_nebula(sky, 2, 3.4, brightness)))
    assert (row.verdict, round(row.x), round(row.y)) == ("transient", 200, 210)
    assert row.dflux == pytest.approx(flux / 2, rel=0.25)


def test_repeated_pixels_are_no_saturation():
    sky = scene((200, 200), 40, seed=3)
    star = int(sky.stars[:, 2].argmax())
    faded = sky.changed(index=star, flux=0.7 * sky.stars[star, 2])
    frames = (np.kron(expose(s, seed=n), np.ones((2, 2))) for n, s in enumerate((faded, sky)))
    result = tg.compare(*frames)
    assert result.quality.ref.saturation is None
    assert listed(result)[0].dmag == pytest.approx(0.387, abs=0.03)


def test_a_clock_that_jumps_by_any_time():
    frames = Night([MOVER]).frames(np.arange(10) / 2)
    frames[5:] = [replace(f, info=replace(f.info, time=f.info.time + 0.4 / 24)) for f in frames[5:]]
    result = tg.sequence(frames)
    (row,) = result.rows
    assert row.velocity == pytest.approx((MOVER.vx, MOVER.vy), abs=0.05)
    assert any(has_code(text, "clock_jumped") for text in result.notices)


def test_a_variable_between_two_filters_says_that_it_may_be_a_colour():
    ref, new = Night([Body(100, 100, 30_000, light=lambda hours: 1 - hours / 3)]).frames([0, 1])
    for band, said in (("V", False), ("I", True)):
        frames = (replace(f, info=replace(f.info, band=b)) for f, b in ((new, band), (ref, "V")))
        (row,) = listed(tg.compare(*frames))
        assert ("unusual colour" in row.reason) == said


def test_a_variable_in_the_column_of_a_saturated_star():
    sky = scene(seed=2).changed(add=[(200, 150, 3e7), (200.5, 195, 60_000)])
    faded = sky.changed(index=-1, flux=45_000)
    rows = listed(
        tg.compare(*(expose(s, seed=n, full_well=1e5) for n, s in enumerate((faded, sky))))
    )
    assert [(row.verdict, round(row.y)) for row in rows] == [("variable", 195)]


def test_the_search_for_shallow_changes_names_its_limit(monkeypatch):
    monkeypatch.setattr(variation, "MOST_CONTROLS", 10)
    result = tg.sequence(Night(size=140).frames(range(12)), max_rate=0)
    assert any(has_code(text, "shallow_search_limited") for text in result.notices)


@pytest.mark.parametrize("pause", [0.4, 1.0])
def test_a_true_pause_is_kept_although_the_track_bends(pause):
    class Bent(Body):
        def at(self, hours):
            return self.x + 6 * hours, self.y + 0.15 * hours**2

    hours = np.arange(10) / 2 + pause * (np.arange(10) >= 8)
    result = tg.sequence(Night([Bent(50, 60, 40_000)]).frames(hours), max_rate=0)
    assert result.series.clock == pytest.approx(hours, abs=1e-4)
    assert result.rows[0].bend
