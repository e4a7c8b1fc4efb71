"""Registration, PSFs and flux scale, against what was put in."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.sky import expose, scene
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.settings import Settings
from translient_gui.prepare.frame import prepare_frame
from translient_gui.prepare.pair import match_pair
from translient_gui.prepare.register.asterisms import find_alignment
from translient_gui.stats.profiles import fwhm_of

SKY = scene((500, 500), 260, faintest=3000, seed=2)
MIDDLE = complex(249.5, 249.5)


def matched(new, ref, chosen=None):
    frames = (prepare_frame(read_frame(image), Settings()) for image in (new, ref))
    return match_pair(*frames, chosen or Settings())


@settings(max_examples=40)
@given(st.floats(-180, 180), st.floats(0.4, 2.5), st.booleans(), st.integers(5, 80))
def test_star_lists_line_up_under_any_turn_scale_and_mirror(angle, zoom, mirrored, count):
    rng = np.random.default_rng(count)
    ref = rng.uniform(0, 1000, (count, 2))
    turned = (ref - 500) @ [1, -1j if mirrored else 1j] * zoom * np.exp(1j * np.radians(angle))
    side = round(1500 * zoom)
    new = np.column_stack([turned.real, turned.imag]) + side / 2 + rng.normal(0, 0.1, ref.shape)
    found = find_alignment(rng.permutation(new), ref, (side, side), 2.0, None)
    assert np.median(np.abs(ref @ found[:, :2].T + found[:, 2] - new)) < 1.5


@pytest.mark.parametrize("seed", range(10))
def test_unrelated_star_lists_do_not_line_up(seed):
    new, ref = np.random.default_rng(seed).uniform(0, 1000, (2, 20 + 30 * seed, 2))
    assert find_alignment(new, ref, (1000, 1000), 2.0, None) is None


def test_distortion_is_followed():
    pair = matched(expose(SKY, 3, 1, (4, -7), 2.0, barrel=0.01), expose(SKY, 3, 2))
    places = np.mgrid[60:441:95, 60:441:95].reshape(2, -1)
    offset = [1, 1j] @ places - MIDDLE
    offset *= np.exp(1j * np.radians(2)) * (1 + 0.01 * np.abs(offset / MIDDLE) ** 2)
    found = pair.registration.transform(*places) @ [1, 1j]
    assert np.abs(found - (offset + MIDDLE + 4 - 7j)).max() < 0.05


def test_the_psf_and_the_flux_scale_follow_the_field():
    dimming = np.linspace(0.6, 0.8, 500)[:, None]
    new = (expose(SKY, 4, 1, spread=0.4) - 300) * dimming + 300
    pair = matched(new, expose(SKY, 3, 2))
    for x in (50, 250, 450):
        assert fwhm_of(pair.new.psf.at(x, 250)) == pytest.approx(3.2 + 1.6 * x / 500, rel=0.04)
        assert fwhm_of(pair.ref.psf.at(x, 250)) == pytest.approx(3, rel=0.04)
    for rows in (np.s_[20:120], np.s_[380:480]):
        assert pair.new.image[rows].sum() / pair.ref.image[rows].sum() == pytest.approx(1, abs=0.04)
