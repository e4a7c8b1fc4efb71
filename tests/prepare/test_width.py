"""The stars' width where other things outnumber the stars."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.real import frame_path
from tests.sky import expose, scene
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.settings import Settings
from translient_gui.prepare.frame import prepare_frame
from translient_gui.prepare.register.registration import register_frames

FEW_STARS = scene((400, 400), 9, brightest=2e5, faintest=3e4, seed=3)


def prepared(image, given=None):
    return prepare_frame(read_frame(image), Settings(), given_fwhm=given)


def blobs(seed, count, flux, widths, shape=(400, 400)):
    """Gaussians of random direction, whose two FWHMs are each drawn from ``widths``."""
    rng, image = np.random.default_rng(seed), np.zeros(shape)
    y, x = np.mgrid[-20:21, -20:21]
    for left, top in rng.integers(0, np.array(shape[::-1]) - 41, (count, 2)):
        along = (x + 1j * y - complex(*rng.random(2))) * np.exp(1j * rng.uniform(0, np.pi))
        a, b = rng.uniform(*widths, 2) / 2.355
        blob = np.exp(-((along.real / a) ** 2 + (along.imag / b) ** 2) / 2)
        image[top : top + 41, left : left + 41] += blob / blob.sum() * flux * 10 ** rng.random()
    return image


def test_cosmic_rays_are_not_the_stars():
    image = expose(FEW_STARS, 8) + blobs(0, 150, 300, (1.1, 2.4))
    assert prepared(image).fwhm == pytest.approx(8.7, rel=0.1)


def test_galaxies_are_not_the_stars():
    stars = scene((600, 600), 14, brightest=3e4, faintest=5e3, seed=4)
    image = expose(stars, 2.4) + blobs(0, 130, 5e3, (4, 10), stars.shape)
    assert prepared(image).fwhm == pytest.approx(2.6, rel=0.1)


def test_trailed_stars_do_not_lose_to_rounder_galaxies():
    trail = np.zeros((15, 15))
    trail[7] = 1
    sky = scene((450, 450), 60, 10, faintest=3000, seed=60)
    assert prepared(expose(sky, 3, smear=trail)).fwhm == pytest.approx(7.9, rel=0.1)


def round_cosmic_rays(seed):
    """So many and so alike that one frame cannot tell them from stars."""
    return blobs(seed, 120, 500, (1.65, 1.7))


@pytest.mark.parametrize("seeds", [(1, 2), (1, 1)], ids=["cosmic rays", "warm pixels"])
def test_the_stars_are_what_recurs_on_the_sky(seeds):
    new = prepared(expose(FEW_STARS, 6, 1, (17, -9)) + round_cosmic_rays(seeds[0]))
    ref = prepared(expose(FEW_STARS, 6, 2) + round_cosmic_rays(seeds[1]))
    assert max(new.fwhm, ref.fwhm) < 2
    new, ref, registration = register_frames(new, ref)
    assert (new.fwhm, ref.fwhm) == pytest.approx((6.5, 6.5), rel=0.1)
    assert registration.transform(200, 200) == pytest.approx((217, 191), abs=0.1)


def test_a_given_width_chooses_the_stars():
    image = expose(FEW_STARS, 6) + round_cosmic_rays(1)
    assert prepared(image, given=6).fwhm == pytest.approx(6.5, rel=0.1)
    assert prepared(expose(replace(FEW_STARS, stars=FEW_STARS.stars[:0])), given=6).fwhm == 6


def test_a_given_width_that_no_source_has_is_reported():
    frames = expose(FEW_STARS, 6, 1), expose(FEW_STARS, 6, 2)
    warnings = tg.compare(*frames, fwhm_new=3, fwhm_ref=6).quality.warnings
    assert [w.code for w in warnings].count("given_width_differs") == 1


def test_a_full_list_of_sources_is_reported(monkeypatch):
    monkeypatch.setattr("translient_gui.prepare.stars.MOST_SOURCES", 6)
    notices = tg.compare(expose(FEW_STARS, 3, 1), expose(FEW_STARS, 3, 2)).quality.notices
    assert "source_budget" in [notice.code for notice in notices]


def test_the_width_on_m95(data):
    frame = prepared(frame_path(data, "supernova-m95/*.fits"))
    assert frame.fwhm == pytest.approx(8.1, rel=0.2)


def test_dust_rings_are_not_the_stars(data):
    result = tg.compare(*(frame_path(data, f"asteroid-clea/A{n}.FTS") for n in (2, 1)))
    assert result.quality.registration.startswith("shift (3.4, −53.1)")
    assert result.quality.ref.fwhm == pytest.approx(4.8, rel=0.1)
