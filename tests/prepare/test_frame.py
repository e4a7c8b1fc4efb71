"""One frame's sky, noise, defects and stars, against what was put in."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from photutils.centroids import centroid_2dg
from scipy import spatial

from tests.sky import expose, nebula, scene
from translient_gui.formats.images.frames import read_frame
from translient_gui.model.quality import Defect
from translient_gui.model.settings import Settings
from translient_gui.numerics.stamps import Neighbours
from translient_gui.prepare.frame import prepare_frame

SKY = scene((300, 340), 50, faintest=3000, seed=1)


def prepared(image):
    return prepare_frame(read_frame(image), Settings())


def test_vignetting_is_removed_and_the_noise_follows_it():
    y, x = np.indices((500, 600))
    sky = 2000 - 0.008 * ((x - 280) ** 2 + (y - 260) ** 2)
    frame = prepared(np.random.default_rng(0).poisson(sky))
    blocks = frame.image.reshape(10, 50, 12, 50).mean(axis=(1, 3))
    assert np.abs(blocks[1:-1, 1:-1]).max() < 0.25 * np.sqrt(2000)
    for place in ((280, 260), (90, 90)):
        assert frame.noise.nearest(*place) == pytest.approx(np.sqrt(sky[place[::-1]]), rel=0.06)


@settings(max_examples=8)
@given(st.floats(1.8, 12))
def test_the_stars_width_is_found_without_a_guess(fwhm):
    # The estimate is a Gaussian's, which is a little wider for a star with wings.
    assert 0.98 < prepared(expose(SKY, fwhm, throughput=fwhm)).fwhm / fwhm < 1.25


def test_the_stars_width_is_not_taken_from_a_crowd_of_saturated_stars():
    crowd = scene((700, 800), 500, brightest=1e8, faintest=1e4, seed=1)
    assert prepared(expose(crowd, 3, full_well=1.2e5)).fwhm == pytest.approx(3.25, abs=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_the_stars_width_is_not_taken_from_the_knots_of_a_nebula(seed):
    sky = scene((600, 600), 150, faintest=1600, seed=seed)
    image = expose(sky, 3, sky=5000 * nebula(sky.shape, 3, seed))
    assert prepared(image).fwhm == pytest.approx(3.25, rel=0.15)


def test_centroids_are_as_good_as_photutils():
    frame = prepared(expose(SKY, 3.2))
    stars = frame.sources[frame.sources.intact][:20]
    truth = SKY.stars[spatial.KDTree(SKY.stars[:, :2]).query(stars.points)[1], :2]
    corners = np.round(truth).astype(int) - 3
    theirs = corners + [centroid_2dg(frame.image[y : y + 7, x : x + 7]) for x, y in corners]
    assert np.median(np.abs(stars.points - truth)) < 1.3 * np.median(np.abs(theirs - truth))


@pytest.mark.parametrize("fwhm", [1.5, 3, 6])
def test_hot_pixels_are_repaired_and_no_star_is_clipped(fwhm):
    clean, hot = expose(SKY, fwhm), expose(SKY, fwhm, hot=200)
    repaired = prepared(hot).mask & Defect.SPIKE > 0
    assert repaired[(hot - clean > 100) & (clean < 350)].mean() > 0.97
    assert not repaired[(clean > 600) & (hot == clean)].any()


def test_a_warm_column_and_row_are_levelled():
    image = expose(SKY, 3)
    image[128:, 77] += 30
    image[201] -= 25
    change = prepared(image).image - prepared(expose(SKY, 3)).image
    assert abs(change[128:, 77].mean()) < 3
    assert abs(change[201].mean()) < 3


def test_padding_is_blank_and_whole_counts_are_not():
    image = np.round(expose(SKY, 3, gain=12))
    assert not np.any(prepared(image).mask & Defect.NO_DATA)
    image[100:130, :45] = 0
    assert np.array_equal(prepared(image).mask & Defect.NO_DATA > 0, image == 0)


@given(st.integers(1, 200), st.integers(0, 99))
def test_neighbours_equal_a_plain_search(count, seed):
    points, queries = np.random.default_rng(seed).uniform(0, 4000, (2, count, 2))
    plain = np.sort(spatial.distance.cdist(queries, points), axis=1)[:, :3]
    np.testing.assert_allclose(Neighbours(points).nearest(queries, 3)[1], plain, atol=0.01)
