"""What stands in for a slower NumPy call, against that call."""

import numpy as np
import pytest
from scipy.signal import resample

from translient_gui.numerics.robust import median_of, quantile_of
from translient_gui.numerics.stamps import FEW_STAMPS, cut_stamps
from translient_gui.stats.profiles import fwhm_of, gaussian_psf


@pytest.mark.parametrize("axis", [None, 0, 1, 2])
@pytest.mark.parametrize("share", [0, 0.25, 0.5, 0.68, 1])
def test_quantile_is_numpys(axis, share):
    values = np.random.default_rng(1).normal(size=(3, 8, 5))
    assert np.allclose(quantile_of(values, share, axis), np.quantile(values, share, axis))
    values[1, 2, 3] = np.nan
    expected = np.quantile(values, share, axis)
    assert np.allclose(quantile_of(values, share, axis), expected, equal_nan=True)


def test_median_is_that_of_the_chosen_values():
    rng = np.random.default_rng(2)
    values, chosen = rng.normal(size=(20, 3, 4)), rng.random((20, 3, 4)) < 0.5
    values[rng.random(values.shape) < 0.1] = np.nan
    found = median_of(values, chosen)
    for index in np.ndindex(found.shape):
        own = values[index][chosen[index]]
        assert found[index] == pytest.approx(np.median(own) if len(own) else 0, nan_ok=True)


@pytest.mark.parametrize("count", [1, FEW_STAMPS, 10 * FEW_STAMPS])
@pytest.mark.parametrize("size", [5, 24])
def test_stamps_are_cuts_of_the_padded_image(count, size):
    rng = np.random.default_rng(count)
    image = rng.normal(size=(20, 30))
    padded = np.pad(image, 60, constant_values=7)
    for _ in range(10):
        x, y = rng.integers(-20, 50, (2, count))
        corners = zip(y + 60 - size // 2, x + 60 - size // 2, strict=True)
        expected = [padded[top : top + size, left : left + size] for top, left in corners]
        assert np.array_equal(cut_stamps(image, x + 0.3, y - 0.3, size, 7), expected)


@pytest.mark.parametrize("size", [15, 16])
def test_width_is_read_from_the_fourier_interpolation(size):
    psf, zoom = gaussian_psf(2.0, 3.5, 30, size), 256 // size
    odd = np.pad(psf, (0, 1 - size % 2))
    fine = resample(resample(odd, len(odd) * zoom), len(odd) * zoom, axis=1)
    area = np.count_nonzero(fine > fine.max() / 2) / zoom**2
    assert fwhm_of(psf) == pytest.approx(2 * np.sqrt(area / np.pi), rel=1e-3)
