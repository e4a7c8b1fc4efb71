"""Signs and directions that look plausible when wrong, each against an independent value."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.wcs import WCS
from scipy import ndimage, stats

import translient_gui as tg
from tests import fields
from tests.pipelines.sequence.night import MOVER, Night

ARCSEC_A_PIXEL = 1.5


def solution(parity):
    """Turned by 20°, at a high declination; east is to the left for a parity of −1."""
    wcs, (sin, cos) = WCS(naxis=2), (f(np.radians(20)) for f in (np.sin, np.cos))
    wcs.wcs.ctype, wcs.wcs.crval, wcs.wcs.crpix = ["RA---TAN", "DEC--TAN"], [150, 60], [70, 70]
    wcs.wcs.cd = np.array([[parity * cos, parity * sin], [-sin, cos]]) * ARCSEC_A_PIXEL / 3600
    return wcs


def exposures(hours, wcs):
    frames = Night([MOVER], size=140, stars=40, dither=0).frames(hours)
    return [replace(frame, info=replace(frame.info, wcs=wcs)) for frame in frames]


def assert_true_motion(table, wcs):
    (mover,) = table[table["verdict"] == "mover"]
    start, hour_later = (wcs.pixel_to_world(*MOVER.at(hours)) for hours in (0, 1))
    assert mover["position_angle"] == pytest.approx(start.position_angle(hour_later).deg, abs=2)
    assert mover["rate"] == pytest.approx(start.separation(hour_later).arcsec, rel=0.05)
    return mover


@pytest.mark.parametrize("parity", [-1, 1])
def test_a_sequence_gives_the_position_angle_east_of_north(parity):
    wcs = solution(parity)
    assert_true_motion(tg.sequence(exposures(np.arange(6) / 2, wcs)).objects, wcs)


@pytest.mark.parametrize("later_is_new", [True, False])
def test_a_pairs_position_angle_follows_time_and_its_shift_the_frames(later_is_new):
    wcs, sign = solution(-1), 1 if later_is_new else -1
    new, ref = exposures([1, 0], wcs)[::sign]
    mover = assert_true_motion(tg.compare(new, ref).candidates, wcs)
    assert (mover["dx"], mover["dy"]) == pytest.approx((sign * MOVER.vx, sign * MOVER.vy), abs=0.3)


def test_the_chi2_rule_asks_z_squared_to_top_s_squared_by_one():
    result = tg.compare(*fields.pair(), rule="chi2")
    # At the peaks of the noise in |S|, Z² and S² are close.
    size = np.abs(result.s)
    peaks = np.argwhere((size == ndimage.maximum_filter(size, 5)) & (size > 2.2))
    rows = result.measure_many(peaks[:, ::-1])
    s, z_sigma = np.array([(row.s, row.z_sigma) for row in rows]).T
    lead = -2 * (np.log(2) + stats.norm.logsf(z_sigma)) - s**2
    motion = np.array([row.call == "motion" for row in rows])
    assert ((lead > 0.01) & (lead < 0.99)).any(), "no place tells S² + 1 from S²"
    assert ((lead > 1.01) & (lead < 1.99)).any(), "no place tells S² + 1 from S² + 2"
    assert not motion[lead < 0.99].any()
    assert motion[lead > 1.01].all()
