import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QComboBox, QSlider, QTabBar

from tests.ui.conftest import PATIENCE_MS
from tests.ui.driving import LEFT, click, drag, press
from translient_gui.teach.quiz import QUESTIONS
from translient_gui.teach.setup import PRESETS
from translient_gui.ui import theme
from translient_gui.ui.fit.dialog import FitDialog


@pytest.fixture
def lab(window):
    press("Ctrl+2")
    return window.tab


def open_page(tabs, title):
    index = [tabs.tabText(i) for i in range(tabs.count())].index(title)
    QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(index).center())


def shown_layers(lab):
    return [layer for layer, view in lab.stage.strip.views.items() if view.isVisible()]


def test_the_call_and_both_plots_follow_the_mouse_and_the_sliders(lab, qtbot):
    view = lab.stage.strip.views["new"]
    assert lab.stage.card.badge.text() == "MOTION"
    drag(view, view.to_widget(33, 33).toPoint(), view.to_widget(23, 38).toPoint())
    assert (lab.setup.dx, lab.setup.dy) == pytest.approx((-9, 6), abs=0.2)
    assert lab.stage.card.badge.text() == "VARIABILITY" and lab.presets.currentIndex() == -1
    assert lab.live.setting.getData()[0] == pytest.approx([10.8 / 4.5], abs=0.06)

    QTest.keyClick(lab.dials.sliders["shift"], Qt.Key.Key_Home)
    assert lab.stage.card.badge.text() == "NOTHING"
    QTest.keyClick(lab.dials.sliders["flux_new"], Qt.Key.Key_End)
    assert "stayed put and brightened by 220%" in lab.stage.card.text()
    assert lab.live.setting.getData()[1] == pytest.approx([5.5])
    peak = abs(lab.stage.experiment.candidate.s)
    curve = lab.live.curves.listDataItems()[1]
    qtbot.waitUntil(lambda: curve.yData[0] == pytest.approx(peak, abs=4), timeout=PATIENCE_MS)

    box = lab.live.map.plotItem.vb
    point = lab.live.map.mapFromScene(box.mapViewToScene(QPointF(1.0, 0.5)))
    QTest.mouseClick(lab.live.map.viewport(), LEFT, pos=point)
    assert (lab.setup.shift, lab.setup.flux_new) == pytest.approx((4.5, 3.0), abs=0.1)
    assert lab.stage.card.badge.text() == "MOTION"


def test_noise_is_frozen_until_asked_and_z_can_be_shown(lab, qtbot):
    view, first = lab.stage.strip.views["z_sigma"], lab.stage.experiment.pair.ref
    plain = view.grab().toImage()
    press("Shift+Z")
    assert view.grab().toImage() != plain
    press("Shift+Z")
    assert view.grab().toImage() == plain
    QTest.keyClick(lab.dials.sliders["shift"], Qt.Key.Key_Right)
    assert np.array_equal(lab.stage.experiment.pair.ref, first)
    press("R")
    assert not np.array_equal(lab.stage.experiment.pair.ref, first)
    press("Shift+R")
    qtbot.waitUntil(lambda: lab.seed > 2, timeout=PATIENCE_MS)


def test_every_preset_can_be_chosen(lab):
    for setup in list(PRESETS.values())[1:]:
        QTest.keyClick(lab.presets, Qt.Key.Key_Down)
        assert lab.stage.experiment.setup == setup


def test_roc_curves_build_up_and_can_be_stopped(lab, qtbot):
    open_page(lab.pages, "ROC curves")
    lab.roc.trials.setCurrentIndex(2)
    assert not lab.roc.plot.listDataItems() and not lab.host.busy
    click(lab.roc.simulations[2])
    qtbot.waitUntil(lambda: bool(lab.roc.roc and lab.roc.roc.trials >= 500), timeout=PATIENCE_MS)
    click(lab.roc.start)
    assert lab.roc.start.text() == "Run" and lab.roc.roc.trials < 40_000
    assert len(lab.roc.plot.listDataItems()) == 3
    areas = [float(row[1]) for row in lab.roc.numbers.rows[1:]]
    assert areas == pytest.approx([0.881, 0.932, 0.951], abs=0.035)


def test_the_histograms_of_noise_appear(lab, qtbot):
    open_page(lab.pages, "Noise alone")
    qtbot.waitUntil(lambda: bool(lab.null.histograms), timeout=PATIENCE_MS)
    labels = [plot.getAxis("bottom").labelText for plot in lab.null.plots]
    assert labels[0] == "S, measured: mean 0.00, σ 1.00" and "mean 2.0" in labels[1]


def test_a_clicker_walks_through_every_lesson(lab):
    press("PgDown")
    assert shown_layers(lab) == ["new", "ref"] and lab.stage.strip.candidate is None
    for step in (step for lesson in lab.lessons.lessons for step in lesson.steps):
        assert lab.lessons.text.text().replace("\N{WORD JOINER}", "") == step.text
        assert lab.stage.experiment.setup == step.setup
        offered = {name for name, one in lab.lessons.dials.sliders.items() if one.isVisible()}
        assert offered == set(step.dials)
        press("PgDown")
    assert not lab.lessons.next.isEnabled() and lab.pages.currentWidget() is lab.roc
    press("PgUp")
    assert lab.pages.currentWidget() is lab.null


def test_the_quiz_hides_the_answer_until_it_is_given(lab):
    open_page(lab.modes, "Quiz")
    for number in range(QUESTIONS):
        assert shown_layers(lab) == ["new", "ref", "d"] and not lab.pages.isVisible()
        assert "Truth" not in lab.stage.card.text()
        moved = lab.stage.experiment.setup.shift > 0
        if number < 3:
            click(lab.quiz.varied if moved else lab.quiz.moved)
        else:
            press("M" if moved else "V")
        assert lab.quiz.title.text().startswith("No" if number < 3 else "Right")
        assert len(shown_layers(lab)) == 5 and "Truth" in lab.stage.card.text()
        assert lab.quiz.score.rows[-1][2] == str(max(number - 2, 0))
        click(lab.quiz.next)
    assert lab.quiz.title.text() == "Question 1 of 10"
    open_page(lab.modes, "Explore")
    assert len(shown_layers(lab)) == 5 and lab.stage.experiment.setup == PRESETS["A small shift"]


def test_presentation_mode_is_light_and_large_and_fits_a_small_screen(lab, window):
    before = lab.stage.card.reason.fontMetrics().height()
    press("F5")
    assert not theme.current().dark and lab.stage.card.reason.fontMetrics().height() > 1.2 * before
    for mode in ("Lessons", "Quiz", "Explore"):
        open_page(lab.modes, mode)
        least = window.minimumSizeHint()
        assert least.width() <= 1366 and least.height() <= 700


def test_every_control_has_a_tooltip_and_fit_opens(lab):
    press("F")
    assert lab.findChild(FitDialog).isVisible()
    controls = lab.findChildren((QAbstractButton, QComboBox, QSlider))
    bare = [c for c in controls if not c.toolTip() and not isinstance(c.parent(), QTabBar)]
    assert len(controls) > 50 and not bare
    lab.findChild(FitDialog).close()
