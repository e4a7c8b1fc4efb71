"""Stars that vary though they saturate every frame, or most."""

import numpy as np
import pytest

import translient_gui as tg
from tests.classify.test_rules import MIDDLE, field
from tests.sky import expose, listed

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
