"""Transit light curves by brute force: a disc of pixels, a circular orbit, trends and red noise."""

import numpy as np


def blocked(distances, ratio, limb=(0.45, 0.2)):
    """The share of a limb-darkened star's light behind a planet at these distances."""
    steps = np.linspace(-ratio, ratio, 61)
    x, y = (
        each[np.hypot(*np.meshgrid(steps, steps)) <= ratio] for each in np.meshgrid(steps, steps)
    )
    radius = np.hypot(x + np.reshape(distances, (-1, 1)), y)
    rim = 1 - np.sqrt(np.clip(1 - radius**2, 0, 1))
    light = (1 - limb[0] * rim - limb[1] * rim**2) * (radius < 1)
    return ratio**2 * light.mean(axis=1) / (1 - limb[0] / 3 - limb[1] / 6)


def simulated_transit(seed):
    """Return the arguments of `fit_transit`, and the true mid-time and depth."""
    rng = np.random.default_rng(seed)
    count, depth = int(rng.integers(60, 220)), rng.uniform(0.005, 0.03)
    impact, limb = rng.uniform(0, 0.85), (rng.uniform(0.25, 0.6), rng.uniform(0.1, 0.3))
    ratio = 0.1
    for _ in range(4):
        ratio *= np.sqrt(depth / blocked(impact, ratio, limb)[0])
    orbit, period = rng.uniform(6, 11), rng.uniform(2, 4)
    duration = period / np.pi / orbit * np.sqrt((1 + ratio) ** 2 - impact**2)
    times = np.linspace(0, duration + rng.uniform(1.5, 3) / 24, count)
    mid = times[-1] / 2 + rng.uniform(-0.3, 0.3) / 24
    angle = 2 * np.pi * (times - mid) / period
    flux = 1 - blocked(np.hypot(orbit * np.sin(angle), impact * np.cos(angle)), ratio, limb)
    white = rng.uniform(0.001, 0.004)
    lags = np.abs(times[:, None] - times) * 1440 / rng.uniform(5, 40)
    red = rng.multivariate_normal(
        np.zeros(count), np.exp(-(lags ** rng.choice([1, 2]))), check_valid="ignore"
    )
    airmass = 1 / np.cos(0.3 + 5 * np.abs(times - rng.uniform(0.4, 0.9) * times[-1]).clip(0, 0.17))
    flux *= 1 + rng.normal(0, 0.005) * (airmass - 1) + rng.normal(0, 0.02) * times
    flux += white * (rng.uniform(0, 0.8) * red + rng.standard_normal(count))
    return (times, flux, np.full(count, 0.8 * white), {"airmass": airmass}), mid, depth
