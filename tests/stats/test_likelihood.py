import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.paper import plain_likelihood, spectrum
from translient_gui.stats.joint.forms import FORMS, from_source, linear_terms, to_source
from translient_gui.stats.likelihood import Likelihood

sources = st.tuples(*[st.floats(3, 8)] * 2, *[st.floats(-4, 4)] * 2, *[st.floats(0.1, 60)] * 2).map(
    np.array
)


def small_pair(shape=(11, 13)):
    """Lopsided PSFs, one even and one odd, with power at every frequency."""
    rng = np.random.default_rng(3)
    psfs = [rng.random(size) * 0.05 for size in ((4, 6), (5, 5))]
    for psf in psfs:
        psf[psf.shape[0] // 2, psf.shape[1] // 2] = 1
    return *rng.normal(0, 2, (2, *shape)), *(psf / psf.sum() for psf in psfs), 1.5, 0.7


@given(sources)
def test_equals_the_papers_sum_over_frequencies(source):
    pair = small_pair()
    assert Likelihood(*pair).exact(source) == pytest.approx(plain_likelihood(*pair)(source), 1e-6)


def test_equals_a_gaussian_density_in_pixels():
    """With no transform at all: PSFs as matrices, and D_T's whole covariance."""
    new, ref, psf_new, psf_ref, sigma_new, sigma_ref = pair = small_pair()
    h, w = new.shape

    def matrix(psf):
        padded = np.pad(psf, ((0, h - psf.shape[0]), (0, w - psf.shape[1])))
        middle = np.array(psf.shape) // 2
        return np.array([np.roll(padded, at - middle, (0, 1)).ravel() for at in np.ndindex(h, w)]).T

    pn, pr = matrix(psf_new), matrix(psf_ref)
    change = np.zeros((h, w))
    change[4, 5], change[6, 8] = 20, -30
    d_t = pr @ new.ravel() - pn @ ref.ravel() + pn @ pr @ change.ravel()
    covariance = sigma_new**2 * pr @ pr.T + sigma_ref**2 * pn @ pn.T
    # The paper's density is that of D̂_T, whose unnormalised transform scales each axis by m.
    log_zeta = np.linalg.slogdet(2 * np.pi * h * w * covariance)[1] / 2
    expected = -log_zeta - d_t @ np.linalg.solve(covariance, d_t) / 2
    assert Likelihood(*pair).exact([6.5, 5, 3, 2, 20, 30]) == pytest.approx(expected, 1e-6)


def test_even_images_with_smooth_psfs_agree_too():
    y, x = np.indices((12, 12)) - 6
    psfs = [np.exp(-(x**2 / a + y**2 / b)) for a, b in ((3.5, 4.5), (4.5, 4))]
    pair = *small_pair((16, 20))[:2], *(psf / psf.sum() for psf in psfs), 1.5, 0.7
    assert abs(spectrum(pair[2], (16, 20))[0, 10]) < 1e-3
    source = np.array([9.3, 7.6, 1.3, -0.4, 20, 30])
    assert Likelihood(*pair).exact(source) == pytest.approx(
        plain_likelihood(*pair)(source), abs=0.01
    )


def test_a_stack_equals_one_at_a_time():
    likelihood = Likelihood(*small_pair())
    stack = np.random.default_rng(0).uniform(1, 8, (3, 4, 6))
    singly = [[likelihood.exact(source) for source in part] for part in stack]
    assert likelihood.exact(stack) == pytest.approx(np.array(singly), 1e-12)


def test_the_linearised_form_is_wrong_only_in_second_order():
    likelihood = Likelihood(*small_pair())

    def error(shift):
        source = np.array([6.2, 5.1, shift, -shift / 2, 20, 30])
        return likelihood.exact(source) - likelihood.linearised(source[:2], linear_terms(source))

    assert error(0.002) / error(0.001) == pytest.approx(4, 0.05)


@given(sources, st.sampled_from(list(FORMS)), st.floats(-3, 3))
def test_each_form_keeps_what_the_difference_knows(source, form, theta_near):
    values = from_source(form, source, False, theta_near)
    back, _ = to_source(form, values, source[:2])
    assert linear_terms(back) == pytest.approx(linear_terms(source), abs=1e-9)
    if form != "linearised":
        assert back == pytest.approx(source, abs=1e-9)
