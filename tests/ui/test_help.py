from PyQt6.QtCore import QUrl
from PyQt6.QtTest import QTest

from tests.ui.driving import LEFT, choose
from translient_gui.review.readout import sigmas
from translient_gui.ui.manual import ManualDialog
from translient_gui.ui.tour import TourDialog


def test_the_lesson_uncovers_the_cutouts_and_follows_the_selection(
    pair, window, demo_result, qtbot
):
    variable, mover = (
        next(row for row in demo_result.rows if (row.verdict, row.call) == kind)
        for kind in (("variable", "variability"), ("mover", "motion"))
    )
    pair.select(variable)
    choose(window, "Help", "A Lesson")
    lesson, shown = window.findChild(TourDialog), []
    for _ in range(3):
        shown.append(sum(view.isVisible() for view in pair.strip.views.values()))
        QTest.mouseClick(lesson.next, LEFT)
    assert shown == [2, 3, 4]
    assert "the call is variability" in lesson.text.text()
    assert "<b>gradient</b>: the slope" in lesson.terms.text()
    pair.select(mover)
    qtbot.waitUntil(lambda: "the call is motion" in lesson.text.text(), timeout=60_000)
    assert f"{sigmas(mover.z_sigma)}σ" in lesson.text.text()
    QTest.mouseClick(lesson.back, LEFT)
    lesson.close()
    assert all(view.isVisible() for view in pair.strip.views.values())


def test_the_manual_opens_and_its_links_lead_on(window):
    choose(window, "Help", "Manual")
    manual = window.findChild(ManualDialog)
    assert "Faint movers" in manual.page.toPlainText()
    manual.page.setSource(QUrl("verdicts.md"))
    assert "hundreds of peaks" in manual.page.toPlainText()
    manual.close()


def test_the_manual_s_search_leads_to_the_section(window, qtbot):
    choose(window, "Help", "Manual")
    manual = window.findChild(ManualDialog)
    qtbot.keyClicks(manual.search, "own lesson")
    first = manual.hits.item(0)
    assert first.text() == "A 50-minute class ▸ Write your own lesson"
    qtbot.mouseClick(manual.hits.viewport(), LEFT, pos=manual.hits.visualItemRect(first).center())
    assert "comet.toml" in manual.page.toPlainText() and manual.page.verticalScrollBar().value() > 0
    manual.close()
