"""Ordinary nights with two movers, a variable and a transient, each with a trait of real ones."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

import translient_gui as tg
from tests.pipelines.sequence.night import SKY, Body, Night

SIZE, FRAMES = 240, 10


def planted(seed):
    """Return the verdict and the body of each thing that changes."""
    rng = np.random.default_rng(seed)
    places = rng.permutation([(65, 65), (65, 175), (175, 65), (175, 175)]) + rng.uniform(
        -9, 9, (4, 2)
    )
    ways = rng.uniform(1.2, 3, 2) * np.exp(2j * np.pi * rng.uniform(size=2))
    phase, onset = rng.uniform(0, 6), rng.integers(3, 7)
    bodies = [
        ("mover", Body(*place, rng.uniform(3000, 9000), way.real, way.imag))
        for place, way in zip(places, ways, strict=False)
    ]
    return [
        *bodies,
        ("variable", Body(*places[2], 20_000, light=lambda h: 1 + 0.3 * np.sin(0.7 * h + phase))),
        ("transient", Body(*places[3], 6000, light=lambda h: float(h >= onset))),
    ]


_Y, _X = np.indices((SIZE, SIZE)) - SIZE / 2


def field_rotation(image, n, rng):
    return ndimage.rotate(image, 1.5 * n, reshape=False, order=5, cval=np.nan)


def rising_moon(image, n, rng):
    glow = 150 * n * (1 + (_X + 0.5 * _Y) / SIZE)
    return image + rng.normal(glow, np.sqrt(glow))


def amplifier_glow(image, n, rng):
    glow = (2000 + 100 * n) * np.exp(-np.hypot(_X + SIZE / 2, _Y + SIZE / 2) / 20)
    return image + rng.poisson(glow)


def unlit_border(image, n, rng):
    lit = np.clip((0.48 * SIZE - np.maximum(np.abs(_X), np.abs(_Y))) / 3, 0, 1)
    return image * lit + rng.normal(100, 4, image.shape)


def round_field_stop(image, n, rng):
    lit = np.clip((0.52 * SIZE - np.hypot(_X, _Y)) / 3, 0, 1)
    return image * lit + rng.normal(100, 4, image.shape)


def banding(image, n, rng):
    return image + rng.normal(0, 8, (SIZE, 1))


def bad_columns(image, n, rng):
    image[:, 40] *= 0.6
    image[90:, 121] += 300 + 20 * n
    return image


def fringes(image, n, rng):
    return image + (6 + n) * np.sin(np.hypot(_X + 150, _Y - 90) / 5)


def eight_bits(image, n, rng):
    return np.clip(np.round(image / 25), 0, 255)


def dew(image, n, rng):
    light = image - SKY
    return image + 0.03 * n * (ndimage.gaussian_filter(light, 8) - np.maximum(light - 80, 0))


def dead_pixels(image, n, rng):
    image[tuple(np.random.default_rng(0).integers(SIZE, size=(2, 150)))] = np.nan
    return image


def flickering_pixels(image, n, rng):
    pixels = tuple(np.random.default_rng(0).integers(SIZE, size=(2, 80)))
    image[pixels] += 400 * rng.integers(2, size=80)
    return image


TRAITS = (
    field_rotation, rising_moon, amplifier_glow, unlit_border, round_field_stop, banding,
    bad_columns, fringes, eight_bits, dew, dead_pixels, flickering_pixels,
)  # fmt: skip


def faults(trait, seed):
    """Search such a night, and return what was lost and the rows that are false."""
    truth, rng = planted(seed), np.random.default_rng(seed)
    night = Night([body for _, body in truth], seed, SIZE, fwhm=rng.uniform(2.2, 4), stars=100)
    frames = [
        replace(frame, data=trait(frame.data, n, rng).astype(np.float32))
        for n, frame in enumerate(night.frames(range(FRAMES)))
    ]
    rows, lost = list(tg.sequence(frames).rows), []
    for verdict, body in truth:
        same = [
            row
            for row in rows
            if row.verdict == verdict and np.hypot(*np.subtract(row.at(5), body.at(5))) < 2
        ]
        if same:
            rows.remove(same[0])
        else:
            lost.append((verdict, body))
    return lost, rows
