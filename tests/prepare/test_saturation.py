"""Clipped stars are found, and other broad or flat sources are left alone."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.pipelines.test_compare import assert_lists_exactly
from tests.prepare.test_frame import SKY, prepared
from tests.sky import expose, listed, scene
from translient_gui.model.quality import Defect

RICH = scene((700, 800), 500, brightest=5e6, seed=1)


def test_saturation_is_found_from_the_pixels_alone():
    image = expose(SKY.changed([(150, 150, 3e6)]), 3, full_well=4e4)
    frame = prepared(image)
    assert frame.saturation == image.max()
    assert np.all(frame.mask[image == image.max()] & Defect.SATURATED)
    assert prepared(expose(SKY, 3)).saturation is None


def test_stars_clipped_before_a_flat_field_are_all_marked():
    y, x = np.indices(RICH.shape)
    response = 1 - 0.35 * ((x - 400) ** 2 + (y - 350) ** 2) / (400**2 + 350**2)
    raw = np.minimum(expose(RICH, 3) * response, 3e4)
    frame = prepared(raw / response)
    assert np.all(frame.mask[raw == 3e4] & Defect.SATURATED)


@pytest.mark.parametrize(("size", "flux"), [(8, 1e7), (15, 3e7)])
def test_a_galaxy_that_outshines_every_star_is_not_saturated(size, flux):
    base = scene(stars=80, brightest=1e5, seed=4)
    base = replace(base, galaxies=np.array([[200, 210, flux, size]]))
    result = tg.compare(expose(base.changed([(204, 212, 6e4)]), 3.3, 1, (3, 2)), expose(base, 3, 2))
    assert result.quality.ref.saturation is None
    assert_lists_exactly(result, [((204, 212), "transient")])


def test_the_brightest_of_stars_defocused_to_discs_is_not_saturated():
    disc = np.clip(7 - np.hypot(*np.mgrid[-15:16, -15:16]), 0, 1)
    ref = scene(stars=8, brightest=5e5, faintest=3e4, seed=4).changed([(200, 210, 2e6)])
    new = ref.changed(index=-1, flux=1.6e6)
    result = tg.compare(expose(new, 2.5, 1, (3, 2), smear=disc), expose(ref, 2.5, 2, smear=disc))
    assert_lists_exactly(result, [((200, 210), "variable")])


@pytest.mark.parametrize(
    ("new", "ref"),
    [({"throughput": 20, "sky": 8000}, {}), ({"fwhm": 2.5}, {"fwhm": 7})],
    ids=["deeper", "sharper"],
)
def test_steady_stars_that_clip_harder_in_one_frame_are_not_listed(new, ref):
    frames = (
        expose(RICH, seed=1, shift=(9.3, -5.8), full_well=6e4, **new),
        expose(RICH, seed=2, full_well=6e4, **ref),
    )
    assert listed(tg.compare(*frames)) == []
