"""A new source so bright that its core is clipped, masked or blank."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.fields import SHAPE, TRANSIENT, pair
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.quality import Defect
from translient_gui.prepare.frame import prepare_frame

FULL_WELL = 40_000
STEADY = pair(1)[1], pair(0)[1]


def glow(flux, sigma):
    y, x = np.indices(SHAPE)
    apart = np.hypot(x - TRANSIENT[0], y - TRANSIENT[1])
    return flux / (2 * np.pi * sigma**2) * np.exp(-((apart / sigma) ** 2) / 2)


@pytest.mark.parametrize(
    ("flux", "core"), [(2e6, "clipped"), (2e7, "clipped"), (8e5, "masked"), (6e6, "blank")]
)
def test_it_is_listed(flux, core):
    light = STEADY[0] + np.random.default_rng(0).poisson(glow(flux, 3.0 / 2.355))
    full = light > FULL_WELL
    new = read_frame(np.where(full, np.nan if core == "blank" else FULL_WELL, light))
    result = tg.compare(replace(new, bad=full if core == "masked" else None), STEADY[1])
    (row,) = (row for row in result.rows if row.verdict not in ("jitter", "artifact"))
    assert row.verdict == "transient" and "saturated" in row.flags
    assert (row.x, row.y) == pytest.approx(TRANSIENT, abs=0.3)


@pytest.mark.parametrize(("sigma", "aside"), [(1.3, 3), (10, 0)])
def test_a_hole_beside_a_stars_top_or_in_a_galaxy_is_no_saturated_core(sigma, aside):
    light, place = STEADY[0] + glow(1e5 * sigma**2, sigma), (30, 100 + aside)
    light[place] = np.nan
    assert prepare_frame(read_frame(light), tg.Settings()).mask[place] == Defect.FILLED
