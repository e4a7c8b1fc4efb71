import numpy as np
import pytest
from scipy.stats import norm

from translient_gui.model.audit import rounded_up
from translient_gui.pipelines.audit.limits import completeness


def trials(count, chance, seed=0):
    rng = np.random.default_rng(seed)
    amplitudes = np.exp(rng.uniform(np.log(3), np.log(25), count))
    return amplitudes, rng.random(count) < chance(amplitudes)


def test_the_limits_are_those_of_a_threshold_in_gaussian_noise():
    found = completeness(*trials(600, lambda a: norm.cdf(a - 6)))
    assert (found.limit_50, found.limit_90) == pytest.approx((6, 7.28), rel=0.05)
    assert sum(planted for _, planted, _ in found.bins()) == 600
    assert sum(listed for _, _, listed in found.bins()) == found.listed.sum()


def test_a_limit_from_few_plants_errs_on_the_safe_side():
    limits = [completeness(*trials(20, lambda a: norm.cdf(a - 6), s)).limit_90 for s in range(40)]
    known = np.array([limit for limit in limits if limit])
    assert len(known) > 30
    assert norm.cdf(known - 6).mean() > 0.9


def test_a_curve_that_levels_off_early_has_no_90_percent_limit():
    found = completeness(*trials(300, lambda a: 0.75 * norm.cdf(a - 6)))
    assert found.limit_50 == pytest.approx(6.4, rel=0.1)
    assert found.limit_90 is None


@pytest.mark.parametrize(("count", "share"), [(0, 0), (100, 0), (100, 1)])
def test_a_limit_outside_what_was_planted_is_unknown(count, share):
    found = completeness(*trials(count, lambda a: share))
    assert (found.limit_50, found.limit_90) == (None, None)


def test_a_handful_of_plants_gives_no_limit():
    amplitudes = np.geomspace(1, 100, 8)
    assert completeness(amplitudes, amplitudes > 3).limit_50 is None


@pytest.mark.parametrize(
    ("value", "text"), [(401, "410"), (0.0791, "0.08"), (0.3, "0.3"), (12_345, "13,000")]
)
def test_a_limit_is_never_rounded_to_a_better_one(value, text):
    assert rounded_up(value) == text
