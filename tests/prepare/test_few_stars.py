"""No star calibrates itself, however few there are."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.prepare.test_pair import matched
from tests.sky import expose, listed, scene
from translient_gui.model.settings import Settings
from translient_gui.stats.profiles import fwhm_of

STAMP = scene((63, 63), 0)
REGISTERED = Settings(registered=True)


def stamps(new, ref, throughput=0.6):
    return matched(expose(new, 3, 1, throughput=throughput), expose(ref, 2.5, 2), REGISTERED)


def codes(pair):
    return [warning.code for warning in pair.warnings]


def test_the_source_in_the_middle_does_not_set_the_scale():
    new, ref = (STAMP.changed([(31, 31, flux), (16, 19, 3e4)]) for flux in (4e5, 1e5))
    pair = stamps(new, ref)
    assert pair.flux_scale == pytest.approx(1 / 0.6, rel=0.06)
    assert codes(pair) == ["few_calibration_stars"]


def test_a_bright_new_source_stays_out_of_the_only_star_s_psf():
    ref = STAMP.changed([(21, 21, 3e4)])
    pair = stamps(ref.changed([(31, 31, 6e5)]), ref)
    assert fwhm_of(pair.new.psf.at(31, 31)) == pytest.approx(3, rel=0.08)
    assert pair.flux_scale == pytest.approx(1 / 0.6, rel=0.1)


def test_a_supernova_is_calibrated_on_its_host():
    ref = replace(STAMP, galaxies=np.array([(32.5, 32, 3e5, 3.5)]))
    pair = stamps(ref.changed([(31, 31, 6e4)]), ref)
    assert pair.flux_scale == pytest.approx(1 / 0.6, rel=0.05)
    assert fwhm_of(pair.new.psf.at(31, 31)) == pytest.approx(3, rel=0.1)
    assert codes(pair) == ["calibrated_on_host"]


def test_a_lone_star_is_not_its_own_standard():
    pair = stamps(*(STAMP.changed([(31, 31, flux)]) for flux in (2e5, 1e5)), throughput=1)
    assert (pair.flux_scale, codes(pair)) == (1, ["no_calibration_stars"])


def test_a_lone_mover_keeps_its_shift_out_of_the_psf():
    pair = stamps(*(STAMP.changed([(x, 31, 1e5)]) for x in (31.8, 31)), throughput=1)
    for frame in (pair.new, pair.ref):
        profile = frame.psf.at(31, 31).sum(axis=0)
        middle = len(profile) // 2
        assert profile[middle - 1] == pytest.approx(profile[middle + 1], rel=0.05)


def test_two_stars_that_disagree_are_reported_with_the_other_scale():
    new, ref = (STAMP.changed([(14, 15, flux), (48, 45, 5e4)]) for flux in (4e5, 2e5))
    pair = stamps(new, ref, throughput=1)
    assert pair.flux_scale == pytest.approx(1, rel=0.03)
    assert codes(pair) == ["flux_scale_ambiguous"]
    assert float(pair.warnings[0].split()[-1].rstrip(".")) == pytest.approx(0.5, rel=0.03)


def test_a_galaxy_decides_between_two_stars():
    field = replace(scene((100, 100), 0), galaxies=np.array([(75, 20, 1.5e5, 4)]))
    new, ref = (field.changed([(20, 25, flux), (70, 75, 5e4)]) for flux in (3.3e5, 2e5))
    assert stamps(new, ref).flux_scale == pytest.approx(1 / 0.6, rel=0.04)


@pytest.mark.parametrize("seed", range(4))
def test_a_variable_in_a_corner_tilts_neither_the_flux_scale_nor_the_psf(seed):
    rng = np.random.default_rng(seed)
    ref = scene((300, 300), 0).changed(rng.uniform((15, 15, 3e4), (200, 200, 2e5), (18, 3)))
    new = ref.changed(index=slice(None), flux=ref.stars[:, 2] * rng.normal(1, 0.02, 18))
    new, ref = new.changed([(280, 280, 1.15e5)]), ref.changed([(280, 280, 1e5)])
    pair, corner = stamps(new, ref), np.s_[270:291, 270:291]
    ratio = pair.new.image[corner].sum() / pair.ref.image[corner].sum()
    assert ratio == pytest.approx(1.15, abs=0.035)
    assert fwhm_of(pair.new.psf.at(280, 280)) == pytest.approx(3, rel=0.04)


@pytest.mark.parametrize("registered", [True, False])
@pytest.mark.parametrize(
    "name", ["outburst-g_24", "outburst-g_26", "supernova-g_05", "supernova-r_04"]
)
def test_survey_stamps(data, name, registered):
    paths = (data / "stamps-ztf" / f"{name}-{side}.fits" for side in ("new", "ref"))
    best, *others = listed(tg.compare(*paths, registered=registered))
    assert (best.x, best.y) == pytest.approx((31, 31), abs=1)
    assert best.s > 20
    assert all(abs(row.s) < 6 for row in others)
