import numpy as np

import translient_gui as tg
from tests.sky import expose, scene
from translient_gui.detect.wings import compare_wings


def test_only_light_that_falls_outwards_is_a_stars_wings():
    sky, (y, x) = scene(stars=60, seed=1), np.indices((400, 400))
    wings = 3e4 / (1 + np.hypot(x - 100, y - 300) / 2) ** 3
    plateau = 150.0 * (np.hypot(x - 300, y - 100) < 16)
    frames = [expose(sky, 3, seed) + gain * (wings + plateau) for seed, gain in ((1, 3), (2, 1))]
    pair = tg.compare(*frames).difference.pair
    of_star, of_plateau = compare_wings(pair, np.array([[100.0, 300], [300, 100]])).log_ratio
    assert abs(of_star - np.log(3)) < 0.3
    assert np.isnan(of_plateau)
