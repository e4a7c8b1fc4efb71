"""The contact sheet and the printed figure, against what was put into a simulated night."""

import numpy as np
import pytest

from tests.pipelines.sequence.night import MOVER, PULSATOR, Night
from translient_gui import sequence
from translient_gui.figures.sequence import draw_figure
from translient_gui.review.display import Display
from translient_gui.review.sequence.scenes import crossing
from translient_gui.review.sequence.sheet import make_sheet, usual_frames

HOURS = np.array([0, 0.3, 0.6, 1.2, 1.9, 2.5, 3.5])


@pytest.fixture(scope="module")
def result():
    return sequence(Night([MOVER, PULSATOR], size=140, stars=40).frames(HOURS))


def figure_of(result, target, plot=True):
    sheet = make_sheet(result, target, usual_frames(target), False, Display())
    return draw_figure(result, target, sheet, plot)


def test_the_usual_rows_lie_about_the_crossing(result):
    mover = result.rows[0]
    assert usual_frames(mover) == [2, 3, 5]
    assert 1.3 < crossing(mover) / result.comparisons.fwhm < 3


@pytest.mark.parametrize("follow", [False, True])
def test_circles_lie_on_the_source(result, follow):
    (row,) = make_sheet(result, result.rows[0], [2], follow, Display()).rows
    for layer in ("new", "ref"):
        light = row.pictures[layer][..., 0]
        y, x = np.unravel_index(light.argmax(), light.shape)
        assert row.circles[layer][:2] == pytest.approx((x, y), abs=1)


def test_the_papers_scale_runs_from_minus_5_to_13(result):
    (row,) = make_sheet(result, result.rows[0], [6], True, Display(paper_scale=True)).rows
    assert np.median(row.pictures["d"]) == pytest.approx(255 * 5 / 18, abs=6)
    assert (row.pictures["s"].max(), row.winner) == (255, "s")


def test_a_movers_figure_is_against_shift(result):
    plot = figure_of(result, result.rows[0]).axes[0]
    assert plot.get_xlabel() == "Shift (pixels)"
    assert plot.lines[0].get_xdata() == pytest.approx(5 * HOURS, abs=0.2)
    assert [text.get_text() for text in plot.texts] == ["A", "B", "C"]


def test_a_variables_figure_has_magnitudes_upside_down(result):
    right = figure_of(result, result.rows[1]).axes[1]
    truth = -2.5 * np.log10(PULSATOR.light(HOURS))
    drawn = right.lines[0].get_ydata()
    assert drawn - np.mean(drawn) == pytest.approx(truth - truth.mean(), abs=0.05)
    assert right.yaxis_inverted()


@pytest.mark.parametrize(("row", "plot"), [(0, True), (1, True), (1, False)])
def test_nothing_is_cut_off(result, row, plot):
    figure = figure_of(result, result.rows[row], plot)
    drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert 0 <= drawn.x0 < drawn.x1 <= width
    assert 0 <= drawn.y0 < drawn.y1 <= height
