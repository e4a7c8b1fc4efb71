import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from translient_gui.detect.linking import fit_lines, link

SHAPE = (500, 500)


def noise(rng, count):
    return [np.column_stack([rng.uniform(0, 500, (40, 2)), np.linspace(5, 3, 40)]) for _ in count]


@settings(max_examples=8)
@given(st.integers(4, 30), st.floats(-60, 60), st.floats(3, 60))
def test_a_line_is_found_among_noise(frames, vx, vy):
    rng = np.random.default_rng(frames)
    clock = np.r_[0, np.sort(rng.uniform(0.1, 3, frames - 2)), 3]
    peaks = [
        np.vstack([[*rng.normal((250 + vx * at, 200 + vy * at), 0.2), 6], others])
        for at, others in zip(clock, noise(rng, clock), strict=True)
    ]
    best = link(peaks, clock, SHAPE, 3.0)[0]
    assert best.odds > 2
    assert (*best.start, *best.velocity) == pytest.approx((250, 200, vx, vy), abs=0.7)


@pytest.mark.parametrize("frames", [3, 6, 40])
def test_noise_alone_gives_no_likely_line(frames):
    clock = np.linspace(0, 3, frames)
    lines = link(noise(np.random.default_rng(1), clock), clock, SHAPE, 3.0)
    assert all(line.odds < 2 for line in lines)


def test_the_line_fit_is_weighted_least_squares():
    rng = np.random.default_rng(2)
    clock, points, weights = rng.uniform(0, 5, 9), rng.normal(size=(1, 9, 2)), rng.uniform(1, 9, 9)
    start, velocity = fit_lines(clock, points, weights[None])
    assert np.vstack([velocity, start]) == pytest.approx(
        np.polyfit(clock, points[0], 1, w=weights**0.5)
    )
