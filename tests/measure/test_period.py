import numpy as np
import pytest

from translient_gui import InputError
from translient_gui.measure.period import find_period


@pytest.mark.parametrize(("period", "jitter"), [(7.3, 0.0), (7.3, 0.02), (0.61, 0.3)])
def test_the_period_and_not_its_alias(period, jitter):
    rng = np.random.default_rng(1)
    times = np.arange(40) + rng.uniform(-jitter, jitter, 40)
    values = 0.2 * np.sin(2 * np.pi * times / period) + rng.normal(0, 0.02, 40)
    values[3] = np.nan
    found = find_period(times, values, np.full(40, 0.02))
    assert found.best == pytest.approx(period, rel=0.01)
    assert found.convincing


def test_noise_and_a_single_dip_are_not_convincing():
    times, errors = np.linspace(0, 4, 30), np.full(30, 0.02)
    for values in (np.random.default_rng(1).normal(0, 0.02, 30), np.exp(-((times - 2) ** 2))):
        assert not find_period(times, values, errors).convincing


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="has 4 magnitudes"):
        find_period(np.arange(4.0), np.arange(4.0), np.ones(4))
