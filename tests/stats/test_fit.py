"""`fit_source` as a script calls it, on stars drawn in pixels from a formula."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import translient_gui as tg

NAMES = ("dx", "dy", "flux_ref", "flux_new")


def star(shape, x, y, fwhm):
    rows, columns = np.indices(shape)
    scale = 4 * math.log(2) / fwhm**2
    return np.exp(-scale * ((columns - x) ** 2 + (rows - y) ** 2)) * scale / math.pi


def pair(
    dx=0.8, dy=-0.5, flux_ref=2000, flux_new=2400, *, shape=(72, 72), x=35.3, y=36.6,
    fwhms=(3.5, 3.0), stamp=(25, 25), static=(), noise=(3.0, 2.0), seed=0,
):  # fmt: skip
    """The arguments of `fit_source`; ``static`` holds (x offset, y offset, flux, own FWHM)."""
    rng, images = np.random.default_rng(seed), []
    for side, flux, fwhm, sigma in zip(
        (0.5, -0.5), (flux_new, flux_ref), fwhms, noise, strict=True
    ):
        image = flux * star(shape, x + side * dx, y + side * dy, fwhm) + rng.normal(0, sigma, shape)
        for across, up, light, size in static:
            image += light * star(shape, x + across, y + up, math.hypot(fwhm, size))
        images.append(image)
    psfs = [star(stamp, stamp[1] // 2, stamp[0] // 2, fwhm) for fwhm in fwhms]
    names = ("new", "ref", "psf_new", "psf_ref", "sigma_new", "sigma_ref", "x", "y")
    return dict(zip(names, (*images, *psfs, *noise, x, y), strict=True))


def normalised_errors(fit, truth=(0.8, -0.5, 2000, 2400)):
    found = np.array([[getattr(fit, name + end) for name in NAMES] for end in ("", "_err")])
    return (found[0] - truth) / found[1]


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"stamp": (24, 24)},
        {"stamp": (20, 27)},
        {"stamp": (72, 72)},
        {"shape": (31, 30), "x": 15.2, "y": 14.0, "stamp": (41, 41)},
        {"shape": (45, 301), "x": 250.2, "y": 20.0},
        {"shape": (900, 1400), "x": 1200.7, "y": 450.1},
        {"x": 3.2},
        {"x": 1.0, "y": 70.0},
        {"static": [(8, 3, 2e4, 0)]},
        {"static": [(12, 1, 2e5, 0), (-7, -9, 5e3, 0)]},
    ],
    ids=str,
)
def test_finds_the_truth_as_precisely_as_psf_photometry(case):
    fit = tg.fit_source(**pair(**case))
    assert np.abs(normalised_errors(fit)).max() < 3.5
    best = 3.0 / np.linalg.norm(star((25, 25), 12, 12, 3.5))
    assert 0.99 * best < fit.flux_new_err < 1.2 * best
    assert fit.dx_err < 0.03 and not fit.degenerate


@settings(max_examples=12)
@given(
    st.floats(0, 40), st.floats(0, 2 * math.pi), st.floats(0.5, 2), st.sampled_from([-0.5, 0, 0.5])
)
def test_any_shift_from_the_midpoint_or_either_end(shift, angle, ratio, side):
    truth = shift * math.cos(angle), shift * math.sin(angle), 2000, 2000 * ratio
    given = pair(*truth)
    start = {"x": given["x"] + side * truth[0] + 1, "y": given["y"] + side * truth[1] - 1}
    fit = tg.fit_source(**given | start)
    assert np.abs(normalised_errors(fit, truth)).max() < 4 and fit.dx_err < 0.05
    assert (fit.x, fit.y) == pytest.approx((given["x"], given["y"]), abs=0.1)


def test_errors_are_the_scatter():
    truth = 0.8, -0.5, 300, 400
    found = [
        normalised_errors(tg.fit_source(**pair(*truth, seed=seed)), truth) for seed in range(100)
    ]
    assert np.std(found, axis=0) == pytest.approx(1, abs=0.2)
    assert np.mean(found, axis=0) == pytest.approx(0, abs=0.35)


@pytest.mark.parametrize("fluxes", [(0, 2000), (2000, 0)])
def test_a_source_in_one_image_has_no_shift(fluxes):
    fit = tg.fit_source(**pair(0, 0, *fluxes))
    assert (fit.dx, fit.dx_err, fit.dy_err) == (0, math.inf, math.inf)
    assert (fit.flux_ref, fit.flux_new) == pytest.approx(fluxes, abs=50)
    assert (fit.x, fit.y) == pytest.approx((35.3, 36.6), abs=0.06)


def test_a_host_widens_the_errors_of_the_fluxes_but_not_of_their_change():
    alone, hosted = (tg.fit_source(**pair(static=host)) for host in ([], [(2, -1, 2e4, 9)]))
    assert (alone.flux_from, hosted.flux_from) == ("images", "images on a host")
    assert (
        np.abs(normalised_errors(hosted)).max() < 3.5
        and hosted.flux_ref_err > 2 * alone.flux_ref_err
    )
    assert hosted.dflux == pytest.approx(400, abs=60) and hosted.dflux_err < 1.3 * alone.dflux_err


def test_a_static_star_under_a_mover_is_not_taken_for_its_flux():
    fit = tg.fit_source(**pair(8, 0, static=[(-4, 0, 3000, 0)]))
    assert np.abs(normalised_errors(fit, (8, 0, 2000, 2400))).max() < 3.5 and fit.flux_ref_err < 100


@pytest.mark.parametrize(("fwhms", "flux"), [((2.0, 2.2), 2e4), ((1.6, 1.8), 2e3)])
def test_undersampled_stars_keep_their_flux(fwhms, flux):
    fit = tg.fit_source(**pair(0.8, -0.5, flux, flux, fwhms=fwhms))
    assert [getattr(fit, name) for name in NAMES] == pytest.approx([0.8, -0.5, flux, flux], 0.04)


def test_the_difference_alone_is_degenerate_only_for_a_small_shift():
    small = tg.fit_source(**pair(0.3, 0, 500, 500), use_images=False, fix_centre=True)
    assert small.degenerate and small.dx_err == math.inf and small.flux_from == "difference"
    assert (small.x, small.y) == (35.3, 36.6)
    large = tg.fit_source(**pair(5, 0), use_images=False)
    assert not large.degenerate and np.abs(normalised_errors(large, (5, 0, 2000, 2400))).max() < 3.5


@pytest.mark.parametrize("unit", [1e-18, 1e15])
def test_the_unit_of_flux_does_not_matter(unit):
    given = pair()
    scaled = {name: unit * given[name] for name in ("new", "ref", "sigma_new", "sigma_ref")}
    plain, fit = tg.fit_source(**given), tg.fit_source(**given | scaled)
    assert (fit.dx, fit.flux_new / unit) == pytest.approx((plain.dx, plain.flux_new), 1e-4)


def test_blank_and_masked_pixels_are_left_out_and_the_input_is_kept():
    given = pair()
    given["new"][36, 36] = 1e6
    masked = tg.fit_source(**given | {"new": np.ma.masked_greater(given["new"], 1e5)})
    assert given["new"][36, 36] == 1e6
    given["new"][36, 36] = np.nan
    assert masked == tg.fit_source(**given) and np.abs(normalised_errors(masked)).max() < 3.5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"x": 100}, "outside the 72×72"),
        ({"y": math.nan}, "outside"),
        ({"x": None}, "one number each"),
        ({"ref": np.zeros((5, 5))}, "one shape"),
        ({"new": "new.fits"}, "array of real numbers"),
        ({"new": np.full((72, 72), np.nan)}, "no finite pixels"),
        ({"psf_ref": np.zeros((5, 5))}, "psf_ref"),
        ({"sigma_new": -1}, "noise levels"),
        ({"sigma_new": np.ones((72, 72))}, "not arrays"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(tg.InputError, match=words):
        tg.fit_source(**pair() | change)
