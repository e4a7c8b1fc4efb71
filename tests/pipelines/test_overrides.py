"""What a user can say instead of an automatic step, and input that cannot be used."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.nddata import CCDData, VarianceUncertainty
from astropy.wcs import WCS

import translient_gui as tg
from tests.sky import expose, listed, nearest, scene

SKY = scene((240, 260), 60, seed=7).changed([(120.3, 110.6, 2e4)])
BRIGHTER = SKY.changed(index=-1, flux=3e4)
EMPTY = scene((100, 120), 0)


@pytest.fixture(scope="module")
def frames():
    return expose(BRIGHTER, 3.6, 1), expose(SKY, 3.0, 2)


@pytest.fixture(scope="module")
def plain(frames):
    return tg.compare(*frames)


def assert_finds_the_variable(result):
    (row,) = listed(result)
    assert (row.verdict, row.x, row.y) == pytest.approx(("variable", 120.3, 110.6), abs=0.3)
    assert row.dmag == pytest.approx(-2.5 * np.log10(1.5), abs=0.06)


def test_each_step_reports_what_it_found(plain):
    quality = plain.quality
    assert_finds_the_variable(plain)
    assert (quality.new.fwhm, quality.ref.fwhm) == pytest.approx((3.6, 3.0), rel=0.05)
    assert quality.flux_scale == pytest.approx(1, abs=0.01)
    assert quality.ref.sky == pytest.approx(300, abs=1)
    assert quality.ref.noise == pytest.approx(np.sqrt(425) / 2, rel=0.04)
    assert 1 < quality.ref.gain < 4
    assert quality.registration_scatter < 0.05
    assert quality.warnings == ()


def test_psf_files_replace_the_stars(frames, tmp_path):
    paths = {}
    for name, fwhm, size in (("psf_new", 3.6, 31), ("psf_ref", 3.0, 30)):
        star = scene((size, size), 0).changed([(size // 2, size // 2, 1e12)])
        paths[name] = tmp_path / f"{name}.fits"
        fits.writeto(paths[name], expose(star, fwhm) - 300)
    result = tg.compare(*frames, **paths)
    assert_finds_the_variable(result)
    assert result.quality.new.psf_source.startswith("the given file")


def test_a_given_gain_saturation_and_flux_scale_are_used(frames):
    result = tg.compare(*frames, gain=2, saturation=4000, flux_scale=1.0)
    assert_finds_the_variable(result)
    quality = result.quality
    assert (quality.new.gain, quality.ref.saturation, quality.flux_scale) == (2, 4000, 1)
    assert np.all(result.mask[frames[1] >= 4000] > 0)


def test_registered_frames_are_not_resampled(frames):
    result = tg.compare(*frames, registered=True, flux_scale=1)
    assert_finds_the_variable(result)
    assert np.std(result.new - frames[0]) < 0.1 * result.quality.new.noise
    with pytest.raises(tg.InputError, match="differ in size"):
        tg.compare(frames[0][1:], frames[1], registered=True)


def test_frames_with_no_star_in_common_need_only_the_overrides_that_are_asked_for():
    new, ref = expose(EMPTY.changed([(60, 50, 8000)]), 3, 1), expose(EMPTY, 3, 2)
    with pytest.raises(tg.InputError, match=r"too few stars.*--registered"):
        tg.compare(new, ref)
    with pytest.raises(tg.InputError, match="--fwhm-new"):
        tg.compare(new, ref, registered=True)
    result = tg.compare(new, ref, registered=True, fwhm_new=3, fwhm_ref=3)
    assert [(row.verdict, round(row.x), round(row.y)) for row in listed(result)] == [
        ("transient", 60, 50)
    ]


def test_a_file_s_mask_and_variance_plane_hide_what_they_mark(frames):
    new = expose(BRIGHTER.changed([(40, 200, 4000), (200, 30, 4000)]), 3.6, 1)
    assert len(listed(tg.compare(new, frames[1]))) == 3
    mask, variance = np.zeros(new.shape, bool), np.full(new.shape, 100.0)
    mask[195:206, 35:46], variance[22:39, 192:209] = True, 1e5
    marked = CCDData(new, unit="adu", mask=mask, uncertainty=VarianceUncertainty(variance))
    assert_finds_the_variable(tg.compare(marked, frames[1]))


def test_another_threshold_and_rule_need_no_new_subtraction(frames, plain):
    settings = replace(plain.settings, threshold=3.5, radius=2, rule="chi2")
    recalled = plain.recall(settings)
    assert recalled.s is plain.s
    assert len(recalled.rows) > len(plain.rows)
    fresh = tg.compare(*frames, settings)
    assert [(row.x, row.z_sigma, row.call) for row in recalled.rows] == [
        (row.x, row.z_sigma, row.call) for row in fresh.rows
    ]


def test_any_place_can_be_measured(plain):
    assert plain.measure(121.5, 111).s == plain.rows[0].s
    quiet = plain.measure(30.2, 20.7)
    assert (quiet.x, quiet.y, quiet.s) == pytest.approx((30.2, 20.7, plain.s[21, 30]))
    assert not quiet.listed
    with pytest.raises(tg.InputError, match="outside"):
        plain.measure(-3, 10)


def test_a_mover_has_its_rate_and_position_angle_on_the_sky():
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [150, 60]
    wcs.wcs.cdelt = [-2 / 3600, 2 / 3600]
    hdus = []
    for seed, (sky, time) in enumerate(
        ((SKY.changed(index=-1, x=117.3, y=114.6), "03:30"), (SKY, "03:00"))
    ):
        header = wcs.to_header()
        header.update({"DATE-OBS": f"2024-01-05T{time}:00", "EXPTIME": 30})
        hdus.append(fits.PrimaryHDU(expose(sky, 3, seed), header))
    row = nearest(tg.compare(*hdus).rows, 118.8, 112.6)[0]
    # Three pixels east and four north, of 2″ each, in half an hour.
    assert (row.rate_px, row.rate, row.position_angle) == pytest.approx((10, 20, 36.87), rel=0.03)


def test_undersampling_is_warned_of():
    quality = tg.compare(expose(BRIGHTER, 1.7, 1), expose(SKY, 1.7, 2)).quality
    assert "Undersampled" in quality.warnings[0]


@pytest.mark.parametrize(
    ("new", "words"),
    [
        (np.zeros((100, 100)), "blank or constant"),
        (np.full((100, 100), np.nan), "blank or constant"),
        (np.random.default_rng(0).normal(size=(8, 300)), "at least 16"),
        (np.random.default_rng(0).normal(size=(200, 200)), "too few stars"),
        (expose(scene(stars=100, seed=9)), "show different fields"),
    ],
)
def test_an_unusable_frame_is_named_with_its_cause(frames, new, words):
    with pytest.raises(tg.InputError, match=f"the new frame.*{words}"):
        tg.compare(new, frames[1])


@pytest.mark.parametrize("override", [{"threshold": 1}, {"gain": -2}, {"radius": np.nan}])
def test_a_setting_out_of_range_gives_the_range(frames, override):
    with pytest.raises(tg.InputError, match=f"{next(iter(override))} is .* between"):
        tg.compare(*frames, **override)


def test_the_caller_s_arrays_are_not_changed(frames):
    copies = [frame.copy() for frame in frames]
    tg.compare(*copies, registered=True)
    assert all(np.array_equal(*pair) for pair in zip(copies, frames, strict=True))
