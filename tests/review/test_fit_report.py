import math
from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.real import PAIRS, TARGETS, frame_path
from translient_gui.review.fit_report import caveat, report_fit, sample
from translient_gui.teach.experiment import run_experiment
from translient_gui.teach.setup import Setup


@pytest.mark.parametrize(
    ("hypothesis", "setup"),
    [
        ("static", Setup(dx=0, dy=0)),
        ("varied", Setup(dx=0, dy=0, flux_new=4)),
        ("varied", Setup(dx=0, dy=0, flux_ref=0, host=90)),
        ("moved", Setup()),
        ("moved", Setup(dx=12, dy=5)),
        ("moved and varied", Setup(flux_new=4)),
    ],
)
def test_the_true_model_is_preferred_and_leaves_only_noise(hypothesis, setup):
    shown = run_experiment(setup, 0)
    report = report_fit(shown.pair, shown.candidate)
    assert report.preferred.hypothesis == hypothesis and report.widening == 1
    assert sum(model.weight for model in report.models) == pytest.approx(1)
    assert report.cutouts["D"][2].std() == pytest.approx(1, abs=0.1)
    assert np.abs(report.cutouts["S"][2]).max() < 4.5


def test_a_wrong_psf_widens_the_errors():
    shown = run_experiment(Setup(dx=9, flux_ref=8, flux_new=8, noise=0.002), 1)
    wider = run_experiment(Setup(width_new=5.2), 1).pair.psf_new
    right = report_fit(shown.pair, shown.candidate, use_images=False)
    wrong = report_fit(replace(shown.pair, psf_new=wider), shown.candidate, use_images=False)
    assert wrong.widening > 1.3 and "widened" in wrong.notice("cartesian")[0]
    ratio = wrong.fit.summary.dflux_err / right.fit.summary.dflux_err
    assert ratio == pytest.approx(wrong.widening, 0.1)


def test_each_form_warns_where_it_does_not_hold():
    small, large = (run_experiment(Setup.of_paper(number), 1) for number in (8, 7))
    small, large = (
        report_fit(shown.pair, shown.candidate, fix_centre=True, use_images=False)
        for shown in (small, large)
    )
    assert [small.notice(form)[1] for form in ("cartesian", "polar")] == [True, True]
    assert small.notice("linearised") == large.notice("cartesian") == ("", False)
    assert "too large" in large.notice("linearised")[0]


def real_report(data, name):
    result = tg.compare(*(frame_path(data, pattern) for pattern in PAIRS[name]))
    row = min(result.rows, key=lambda row: math.dist((row.x, row.y), TARGETS[name][:2]))
    return report_fit(result.cutout(row.x, row.y, 49), row), row


def test_the_lowell_asteroid_moves_along_its_known_track(data):
    report, _ = real_report(data, "lowell")
    found = report.fit.summary
    assert math.hypot(found.dx, found.dy) == pytest.approx(1.4, abs=0.12)
    assert math.atan2(found.dy, found.dx) == pytest.approx(math.atan2(-20.2, -10.2), abs=0.06)
    assert "moved" in report.preferred.hypothesis and found.flux_from != "difference"
    posterior = sample(report.fit, "cartesian", None, 300).posterior
    assert posterior.intervals[1, :2] == pytest.approx([found.dx, found.dy], abs=found.dx_err)


def test_the_eclipsing_binary_fades_by_its_known_depth_and_stays(data):
    report, row = real_report(data, "arcsat")
    found = report.fit.summary
    assert -2.5 * math.log10(found.flux_new / found.flux_ref) == pytest.approx(0.4, abs=0.06)
    assert report.preferred.hypothesis == "varied" and not caveat(report, row)


def test_a_shift_that_the_verdict_does_not_share_has_a_caveat():
    shown = run_experiment(Setup(), 0)
    report = report_fit(shown.pair, shown.candidate)
    assert "no mover" in caveat(report, replace(shown.candidate, verdict="jitter"))
    assert not caveat(report, shown.candidate)
