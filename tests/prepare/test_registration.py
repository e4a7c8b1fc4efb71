"""What is registered, what is refused, and what the refusal advises."""

from itertools import combinations

import numpy as np
import pytest

from tests.prepare.test_width import blobs, prepared
from tests.real import frame_path
from tests.sky import expose, scene
from translient_gui.model.errors import InputError
from translient_gui.prepare.register.registration import Transform, register
from translient_gui.prepare.register.transform import fit_transform

SKY = scene((300, 300), 70, faintest=3000, seed=5)
STAMP = scene((63, 63), 0)


def codes(registration):
    return [warning.code for warning in registration.warnings]


def clustered(seed):
    """Sources in one tight knot, where coincidences are far likelier than over the whole frame."""
    rng = np.random.default_rng(seed)
    knot = np.column_stack([rng.normal(110, 17, (70, 2)), rng.uniform(1e4, 5e4, 70)])
    return prepared(expose(scene((300, 300), 12, seed=seed).changed(knot), 2.2, seed))


def test_two_clusters_are_not_one():
    for new, ref in combinations([clustered(seed) for seed in range(3)], 2):
        with pytest.raises(InputError, match="show different fields"):
            register(new, ref)


def test_dust_does_not_win_the_registration():
    stars, dust = scene(stars=7, faintest=2e4, seed=6), blobs(0, 40, 2e3, (5, 12))
    new, ref = (prepared(expose(stars, 3.5, i, (3 * i, -41 * i)) + dust) for i in (1, 0))
    assert register(new, ref).transform(200, 200) == pytest.approx((203, 159), abs=0.1)


def test_two_fields_under_the_same_dust_are_refused():
    dust = blobs(0, 40, 2e3, (5, 12))
    fields = (scene(stars=9, faintest=2e4, seed=seed) for seed in (6, 7))
    with pytest.raises(InputError, match="show different fields"):
        register(*(prepared(expose(sky, 3.5, i) + dust) for i, sky in enumerate(fields)))


@pytest.mark.parametrize(
    ("stars", "view"),
    [
        (4, {"shift": (21, -13)}),
        (5, {"angle": 180, "shift": (6, 4)}),
        (8, {"angle": 37}),
        (90, {"shift": (190, 150)}),
        (40, {"zoom": 1.9, "angle": -100}),
    ],
)
def test_true_pairs_are_registered_without_a_doubt(stars, view):
    sky = scene((300, 300), stars, faintest=1e4, seed=11)
    registration = register(prepared(expose(sky, 3, 1, **view)), prepared(expose(sky, 3, 2)))
    turn = view.get("zoom", 1) * np.exp(1j * np.radians(view.get("angle", 0)))
    middle, places = 149.5 + 149.5j, registration.ref.points
    truth = (places @ [1, 1j] - middle) * turn + middle + complex(*view.get("shift", (0, 0)))
    assert np.abs(registration.transform(*places.T) @ [1, 1j] - truth).max() < 0.2
    assert codes(registration) == []


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        ({}, []),
        ({"shift": (0.8, 0)}, ["not_registered"]),
        ({"shift": (30, 12)}, ["not_registered"]),
        ({"angle": 1.5}, ["not_registered"]),
    ],
)
def test_stars_that_contradict_the_user_are_reported(view, expected):
    new, ref = prepared(expose(SKY, 3, 1, **view)), prepared(expose(SKY, 3, 2))
    assert codes(register(new, ref, registered=True)) == expected


@pytest.mark.parametrize("other", [[(40, 15, 3e4)], [(31, 31, 3e4), (50, 44, 3e4)]])
def test_registered_is_not_advised_for_stamps_whose_stars_disagree(other):
    new, ref = STAMP.changed([(31, 31, 3e4), (15, 20, 3e4)]), STAMP.changed(other)
    with pytest.raises(InputError, match="too few stars") as refusal:
        register(prepared(expose(new, 3, 1)), prepared(expose(ref, 3, 2)))
    assert "--registered" not in str(refusal.value)


def test_stamps_of_one_place_are_taken_as_aligned_with_a_warning():
    ref = STAMP.changed([(15, 20, 3e4)])
    frames = expose(ref.changed([(31, 31, 9e4)]), 3, 1), expose(ref, 3, 2)
    assert codes(register(*map(prepared, frames))) == ["registration_assumed"]


def fitted(ref, new):
    noisy = new + np.random.default_rng(1).normal(0, 0.03, new.shape)
    same = Transform.identity((1000, 1000))
    return fit_transform(noisy, ref, np.full(len(ref), 0.03), same, (1000, 1000))


def test_a_mover_in_a_corner_does_not_bend_the_registration():
    ref = np.vstack([[950, 950], np.random.default_rng(0).uniform(0, 600, (19, 2))])
    new = ref + 5.0
    new[0, 0] += 0.4
    assert fitted(ref, new)(950, 950) == pytest.approx((955, 955), abs=0.03)


def test_a_distortion_of_the_edges_alone_is_followed():
    ref = np.random.default_rng(0).uniform(0, 1000, (1200, 2))
    new = ref + 0.4 * (ref / 500 - 1) ** 7
    assert np.abs(fitted(ref, new)(*ref.T) - new).max() < 0.08


def test_different_real_fields_are_refused(data):
    patterns = "formats/NGC*", "formats/NICMOS*", "cepheid-ogle/*10-26-*", "*clea/A1*"
    for new, ref in combinations([prepared(frame_path(data, each)) for each in patterns], 2):
        with pytest.raises(InputError, match="show different fields"):
            register(new, ref)
