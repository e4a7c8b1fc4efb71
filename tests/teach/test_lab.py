import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import translient_gui as tg
from translient_gui.stats.paper.simulations import SIMULATIONS
from translient_gui.teach import outlook
from translient_gui.teach.experiment import describe_truth, run_experiment
from translient_gui.teach.lessons import read_lesson, read_lessons
from translient_gui.teach.quiz import QUESTIONS, Quiz
from translient_gui.teach.setup import DIALS, PRESETS, Setup

DOCS = Path(__file__).parents[2] / "docs"
LESSONS = read_lessons(Path(__file__).parents[2] / "resources" / "lessons")
settings = st.fixed_dictionaries(
    {
        name: st.integers(round(d.low / d.step), round(d.high / d.step)).map(d.step.__rmul__)
        for name, d in DIALS.items()
    }
)


def test_the_panels_are_those_of_the_public_statistics():
    shown = run_experiment(Setup(width_new=6, angle_new=30, host=50), 0)
    p, middle = shown.pair, np.s_[22:42, 22:42]
    maps = tg.statistics(p.new, p.ref, p.psf_new, p.psf_ref, p.sigma_new, p.sigma_ref)
    assert shown.panels.s[middle] == pytest.approx(maps.s[middle], abs=0.05)
    assert shown.panels.z_sigma[middle] == pytest.approx(maps.z_sigma[middle], abs=0.05)


@given(st.floats(0, 2 * math.pi))
def test_z_points_along_the_motion(angle):
    shown = run_experiment(Setup(dx=2 * math.cos(angle), dy=2 * math.sin(angle)), 0)
    zx, zy = shown.z[:, shown.candidate.z_y, shown.candidate.z_x]
    assert (zx * math.cos(angle) + zy * math.sin(angle)) / math.hypot(zx, zy) > 0.95


def test_a_galaxy_cancels_unless_the_images_are_misaligned():
    plain, hosted = (run_experiment(Setup(host=host, width_new=6), 0) for host in (0, 200))
    assert hosted.panels.s == pytest.approx(plain.panels.s, abs=0.01)
    slipped = Setup(flux_ref=0, flux_new=0, host=200, misregistration=1)
    assert np.abs(run_experiment(slipped, 0).panels.s).max() > 10


@given(settings)
def test_every_setting_of_the_sliders_gives_finite_panels_and_plots(values):
    shown = run_experiment(Setup().changed(**values), 0)
    curves, calls = outlook.shift_curves(shown), outlook.call_map(shown)
    for array in (shown.panels.d, shown.panels.z_sigma, curves.s, calls.z_sigma):
        assert np.isfinite(array).all()
    assert describe_truth(shown).startswith("Truth: the source")


@pytest.mark.parametrize(
    "start", [Setup(dx=1, dy=0), Setup(dx=1, dy=1, flux_new=3.5, width_new=8, angle_new=45)]
)
def test_the_curves_and_the_map_foretell_the_panels(start):
    start = start.changed(noise=0.001, width_ref=7, height_ref=7, height_new=7, x_ref=26, y_ref=28)
    first = run_experiment(start, 0)
    curves, calls = outlook.shift_curves(first), outlook.call_map(first)
    row = np.abs(calls.changes - (start.flux_new - start.flux_ref)).argmin()
    for fwhms in (0.2, 0.6, 1.0, 2.4):
        found = run_experiment(start.changed(shift=fwhms * first.panels.fwhm_d), 0).candidate
        for measured, curve in ((abs(found.s), curves.s), (found.z_sigma, curves.z_sigma)):
            assert measured == pytest.approx(np.interp(fwhms, curves.shifts, curve), 0.06, 2.5)
        call = calls.calls()[row, np.abs(calls.shifts - fwhms).argmin()]
        assert (call == outlook.MOTION) == (found.call == "motion")


def test_the_call_flips_short_of_two_fwhm_as_in_the_paper():
    assert 1.6 < outlook.shift_curves(run_experiment(Setup(), 0)).crossing < 2


def test_the_curves_stay_smooth_with_a_disc_that_falls_short():
    wide = {f"{side}_{image}": 16 for side in ("width", "height") for image in ("ref", "new")}
    z_sigma = outlook.shift_curves(run_experiment(Setup(**wide, radius=5, noise=0.001), 0)).z_sigma
    assert np.abs(np.diff(z_sigma[z_sigma > 3], 2)).max() < 0.01 * z_sigma.max()


def test_the_truth_tells_a_misalignment_from_a_motion():
    truth = describe_truth(run_experiment(PRESETS["A misaligned pair"], 0))
    assert "stayed put" in truth and "0.8 px out" in truth


def test_presets_hold_the_papers_simulations():
    for number, simulation in SIMULATIONS.items():
        assert PRESETS[f"Paper, simulation {number}"].simulation == simulation


def test_a_shift_through_zero_keeps_its_direction():
    back = Setup().changed(shift=0).changed(shift=2)
    assert (back.dx, back.dy) == pytest.approx((1.6, 1.2))


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_each_lesson_shows_what_its_text_says(lesson):
    for step in lesson.steps:
        shown = run_experiment(step.setup, 0)
        assert step.call in ("", shown.candidate.call if shown.detected else "none")
        assert step.task and set(step.dials) <= set(DIALS)


def test_a_round_of_the_quiz_is_fair_and_scored():
    quiz, truths = Quiz(seed=0), []
    while not quiz.finished:
        setup = quiz.question.experiment.setup
        truths.append("motion" if setup.shift else "variability")
        assert (setup.shift > 0) != (setup.flux_new != setup.flux_ref)
        quiz.answer("motion")
        quiz.answer("variability")
        if not quiz.finished:
            quiz.advance()
    assert len(truths) == QUESTIONS and len(set(truths)) == 2
    assert [mark.player for mark in quiz.marks] == [truth == "motion" for truth in truths]
    assert sum(mark.rule for mark in quiz.marks) >= 9


def test_the_first_lesson_s_plain_difference_fails_and_d_does_not():
    shown = run_experiment(LESSONS[0].steps[1].setup, 0)
    star = shown.setup.x_ref, shown.setup.y_ref

    def strongest(image):
        return np.unravel_index(np.abs(image).argmax(), image.shape)[::-1]

    assert shown.plainly_subtracted.d.min() < -20 * shown.setup.noise
    assert math.dist(strongest(shown.plainly_subtracted.d), star) > 4
    assert math.dist(strongest(shown.panels.s), star) < 1.5


def test_the_class_s_answers_are_what_the_lab_shows():
    answers = (DOCS / "class.md").read_text("utf-8")
    found = run_experiment(LESSONS[2].steps[0].setup, 0).candidate
    assert f"|S| is {abs(found.s):.1f}σ and Zσ is {found.z_sigma:.1f}σ" in answers
    curves = outlook.shift_curves(run_experiment(LESSONS[3].steps[1].setup, 0))
    assert f"Near {curves.crossing:.1f} FWHM" in answers


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("txt = 'a'", "step 1: a key is 'txt'"),
        ("setup = { noise = 0 }", "noise must be a number from 0.001"),
        ("setup = { noise = nan }", "noise must be a number"),
        ("dials = ['speed']", "a dial is 'speed'"),
        ("panels = 'two'", "panels must be a whole number"),
        ("paper = 9", "paper is 9"),
        ("text = no quotes", "line 2"),
    ],
)
def test_a_faulty_lesson_is_refused_with_its_cause(tmp_path, step, cause):
    (path := tmp_path / "mine.toml").write_text(f"[[step]]\n{step}\n", "utf-8")
    with pytest.raises(tg.InputError, match=cause):
        read_lesson(path)
