import math

import numpy as np
import pytest
from photutils.centroids import centroid_com

from translient_gui.formats.images.frames import read_frame
from translient_gui.pipelines.pair import compare
from translient_gui.simulate.render import Seeing, add_stars
from translient_gui.simulate.samples import demo_pair, write_pair
from translient_gui.simulate.sky import demo_sky


def test_a_star_has_its_flux_place_and_width():
    image, seeing = np.zeros((81, 91), np.float32), Seeing(4.0)
    add_stars(image, np.array([40.3]), np.array([38.8]), np.array([1e5]), seeing)
    assert image.sum() == pytest.approx(1e5, rel=2e-3)
    assert centroid_com(image) == pytest.approx((40.3, 38.8), abs=0.01)
    assert seeing.profile(2.0, 0.0) / seeing.profile(0.0, 0.0) == pytest.approx(0.5)


def test_files_keep_the_time_and_a_wcs_that_follows_the_pointing(tmp_path):
    sky = demo_sky(shape=(200, 320))
    new, ref = map(read_frame, write_pair(tmp_path, sky=sky))
    assert np.array_equal(new.data, sky.expose(1.0).data)
    assert 24 * (new.info.time - ref.info.time) == pytest.approx(1.0, abs=1e-5)
    star = sky.truth(0)[-1]
    x, y = new.info.wcs.world_to_pixel(ref.info.wcs.pixel_to_world(star.x, star.y))
    left, bottom = round(float(x)) - 6, round(float(y)) - 6
    stamp = new.data[bottom : bottom + 13, left : left + 13] - np.median(new.data)
    assert centroid_com(stamp) == pytest.approx((x - left, y - bottom), abs=0.1)


def test_the_demo_lists_its_four_changes_and_nothing_else():
    rows = compare(*demo_pair()).rows
    for source in demo_sky().truth(0.5):
        found = [row for row in rows if math.dist((row.x, row.y), (source.x, source.y)) < 1.5]
        assert [row.verdict for row in found] == [source.verdict], source.name
    assert sum(row.listed for row in rows) == 4
