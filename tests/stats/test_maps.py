import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special, stats

import translient_gui as tg
from tests.plain import plain_statistics
from translient_gui.stats.call import decide, largest_within, local_maxima, match_peaks
from translient_gui.stats.profiles import FWHM_PER_SIGMA, fwhm_of, gaussian_psf
from translient_gui.stats.significance import z2_from_significance, z_significance


def star(shape, x, y, flux, fwhm):
    yy, xx = np.indices(shape)
    variance = (fwhm / FWHM_PER_SIGMA) ** 2
    return flux * np.exp(-((xx - x) ** 2 + (yy - y) ** 2) / (2 * variance)) / (2 * np.pi * variance)


def test_s_and_z_equal_a_brute_force_likelihood_ratio():
    """Marginalise the unknown static sky with dense matrices, and no Fourier transform."""
    shape, sigmas, fwhms, (x, y) = (26, 27), (1.0, 0.7), (4.0, 3.4), (13, 12)
    rng = np.random.default_rng(0)
    new = star(shape, x + 0.2, y - 0.1, 700, fwhms[0]) + rng.normal(0, sigmas[0], shape)
    ref = star(shape, x - 0.2, y + 0.1, 650, fwhms[1]) + rng.normal(0, sigmas[1], shape)

    def response(px, py, frames):
        parts = [
            on * star(shape, px, py, 1, f) / s
            for on, f, s in zip(frames, fwhms, sigmas, strict=True)
        ]
        return np.concatenate(parts).ravel()

    sky = np.array([response(px, py, (1, 1)) for py, px in np.ndindex(shape)]).T
    basis = np.linalg.qr(sky)[0]
    pixels = np.concatenate([new / sigmas[0], ref / sigmas[1]]).ravel()

    def twice_log_ratio(*templates):
        free = np.array(templates).T
        free -= basis @ (basis.T @ free)
        return np.sum((np.linalg.qr(free)[0].T @ pixels) ** 2)

    step = 1e-3
    along_x = response(x + step, y, (1, 0)) + response(x - step, y, (0, 1))
    along_y = response(x, y + step, (1, 0)) + response(x, y - step, (0, 1))
    maps = tg.statistics(new, ref, *(gaussian_psf(f) for f in fwhms), *sigmas)
    assert maps.s[y, x] ** 2 == pytest.approx(twice_log_ratio(response(x, y, (1, 0))), rel=0.01)
    assert maps.z2[y, x] == pytest.approx(twice_log_ratio(along_x, along_y), rel=0.01)
    assert maps.along(1, 0)[y, x] ** 2 == pytest.approx(twice_log_ratio(along_x), rel=0.01)


def test_noise_follows_the_null_laws_with_elongated_psfs():
    rng = np.random.default_rng(1)
    new, ref = rng.normal(0, 3, (900, 1100)), rng.normal(0, 0.8, (900, 1100))
    maps = tg.statistics(new, ref, gaussian_psf(7, 2.5, 35), gaussian_psf(6, 3, 50), 3, 0.8)
    apart = np.s_[30:-30:12, 30:-30:12]
    for image in (maps.d, maps.s, *maps.z, maps.along(1, 2)):
        assert stats.kstest(image[apart].ravel(), "norm").pvalue > 0.001
    assert stats.kstest(maps.z2[apart].ravel(), "chi2", (2,)).pvalue > 0.001
    assert stats.kstest(maps.z_sigma[apart].ravel(), "halfnorm").pvalue > 0.001
    assert abs(np.corrcoef(maps.z[0].ravel(), maps.z[1].ravel())[0, 1]) < 0.02


@given(st.integers(9, 70), st.integers(9, 70), st.floats(2, 5), st.floats(0.2, 5))
def test_exchanging_the_images_flips_the_sign(h, w, fwhm, sigma):
    new, ref = np.random.default_rng(h * w).normal(size=(2, h, w))
    psfs = gaussian_psf(fwhm, 2.5, 20), gaussian_psf(3)
    one = tg.statistics(new, ref, *psfs, sigma, 1)
    other = tg.statistics(ref, new, *psfs[::-1], 1, sigma)
    assert one.z.shape == (2, h, w)
    np.testing.assert_allclose(one.s, -other.s, atol=2e-3)
    np.testing.assert_allclose(one.z, -other.z, atol=2e-3)


@pytest.mark.parametrize("sizes", [(21, 21), (20, 21), (22, 24), (64, 25)])
def test_a_static_star_cancels_for_odd_and_even_stamps(sizes):
    shape = (61, 80)
    new, ref = star(shape, 40.3, 29.8, 1e5, 3), star(shape, 40.3, 29.8, 1e5, 4)
    maps = tg.statistics(
        new, ref, gaussian_psf(3, size=sizes[0]), gaussian_psf(4, size=sizes[1]), 1, 1
    )
    assert np.abs(maps.s).max() < 0.1
    assert maps.z_sigma.max() < 0.1


