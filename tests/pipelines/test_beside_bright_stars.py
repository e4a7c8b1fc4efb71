"""Changes in the wings of a star hundreds of times as bright. Two electrons are one count."""

import numpy as np
import pytest

import translient_gui as tg
from tests.classify.test_rules import MIDDLE, field, spot
from tests.sky import expose, listed

X, Y = MIDDLE[0] + 9.6, MIDDLE[1] + 7.2
"""Four FWHMs from the star."""
STARS = pytest.mark.parametrize(("star", "full_well"), [(2e6, None), (8e6, 6e4)])


def only_row(star, full_well, new, ref):
    frames = (
        expose(field().changed([(*MIDDLE, star), source]), fwhm, seed, shift, full_well=full_well)
        for source, fwhm, seed, shift in ((new, 3.3, 1, (2.3, 1.4)), (ref, 3, 2, (0, 0)))
    )
    (row,) = listed(tg.compare(*frames))
    return row


@STARS
def test_a_variable_has_its_own_flux(star, full_well):
    row = only_row(star, full_well, (X, Y, 24_000), (X, Y, 12_000))
    assert row.verdict == "variable"
    assert (row.flux_ref, row.flux_new) == pytest.approx((6000, 12_000), rel=0.04)
    assert row.dmag == pytest.approx(-0.753, abs=0.04)


@STARS
def test_a_mover_has_its_own_shift(star, full_well):
    row = only_row(star, full_well, (X + 0.6, Y - 0.9, 20_000), (X, Y, 20_000))
    assert row.verdict == "mover"
    assert (row.dx, row.dy) == pytest.approx((0.6, -0.9), abs=0.08)


@STARS
def test_the_wings_are_no_host_of_a_transient(star, full_well):
    row = only_row(star, full_well, (X, Y, 8000), (X, Y, 0))
    assert (row.verdict, row.dflux) == ("transient", pytest.approx(4000, rel=0.1))


@pytest.mark.parametrize(("width", "rows"), [(1.4, 1), (2.4, 0)])
def test_in_a_halo_that_cancels_a_true_point_is_listed_and_an_arc_is_not(width, rows):
    sky, halo = field().changed([(*MIDDLE, 6e7)]), spot(*MIDDLE, 3e6, 14)
    new, ref = (expose(sky, 3, seed, full_well=3e5) for seed in (1, 2))
    new, ref = (with_photons(frame, halo, seed) for frame, seed in ((new, 3), (ref, 4)))
    found = listed(tg.compare(new + spot(MIDDLE[0] + 15, MIDDLE[1] + 12, 3000, 1.4, width), ref))
    assert [row.verdict for row in found] == ["transient"] * rows


def with_photons(frame, light, seed):
    return frame + np.random.default_rng(seed).poisson(2 * light) / 2
