import numpy as np
import pytest
from astropy.visualization import AsinhStretch, LogStretch, SqrtStretch, ZScaleInterval
from hypothesis import given
from hypothesis import strategies as st

from translient_gui.review.display import Display, Scale, cutout_colors, cutout_scales, zscale
from translient_gui.review.panels import LAYERS, Panels
from translient_gui.review.reductions import Reductions, Sketch, halve_by_mean, halve_by_peak

SIDES = st.integers(1, 150)


def noise(shape, sigma=1.0):
    return np.random.default_rng(0).normal(0, sigma, shape).astype(np.float32)


@given(SIDES, SIDES)
def test_halving_matches_brute_force(h, w):
    image = noise((h, w))
    blocks = np.pad(image, ((0, h % 2), (0, w % 2)), "edge").reshape((h + 1) // 2, 2, -1, 2)
    assert np.allclose(halve_by_mean(image), blocks.mean(axis=(1, 3)), atol=1e-6)
    assert np.array_equal(halve_by_peak(image), np.abs(blocks).max(axis=(1, 3)))


@given(st.integers(0, 1098), st.integers(0, 700), st.floats(0.01, 4))
def test_a_peak_keeps_its_height_and_place_at_every_zoom(x, y, zoom):
    image = np.zeros((701, 1099), np.float32)
    image[y, x] = -9
    crop = Reductions(image, halve_by_peak).crop(x - 50, y - 50, x + 50, y + 50, zoom)
    assert abs(crop.pixels[(y - crop.y0) // crop.step, (x - crop.x0) // crop.step]) == 9


@given(st.integers(-30, 60), st.integers(-30, 60), st.integers(1, 20))
def test_a_stamp_is_padded_with_zeros(x, y, size):
    image = noise((20, 30))
    panels = Panels(**dict.fromkeys(LAYERS, image), x0=5, y0=3)
    left, bottom = x - 5 - size // 2 + 60, y - 3 - size // 2 + 60
    expected = np.pad(image, 60)[bottom : bottom + size, left : left + size]
    assert np.array_equal(panels.stamp("d", x, y, size), expected)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("sqrt", SqrtStretch()), ("log", LogStretch(100)), ("asinh", AsinhStretch(0.1))],
)
def test_stretches_match_astropy(name, theirs):
    levels = np.linspace(0, 1, 50)
    ours = Scale(10, 30, "gray", name, asinh_gain=10).indices(10 + 20 * levels)
    assert np.abs(ours - 255.9 * theirs(levels)).max() <= 1


def test_zscale_matches_astropy():
    sky = noise(20_000, 5)
    sky[::51] += np.geomspace(10, 5000, 393, dtype=np.float32)
    assert zscale(sky) == pytest.approx(ZScaleInterval().get_limits(sky), abs=4)


def test_a_bright_neighbour_does_not_set_the_scale():
    image = noise((41, 41))
    image[20, 20], image[5, 5] = 30, 1e5
    scales = cutout_scales(Panels(**dict.fromkeys(LAYERS, image)), 20, 20, 41, Display())
    assert {scale.high for scale in scales.values()} == {30}


def test_the_papers_scale_is_in_units_of_the_noise():
    panels = Panels(**dict.fromkeys(LAYERS, noise((200, 200), 7)))
    scales = cutout_scales(panels, 20, 20, 21, Display(paper_scale=True))
    assert (scales["new"].low, scales["d"].high) == pytest.approx((-35, 91), rel=0.03)
    assert (scales["s"].low, scales["z_sigma"].high) == (-5, 13)


@pytest.mark.parametrize("value", [0.0, np.nan, 1e30])
@pytest.mark.parametrize("stretch", ["asinh", "zscale"])
def test_blank_images_can_be_drawn(value, stretch):
    panels = Panels(**dict.fromkeys(LAYERS, np.full((9, 9), value, np.float32)))
    colors = cutout_colors(panels, 4, 4, 7, Display(stretch=stretch))
    assert all(len(np.unique(each.reshape(-1, 3), axis=0)) == 1 for each in colors.values())


@pytest.mark.parametrize("zoom", [2, 1 / 2, 1 / 4, 1 / 8])
def test_a_sketch_covers_what_the_full_reduction_does(zoom):
    y, x = np.mgrid[:1203, :2101].astype(np.float32)
    ramp = x + 2 * y
    for view in ((100, 50, 900, 700), (-50, -50, 3000, 3000), (5000, 0, 6000, 10)):
        full, quick = (kind(ramp, halve_by_mean).crop(*view, zoom) for kind in (Reductions, Sketch))
        assert (quick.x0, quick.y0, quick.step) == (full.x0, full.y0, full.step)
        np.testing.assert_allclose(quick.pixels, full.pixels, atol=0.5 * full.step)
