"""Simulated frames that are hard in the ways that real nights are."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import translient_gui as tg
from tests.pipelines.test_compare import assert_lists_exactly, field_with_changes
from tests.sky import expose, listed, scene
from translient_gui.measure.surroundings import BrightStars, halo


def ring(radius):
    distance = np.hypot(*np.mgrid[-15:16, -15:16])
    return np.clip(radius - distance, 0, 1) * np.clip(distance - 0.4 * radius, 0, 1)


def test_stars_defocused_to_rings():
    new, ref, truth = field_with_changes(12, (800, 800), 60)
    frames = expose(new, 2.5, 1, (5.3, 2.2), smear=ring(7.5)), expose(ref, 2.5, 2, smear=ring(7))
    assert_lists_exactly(tg.compare(*frames), truth)


def test_stars_doubled_by_a_jolt():
    new, ref, truth = field_with_changes(4)
    jolt = np.zeros((11, 11))
    jolt[5, 2], jolt[6, 8] = 1, 0.7
    frames = expose(new, 3, 1, (5.3, 2.2), smear=jolt), expose(ref, 3, 2)
    assert_lists_exactly(tg.compare(*frames), truth)


@pytest.mark.parametrize(("length", "angle"), [(5, 20), (9, 0), (12, 125), (25, 70)])
def test_an_asteroid_that_trails_is_one_mover(length, angle):
    base, direction = scene(stars=60, seed=8), np.exp(1j * np.radians(angle))

    def with_trail(middle):
        places = 200 + 200j + direction * (middle + np.linspace(-0.5, 0.5, 50) * length)
        return base.changed([(place.real, place.imag, 600) for place in places])

    result = tg.compare(expose(with_trail(20), 3.2, 1, (5.3, 2.2)), expose(with_trail(-20), 3, 2))
    (row,) = listed(result)
    assert row.verdict == "mover"
    assert (row.x, row.y) == pytest.approx((200, 200), abs=1)
    assert complex(row.dx, row.dy) == pytest.approx(40 * direction, abs=1.5)


def test_two_trails_side_by_side_are_not_a_mover():
    base, along = scene(stars=60, seed=8), np.linspace(194, 206, 50)
    new, ref = (base.changed([(x, y, 600) for x in along]) for y in (180, 220))
    assert listed(tg.compare(expose(new, 3.2, 1, (5.3, 2.2)), expose(ref, 3, 2))) == []


def test_a_globular_cluster():
    new, ref, truth = field_with_changes(3.2)
    rng = np.random.default_rng(0)
    places = 25 * np.sqrt(1 / rng.random(2500) - 1) * np.exp(2j * np.pi * rng.random(2500))
    flux = np.minimum(300 / rng.random(2500), 2e5)
    cluster = np.column_stack([210 + places.real, 210 + places.imag, flux])
    frames = expose(new.changed(cluster), 4, 1, (5.3, 2.2)), expose(ref.changed(cluster), 3, 2)
    assert_lists_exactly(tg.compare(*frames), truth)


def test_a_galaxy_that_fills_the_frame():
    new, ref, truth = field_with_changes(3.2)
    discs = np.array([(220, 200, 3e7, 25), (220, 200, 2e6, 3), (170, 250, 1e7, 20)])
    new, ref = (replace(sky, galaxies=discs) for sky in (new, ref))
    assert_lists_exactly(tg.compare(expose(new, 4, 1, (5, -3)), expose(ref, 3, 2)), truth)


SAVED_AS = {
    "eight bits": lambda image: np.clip(np.round(image / 25), 0, 255),
    "clipped at the sky": lambda image: np.maximum(image - 302, 0),
    "smoothed": lambda image: cv2.GaussianBlur(image, (0, 0), 0.8),
    "four amplifiers": lambda image: image + np.kron([[0, 75], [-45, 30]], np.ones((210, 210))),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_frames_that_other_software_has_handled(name):
    new, ref, truth = field_with_changes(3.2)
    frames = expose(new, 3.4, 1, (15.3, 9.2)), expose(ref, 3, 2)
    assert_lists_exactly(tg.compare(*map(SAVED_AS[name], frames)), truth)


def test_a_lone_star_is_not_its_own_bright_neighbor():
    frames = (expose(scene(stars=0).changed([(60, 60, f)]), 3, int(f)) for f in (2.8e5, 3e5))
    result = tg.compare(*frames, registered=True, flux_scale=1)
    difference = result.difference
    scatter, glare = halo(
        BrightStars(difference.pair, np.array([[60.2, 60]])), difference.maps, np.array([1e4])
    )
    assert (scatter[0], glare[0]) == (1, 0)
