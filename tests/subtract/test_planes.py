"""Packed images against the arrays that they were made from."""

import numpy as np
import pytest

from translient_gui.numerics.stamps import cut_stamps, values_at
from translient_gui.subtract.planes import Coarse, Compressed, Rounded

SHAPE = 151, 77
KEYS = [
    np.s_[:],
    np.s_[3:140, 5:],
    np.s_[::7, ::3],
    np.s_[149:300, 70:90],
    np.s_[9:9, 4:4],
    np.s_[::-1, ::-2],
    np.s_[40, 30],
    np.s_[-1, -1],
    np.s_[40],
    np.s_[np.array([[0], [40], [-1]]), np.array([30, -1])],
]


def example(kind):
    """The array, its plane, and the most that they may differ by."""
    rng = np.random.default_rng(1)
    if kind is Compressed:
        mask = (rng.integers(0, 256, SHAPE) * (rng.random(SHAPE) < 0.1)).astype(np.uint8)
        return mask, Compressed(mask), 0
    image = rng.normal(size=SHAPE).astype(np.float32)
    image[::9, ::5] *= 1e4
    image[40, 30], image[-1, -1], image[2, 2] = 12345.678, -1e30, np.nan
    return image, kind(image, 0.2), 0.1001


@pytest.mark.parametrize("kind", [Rounded, Coarse, Compressed])
def test_a_plane_reads_like_its_array(kind):
    image, plane, error = example(kind)
    x, y = np.array([30.2, 0, 76, -40, 10]), np.array([40.0, 0, 150, 9, 63.6])
    reads = [
        *(lambda a, key=key: a[key] for key in KEYS),
        lambda a: cut_stamps(a, x, y, 9),
        lambda a: cut_stamps(a, x[:0], y[:0], 9),
        lambda a: values_at(a, x, y),
        lambda a: a + 0,
        np.asarray,
    ]
    for read in reads:
        found, truth = read(plane), read(image)
        assert (found.shape, found.dtype) == (truth.shape, truth.dtype)
        np.testing.assert_allclose(found, truth, atol=error, rtol=0)


def test_what_is_out_of_range_stays_exact_and_the_rest_unbiased():
    image, plane, _ = example(Rounded)
    bright, sky = np.abs(image) > 26, np.abs(image) < 25
    assert np.array_equal(plane[:][bright], image[bright])
    errors = plane[:][sky] - image[sky]
    assert errors.mean() == pytest.approx(0, abs=0.002)
    assert errors.std() == pytest.approx(0.2 / 12**0.5, rel=0.03)
