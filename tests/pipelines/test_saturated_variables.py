"""Stars that vary though they saturate every frame, or most."""

import numpy as np
import pytest

import translient_gui as tg
from tests.classify.test_rules import MIDDLE, field
from tests.pipelines.test_magnitudes import catalogue
from tests.sky import expose, listed
from translient_gui.model.sky import Plate
from translient_gui.simulate.sky import demo_sky

STEADY = [(30, 30, 1e6), (170, 40, 2e6), (40, 170, 3e6), (160, 160, 8e5)]


def frame(flux, fwhm=3.0, seed=0):
    sky = field().changed([(*MIDDLE, flux), *STEADY])
    return expose(sky, fwhm, seed, (seed, seed / 2), full_well=6e4)


@pytest.mark.parametrize(("before", "after"), [(2e6, 8e6), (2e6, 3e7), (8e6, 2e6), (3e7, 1e6)])
def test_its_wings_show_how_much_it_changed(before, after):
    (row,) = listed(tg.compare(frame(after, 3.3, 2), frame(before)))
    assert (row.verdict, row.call, row.flags) == ("variable", "variability", ("saturated",))
    assert (row.x, row.y) == pytest.approx(MIDDLE, abs=0.7)
    assert row.dmag == pytest.approx(2.5 * np.log10(before / after), abs=2 * row.dmag_err)
    assert row.dmag_err < 0.25


@pytest.mark.parametrize("fwhm", [2.3, 4.5])
def test_wings_that_only_the_seeing_changed_are_no_variable(fwhm):
    assert listed(tg.compare(frame(8e6, fwhm, 2), frame(8e6))) == []


def test_an_eclipse_has_its_depth_whether_a_frame_saturates_or_not():
    light = np.array([4e6, 4e6, 2e6, 1e6, 4e5, 1e6, 4e6, 4e6])
    (row,) = tg.sequence([frame(flux, 3 + n % 3 / 10, n) for n, flux in enumerate(light)]).rows
    assert (row.verdict, row.flags) == ("variable", ("saturated",))
    dmag = [point.dmag for point in row.measurements]
    assert dmag == pytest.approx(2.5 * np.log10(light[0] / light), abs=0.25)


def test_a_saturated_point_has_no_magnitude():
    light = [0, 0, 1e5, 2e5, 8e6, 8e6]
    frames = [frame(flux, seed=n) for n, flux in enumerate(light)]
    x, y, flux = field().stars[(field().stars[:, :2] > 8).all(axis=1)].T
    stars, points = catalogue(len(x), V=25 - 2.5 * np.log10(flux)), np.column_stack([x, y])
    wcs = demo_sky(4, (200, 200)).expose(0).info.wcs
    plate = Plate(wcs=wcs, stars=stars, points=points, residuals=0 * points, rms=0, error=0)
    (nova,) = tg.sequence(frames).with_plate(plate).rows
    assert [point.saturated for point in nova.measurements] == [False] * 4 + [True] * 2
    expected = [np.nan, np.nan, 12.5, 11.75, np.nan, np.nan]
    assert [m.mag for m in nova.measurements] == pytest.approx(expected, abs=0.05, nan_ok=True)
    (row,) = listed(tg.compare(frames[4], frames[0]).with_plate(plate))
    assert np.isnan([row.mag, row.mag_limit]).all() and row.mag_ref_limit > 15


def test_a_band_of_stray_light_under_a_saturated_star_is_not_its_wings():
    ref = frame(1.2e6)
    band = 600 * np.exp(-0.5 * ((np.arange(len(ref)) - MIDDLE[1]) / 6) ** 2)
    ref = np.minimum(ref + band[:, None], ref.max())
    assert listed(tg.compare(frame(1.2e6, 3.2, 2), ref)) == []