@pytest.mark.parametrize("flux", [1e3, 1e6, 1e9])
def test_the_call_holds_up_to_very_bright_sources(flux):
    shape, psf = (65, 64), gaussian_psf(5)
    ref = star(shape, 32, 32, flux, 5)
    varied = tg.statistics(2 * ref, ref, psf, psf, 1, 1)
    best = match_peaks(varied.s, varied.z_sigma)[0]
    assert best.call == "variability"
    assert best.s == pytest.approx(flux * np.sqrt(np.sum(psf**2) / 2), rel=1e-3)
    assert best.z_sigma / best.s == pytest.approx(np.exp(-0.5), abs=0.005)
    moved = tg.statistics(star(shape, 32.4, 31.7, flux, 5), ref, psf, psf, 1, 1)
    best = match_peaks(moved.s, moved.z_sigma, threshold=3)[0]
    assert best.call == "motion"
    assert np.isfinite(moved.z_sigma).all()
    zx, zy = moved.z[:, 32, 32]
    assert zy / zx == pytest.approx(-0.75, abs=0.01)
    assert moved.along(4, -3)[32, 32] > 0


def test_tiles_leave_no_seam_and_edges_do_not_wrap():
    new = np.random.default_rng(2).normal(size=(1100, 700))
    new[500, 0] = 1e5
    psf = gaussian_psf(3.5).astype(float)
    maps = tg.statistics(new, np.zeros_like(new), psf, psf, 1, 1)
    plain = signal.fftconvolve(new, psf, mode="same") / np.sqrt(2 * np.sum(psf**2))
    np.testing.assert_allclose(maps.s, plain, atol=0.02)


def test_the_tuned_maps_equal_the_plain_formulas():
    shape, rng = (700, 1030), np.random.default_rng(4)
    new = rng.normal(0, 2, shape) + star(shape, 344.2, 350, 3000, 2.6)
    ref = rng.normal(0, 1.5, shape) + star(shape, 343.1, 349.5, 2500, 2.2)
    inputs = new, ref, gaussian_psf(2.9, 2.3, 30), gaussian_psf(2.2, size=14), 2, 1.5
    maps, inner = tg.statistics(*inputs), np.s_[30:-30, 30:-30]
    tuned = maps.d, maps.s, maps.z2, maps.z_sigma
    for found, plain in zip(tuned, plain_statistics(*inputs), strict=True):
        np.testing.assert_allclose(found[inner], plain[inner], atol=0.01, rtol=1e-3)


def test_a_blank_pixel_spoils_nothing():
    new, ref = np.random.default_rng(3).normal(size=(2, 64, 64))
    clean = tg.statistics(new, ref, gaussian_psf(3), gaussian_psf(3), 1, 1)
    new[5, 5] = np.nan
    holed = tg.statistics(new, ref, gaussian_psf(3), gaussian_psf(3), 1, 1)
    np.testing.assert_allclose(holed.s[20:], clean.s[20:], atol=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ref": np.zeros((4, 5))}, "one shape"),
        ({"sigma_new": -1}, "noise"),
        ({"psf_ref": np.zeros((3, 3))}, "psf_ref"),
    ],
)
def test_unusable_input_is_named(change, words):
    image, psf = np.zeros((8, 8)), gaussian_psf(2)
    good = {"new": image, "ref": image, "psf_new": psf, "psf_ref": psf}
    with pytest.raises(tg.InputError, match=words):
        tg.statistics(**{**good, "sigma_new": 1, "sigma_ref": 1, **change})


@given(st.floats(-9, 12))
def test_z_significance_has_the_tail_of_chi2(log_z2):
    z2 = 10**log_z2
    exact = -special.ndtri_exp(-z2 / 2 - np.log(2))
    assert z_significance(z2) == pytest.approx(exact, abs=2e-4, rel=1e-6)
    assert z2_from_significance(exact) == pytest.approx(z2, rel=1e-5, abs=1e-12)


def test_the_two_rules_differ_only_as_their_formulas_do():
    z_sigma = float(z_significance(27.0))
    assert decide(5, z_sigma, "sigma") == "variability"
    assert decide(-5, z_sigma, "chi2") == "motion"
    assert decide(5.2, z_sigma, "chi2") == "variability"


def test_the_matching_region_is_a_disc():
    z = np.zeros((20, 20), np.float32)
    z[14, 14], z[14, 13] = 9, 7
    x, y = largest_within(z, np.array([10]), np.array([10]), 5)
    assert (x[0], y[0]) == (13, 14)


@given(st.integers(0, 1000))
def test_local_maxima_equal_a_plain_search(seed):
    image = np.random.default_rng(seed).normal(size=(17, 12)).astype(np.float32)
    size = np.pad(np.abs(image), 1)
    plain = {
        (x, y)
        for y, x in np.ndindex(image.shape)
        if 1 < size[y + 1, x + 1] == size[y : y + 3, x : x + 3].max()
    }
    assert set(zip(*local_maxima(image, 1), strict=True)) == plain


@given(st.floats(2, 15))
def test_the_width_of_a_gaussian_is_recovered(fwhm):
    assert fwhm_of(gaussian_psf(fwhm)) == pytest.approx(fwhm, rel=0.03)
