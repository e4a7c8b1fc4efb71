"""The paper's results from fewer trials; benchmarks/lab.py runs them in full."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import translient_gui as tg
from tests.paper import AREAS, WIDTHS, coverage
from translient_gui.model.errors import Cancelled
from translient_gui.stats.joint.corner import LEVELS, corner_of
from translient_gui.stats.joint.estimates import estimates
from translient_gui.stats.joint.posterior import sample_posterior
from translient_gui.stats.paper.null import null_histograms
from translient_gui.stats.paper.posteriors import paper_fit
from translient_gui.stats.paper.roc import DETECTORS, Roc, growing_roc, roc
from translient_gui.stats.paper.simulations import SIMULATIONS


@cache
def posterior(number, form):
    return sample_posterior(paper_fit(SIMULATIONS[number], 1), form)


@pytest.mark.parametrize("number", AREAS)
def test_areas_are_the_papers_and_z_beats_s(number):
    trials = 750
    found = roc(SIMULATIONS[number], trials).summary()["auc"]
    for name, area in AREAS[number].items():
        error = np.sqrt(area * (1 - area) / trials)  # An upper bound (Birnbaum and Klose).
        assert found[name] == pytest.approx(area, abs=2 * error + 0.001)
    assert found["z"] > found["s"] < found["z_published"]


def test_the_area_is_the_mann_whitney_statistic():
    positive, negative = np.random.default_rng(0).normal([[[1]], [[0]]], 1, (2, 300, 3))
    result = Roc(positive, negative)
    for column, name in enumerate(DETECTORS):
        wins = stats.mannwhitneyu(positive[:, column], negative[:, column]).statistic
        assert result.auc(name) == pytest.approx(wins / 300**2)
        threshold = np.sort(negative[:, column])[-4]
        assert result.true_positive_rate(name) == np.mean(positive[:, column] > threshold)


def test_curves_grow_by_adding_trials_and_a_seed_repeats_them():
    first, last = growing_roc(SIMULATIONS[2], 260, seed=4)
    assert (first.trials, last.trials) == (250, 260)
    assert np.array_equal(roc(SIMULATIONS[2], 50, seed=4).positive, last.positive[:50])
    assert not np.array_equal(roc(SIMULATIONS[2], 50, seed=5).positive, last.positive[:50])


def test_noise_follows_the_two_laws_with_a_tilted_psf():
    seeing = replace(SIMULATIONS[1].seeing_new, along=7, across=3, angle=30)
    s, z2 = null_histograms(replace(SIMULATIONS[1], seeing_new=seeing, seeing_ref=seeing), 300)
    for found, law in ((s, stats.norm), (z2, stats.chi2(2))):
        assert found.law == pytest.approx(law.pdf(found.middles))
        assert (found.mean, found.deviation) == pytest.approx((law.mean(), law.std()), abs=0.03)
        common = found.law > 0.02
        assert found.density[common] == pytest.approx(found.law[common], 0.08)


@pytest.mark.parametrize(("number", "form"), WIDTHS)
@pytest.mark.slow
def test_intervals_cover_the_truth(number, form):
    assert list(coverage(number, form, 200).values()) == pytest.approx(
        [0.68] * len(WIDTHS[number, form]), abs=0.07
    )


@pytest.mark.parametrize(("number", "form"), WIDTHS)
def test_the_posterior_has_the_papers_widths_and_agrees_with_the_best_fit(number, form):
    low, median, high = posterior(number, form).intervals
    assert (high - low) / 2 == pytest.approx(WIDTHS[number, form], 0.25)
    best = estimates(paper_fit(SIMULATIONS[number], 1), form)
    assert (high - low) / 2 == pytest.approx([e.error for e in best], 0.1)
    assert np.all(np.abs(median - [e.value for e in best]) < 0.15 * (high - low))
    assert posterior(number, form).converged


def test_simulation_8_is_degenerate_in_two_forms_and_not_in_the_third():
    assert paper_fit(SIMULATIONS[8], 1).degenerate and not paper_fit(SIMULATIONS[7], 1).degenerate
    assert posterior(8, "cartesian").strongest_dependence[2] > 0.95
    first, second, rank = posterior(8, "polar").strongest_dependence
    assert (first.name, second.name) == ("shift", "flux_sum") and rank < -0.9
    assert abs(posterior(8, "linearised").strongest_dependence[2]) < 0.15


def test_the_first_two_forms_show_one_distribution():
    dx, dy, ref, new = posterior(8, "cartesian").samples.T
    shift, _, _, total = posterior(8, "polar").samples.T
    assert np.median(shift) == pytest.approx(np.median(np.hypot(dx, dy)), 0.15)
    assert np.median(total) == pytest.approx(np.median(ref + new), 0.15)


def test_the_images_lift_the_degeneracy_of_simulation_8():
    pair = SIMULATIONS[8].draw(1)
    fit = tg.fit_source(pair.new, pair.ref, pair.psf_new, pair.psf_ref, 0.0025, 0.0025, x=32, y=32)
    assert abs(fit.dx - 2) < 3 * fit.dx_err < 0.8 and fit.flux_ref == pytest.approx(2, abs=0.15)


def test_a_motion_along_minus_x_is_not_cut_in_two():
    leftwards = replace(SIMULATIONS[8], dx=-2.0).centred()
    found = sample_posterior(paper_fit(leftwards, 1), "linearised", steps=150)
    low, median, high = found.intervals[:, 2]
    assert high - low < 0.3 and abs(median - found.values_of(leftwards.source)[2]) < 0.4


def test_a_short_chain_is_not_converged_and_a_run_can_be_cancelled():
    fit = paper_fit(SIMULATIONS[8], 1)
    assert not sample_posterior(fit, "cartesian", steps=20).converged

    def cancel(stage, fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        sample_posterior(fit, "cartesian", progress=cancel)


def test_contours_of_a_normal_lie_at_the_radii_of_chi_squared():
    corner = corner_of(np.random.default_rng(0).normal(size=(65_000, 2)))
    low, high = corner.edges[:, 0], corner.edges[:, -1]
    for share, curves in zip(LEVELS, corner.outlines[0, 1], strict=True):
        radii = np.linalg.norm(low + max(curves, key=len) * (high - low), axis=1)
        assert np.median(radii) == pytest.approx(stats.chi(2).ppf(share), 0.03)
